"""Ctrl-C and SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

# The signals so far. KeyboardInterrupt cannot tell, since Blender turns it into the failure of a running exporter.
received: list[int] = []


@contextmanager
def stoppable() -> Iterator[None]:
    """Let Ctrl-C or SIGTERM end the block quietly. The signal's number is then in `received`."""
    received.clear()
    with ExitStack() as restore:
        for number, handler in _handlers().items():
            if signal.getsignal(number) == signal.SIG_IGN:
                continue
            previous = signal.signal(number, handler)
            if previous is None:  # it was set from C, and Python cannot put it back
                previous = signal.SIG_DFL
            restore.callback(signal.signal, number, previous)
        with suppress(KeyboardInterrupt):
            yield


def _handlers() -> dict[int, Any]:
    """The handlers to set, by signal. Python lets only the main thread set any."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    handlers: dict[int, Any] = {signal.SIGINT: _stop, signal.SIGTERM: _stop}
    if hasattr(signal, "SIGPIPE"):  # Blender's program would end on writing to a worker that has crashed
        handlers[signal.SIGPIPE] = signal.SIG_IGN
    return handlers


def _stop(number: int, _frame: object) -> None:
    received.append(number)
    if len(received) == 1:  # further signals must not cut the cleaning up short
        raise KeyboardInterrupt
