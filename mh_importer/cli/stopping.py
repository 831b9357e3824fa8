"""Ctrl-C and SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

received: list[int] = []  # Blender turns an exception inside an exporter into that exporter's failure


@contextmanager
def stoppable() -> Iterator[None]:
    """The first signal raises KeyboardInterrupt. Further ones must not cut the cleaning up short."""

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    received.clear()
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, stop) or signal.SIG_DFL)
        with suppress(KeyboardInterrupt):
            yield
