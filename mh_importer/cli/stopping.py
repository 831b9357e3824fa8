"""Ctrl-C and SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

received: list[int] = []  # Blender turns an exception inside an exporter into that exporter's failure


@contextmanager
def stoppable() -> Iterator[None]:
    """The first signal raises KeyboardInterrupt. Further ones must not cut the cleaning up short."""

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    handlers: dict[int, Any] = {signal.SIGINT: stop, signal.SIGTERM: stop}
    if hasattr(signal, "SIGPIPE"):  # Blender's program would end on writing to a worker that has crashed
        handlers[signal.SIGPIPE] = signal.SIG_IGN
    received.clear()
    with ExitStack() as restore:
        for number, handler in handlers.items() if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, handler) or signal.SIG_DFL)
        with suppress(KeyboardInterrupt):
            yield
