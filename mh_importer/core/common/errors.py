"""The errors that a user is meant to read."""

from pathlib import Path

from .names import printable


class MakeHumanError(Exception):
    """Something that the user can put right; shown as a message, never as a traceback."""


class FileError(MakeHumanError):
    """A fault in a file, at a place such as `line 12` or `key bones/hip`."""

    def __init__(self, path: Path, cause: str, place: str = "") -> None:
        super().__init__(located(path, cause, place))


def located(path: Path, cause: str, place: str = "") -> str:
    """A message that begins with the file's name and the place in it."""
    if place:
        return f"{path.name}, {place}: {cause}"
    return f"{path.name}: {cause}"


def excerpt(value: object, length: int = 60) -> str:
    """A value from a file, short and printable enough for a message."""
    text = printable(str(value)[: length + 1], "?")
    if len(text) > length:
        return text[:length] + "..."
    return text


def listing(names: list[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(excerpt(name) for name in names[:most])
    if len(names) > most:
        return f"{shown} and {len(names) - most} more"
    return shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
