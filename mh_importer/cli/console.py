"""The command's own lines, which are all that a terminal or a log gets."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.common.names import one_line

_BAR_WIDTH = 30  # letters
_ERASE_LINE = "\r\033[K"
_OUTPUT_DESCRIPTORS = (1, 2)  # of stdout and stderr


def say(line: str, to_stderr: bool = False, end: str = "\n") -> None:
    """Print a line safely: names from files may hold escape codes, and letters that the console lacks."""
    stream = sys.stderr if to_stderr else sys.stdout
    encoding = stream.encoding or "ascii"
    printable = one_line(line).encode(encoding, "backslashreplace").decode(encoding)
    print(printable, end=end, file=stream, flush=True)


def complain(kind: str, message: str) -> None:
    say(f"{kind}: {message}", to_stderr=True)


def clear_progress() -> None:
    if sys.stderr.isatty():
        print(_ERASE_LINE, end="", file=sys.stderr, flush=True)


def show_progress(done: int, total: int, name: str) -> None:
    """Show a progress bar: one line that grows on a terminal, and a line per character in a log."""
    filled = _BAR_WIDTH * done // total
    bar = ("#" * filled).ljust(_BAR_WIDTH, "-")
    will_be_redrawn = sys.stderr.isatty() and done < total
    end = "" if will_be_redrawn else "\n"
    say(f"[{bar}] {done}/{total} {name}", to_stderr=True, end=end)


@contextmanager
def silence() -> Iterator[None]:
    """Drop all output during the block. Blender and its exporters print from C and from Python, on both streams."""
    _flush()
    copies = {descriptor: os.dup(descriptor) for descriptor in _OUTPUT_DESCRIPTORS}
    try:
        with open(os.devnull, "w") as nowhere:
            for descriptor in _OUTPUT_DESCRIPTORS:
                os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        _flush()
        for descriptor, copy in copies.items():
            os.dup2(copy, descriptor)
            os.close(copy)


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    # C has buffers of its own. Outside Windows, None finds its library in this process.
    c_library = "ucrtbase" if sys.platform == "win32" else None
    ctypes.CDLL(c_library).fflush(None)
