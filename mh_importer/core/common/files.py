"""Finding files on any system, whatever their case."""

import os
import posixpath
from collections.abc import Sequence
from pathlib import Path

_trusted: set[tuple[str, ...]] = set()


def find_file(folder: Path, relative: str) -> Path | None:
    """The file at this relative path, in whatever case it is written."""
    parts = [part for part in relative.split("/") if part]
    if any(":" in part for part in parts):  # on Windows that would name a drive
        return None
    found: Path | None = folder.joinpath(*parts)
    if not os.path.isfile(str(found)):
        found = folder
        for part in parts:
            found = found and child_of(found, part)
    return Path(os.path.normpath(found)) if found and os.path.isfile(found) else None


def files_below(top: Path, suffixes: Sequence[str], only_in: Sequence[str] = ()) -> list[Path]:
    """Sorted, through links but not in circles, and without hidden files such as macOS's `._` twins."""
    found: list[str] = []
    seen: set[tuple[int, int]] = set()
    for folder, subfolders, names in os.walk(top, followlinks=True):
        status = os.stat(folder)
        if status.st_ino and (status.st_dev, status.st_ino) in seen:
            subfolders.clear()
            continue
        seen.add((status.st_dev, status.st_ino))
        subfolders[:] = [name for name in subfolders if not only_in or name.lower() in only_in]
        wanted = (name for name in names if name.lower().endswith(tuple(suffixes)) and name[0] != ".")
        found.extend(os.path.join(folder, name) for name in wanted)
    return [Path(path) for path in sorted(found)]


def is_local(name: str) -> bool:
    """True for an absolute path that leads to no other machine, or to one that the user has opened a file on."""
    name = name.replace("\\", "/")
    is_remote = name.lower().startswith(("//", "/??/", "/net/", "/afs/", "/network/"))
    return os.path.isabs(name) and (not is_remote or _share_of(name) in _trusted)


def trust(path: Path) -> None:
    """The user has chosen this file, and so its share."""
    _trusted.add(_share_of(str(path).replace("\\", "/")))


def _share_of(name: str) -> tuple[str, ...]:
    return tuple(posixpath.normpath(name).lower().split("/")[:4])


def entries_of(folder: Path) -> dict[str, str]:
    try:
        return {name.lower(): name for name in os.listdir(folder)}
    except (OSError, ValueError):
        return {}


def child_of(folder: Path, name: str) -> Path | None:
    if os.path.exists(folder / name):
        return folder / name
    found = entries_of(folder).get(name.lower())
    return folder / found if found else None


def absolute(path: str | os.PathLike[str]) -> Path:
    """With `~` expanded and links left as they are."""
    return Path(os.path.abspath(os.path.expanduser(path)))
