"""Finding files on any system, whatever their case."""

import os
import posixpath
from collections.abc import Sequence
from pathlib import Path

_trusted_shares: set[tuple[str, ...]] = set()


def find_file(folder: Path, relative: str) -> Path | None:
    """The file at this relative path, in whatever case it is written."""
    parts = [part for part in relative.split("/") if part]
    if any(":" in part for part in parts):  # on Windows that would name a drive
        return None
    path = folder.joinpath(*parts)
    if not os.path.isfile(path):
        path = folder
        for part in parts:
            child = child_of(path, part)
            if child is None:
                return None
            path = child
    if not os.path.isfile(path):
        return None
    return Path(os.path.normpath(path))


def files_below(top: Path, suffixes: Sequence[str], only_in: Sequence[str] = ()) -> list[Path]:
    """The files with these suffixes in a folder and its subfolders, sorted. `only_in` names the subfolders to enter.

    Links are followed, but not in circles. Hidden files, such as macOS's `._` twins, are left out.
    """
    paths: list[str] = []
    seen: set[tuple[int, int]] = set()
    for folder, subfolders, names in os.walk(top, followlinks=True):
        status = os.stat(folder)
        identity = (status.st_dev, status.st_ino)
        if status.st_ino and identity in seen:  # some file systems have no inode numbers
            subfolders.clear()
            continue
        seen.add(identity)
        if only_in:
            subfolders[:] = [name for name in subfolders if name.lower() in only_in]
        for name in names:
            if name.lower().endswith(tuple(suffixes)) and not name.startswith("."):
                paths.append(os.path.join(folder, name))
    return [Path(path) for path in sorted(paths)]


def is_local(name: str) -> bool:
    """True for an absolute path that leads to no other machine, or to one that the user has opened a file on."""
    name = name.replace("\\", "/")
    is_remote = name.lower().startswith(("//", "/??/", "/net/", "/afs/", "/network/"))
    return os.path.isabs(name) and (not is_remote or _share_of(name) in _trusted_shares)


def trust(path: Path) -> None:
    """Allow paths on the network share of a file that the user has chosen."""
    _trusted_shares.add(_share_of(str(path).replace("\\", "/")))


def _share_of(name: str) -> tuple[str, ...]:
    """The parts of a path up to its share, as in `//server/share`."""
    return tuple(posixpath.normpath(name).lower().split("/")[:4])


def entries_of(folder: Path) -> dict[str, str]:
    """The names in a folder, by their lower case."""
    try:
        return {name.lower(): name for name in os.listdir(folder)}
    except (OSError, ValueError):
        return {}


def child_of(folder: Path, name: str) -> Path | None:
    """The file or folder of this name, in whatever case it is written."""
    if os.path.exists(folder / name):
        return folder / name
    if spelling := entries_of(folder).get(name.lower()):
        return folder / spelling
    return None


def absolute(path: str | os.PathLike[str]) -> Path:
    """The absolute path, with `~` expanded and links left as they are."""
    return Path(os.path.abspath(os.path.expanduser(path)))
