"""The command's own lines, which are all that a terminal or a log gets."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.common.names import one_line

_BAR_WIDTH = 30


def say(line: str, to_stderr: bool = False, end: str = "\n") -> None:
    """Names from files may hold escape codes, and letters that the console lacks."""
    stream = sys.stderr if to_stderr else sys.stdout
    encoding = stream.encoding or "ascii"
    print(one_line(line).encode(encoding, "backslashreplace").decode(encoding), end=end, file=stream, flush=True)


def complain(kind: str, message: str) -> None:
    say(f"{kind}: {message}", to_stderr=True)


def clear_progress() -> None:
    if sys.stderr.isatty():
        print("\r\033[K", end="", file=sys.stderr, flush=True)


def show_progress(done: int, total: int, name: str) -> None:
    """One line that grows on a terminal, and a line per character in a log."""
    bar = f"[{'#' * (_BAR_WIDTH * done // total):-<{_BAR_WIDTH}}] {done}/{total} {name}"
    say(bar, to_stderr=True, end="" if sys.stderr.isatty() and done < total else "\n")


@contextmanager
def silence() -> Iterator[None]:
    """Blender and its exporters print from C and from Python, on both streams."""
    _flush()
    saved = [os.dup(stream) for stream in (1, 2)]
    try:
        with open(os.devnull, "w") as nowhere:
            for stream in (1, 2):
                os.dup2(nowhere.fileno(), stream)
        yield
    finally:
        _flush()
        for stream, copy in enumerate(saved, start=1):
            os.dup2(copy, stream)
            os.close(copy)


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
