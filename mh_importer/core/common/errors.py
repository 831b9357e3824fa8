"""The errors that a user is meant to read."""

from pathlib import Path


class MakeHumanError(Exception):
    """Something that the user can put right; shown as a message, never as a traceback."""


class FileError(MakeHumanError):
    """A fault in a file, at a place such as `line 12` or `key bones/hip`."""

    def __init__(self, path: Path, cause: str, place: str = "") -> None:
        super().__init__(located(path, cause, place))


def located(path: Path, cause: str, place: str = "") -> str:
    return f"{path.name}, {place}: {cause}" if place else f"{path.name}: {cause}"


def excerpt(value: object, length: int = 60) -> str:
    """A value from a file, short and printable enough for a message."""
    text = "".join(c if c.isprintable() else "?" for c in str(value)[: length + 1])
    return text if len(text) <= length else text[:length] + "..."


def listing(names: list[str], most: int = 8) -> str:
    shown = ", ".join(excerpt(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
