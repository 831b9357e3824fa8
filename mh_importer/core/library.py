"""Library folders, and finding the file that another file names."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from . import bundled
from .errors import MakeHumanError, excerpt, located
from .locations import makehuman_folders
from .records import record

VARIABLE = "MH_IMPORTER_PATH"
WORN_FOLDERS = ("clothes", "hair", "eyes", "eyebrows", "eyelashes", "teeth", "tongue", "proxymeshes")
_SUBFOLDERS = {*WORN_FOLDERS, "rigs", "skins", "poses", "expressions", "poseunits", "special_poses", "custom", "uvs"}
_NEARBY = ("", "materials", "material", "textures", "../materials", "../textures", "..")


@record
class Library:
    """Folders that are laid out like MakeHuman's `data`, in the order in which they are searched."""

    folders: tuple[Path, ...]

    def around(self, path: Path) -> "Library":
        """This library, after the folder that holds the file."""
        inside = [folder.parent for folder in path.parents[:4] if folder.name.lower() in _SUBFOLDERS]
        # MakeHuman saves characters in `models`, beside `data`.
        beside = [path.parent, path.parent / "data", path.parent.parent / "data"]
        own = inside[:1] + [folder for folder in beside if _SUBFOLDERS & _entries(folder).keys()]
        return Library(tuple(dict.fromkeys([*own, *self.folders])))

    def including(self, folder: str) -> "Library":
        """This library, and as a last resort a folder that a .blend remembers."""
        return Library((*self.folders, Path(folder))) if is_local(folder) else self

    def file_set(self, subfolder: str, *names: str) -> list[Path] | None:
        """Files that belong together, from the first folder that has them all."""
        for folder in self.folders:
            found = [path for name in names if (path := find_file(folder, f"{subfolder}/{name}"))]
            if len(found) == len(names):
                return found
        return None

    def resolve(self, name: str, named_in: Path) -> Path | None:
        """Look beside the naming file, under each library folder, and then for the bare name nearby."""
        name = name.strip('"').replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if not parts:
            return None
        is_absolute = bool(re.match(r"/|[A-Za-z]:", name))
        below_data = [i + 1 for i, part in enumerate(parts[:-1]) if part.lower() == "data"]
        tails = ["/".join(parts[start:]) for start in ([] if is_absolute else [0]) + below_data[-1:]]
        places = [(folder, tail) for folder in (named_in.parent, *self.folders) for tail in tails]
        places += [(named_in.parent, f"{folder}/{parts[-1]}") for folder in _NEARBY]
        found = next(filter(None, (find_file(*place) for place in places)), None)
        # A path on this machine may be followed. One to another machine would hand it the user's login.
        if not found and is_local(name) and os.path.isfile(name):
            return Path(name)
        return found

    def require(self, name: str, named_in: Path) -> Path:
        if found := self.resolve(name, named_in):
            return found
        raise MakeHumanError(self.not_found(name, named_in))

    def files(self, subfolder: str, suffixes: Sequence[str]) -> Iterator[list[Path]]:
        """For each library folder, its files of one kind."""
        for folder in self.folders:
            top = _child(folder, subfolder)
            yield files_below(top, suffixes) if top else []

    def not_found(self, name: str, named_in: Path) -> str:
        return located(named_in, f"{excerpt(name, 200)} was not found beside it or in {self}.")

    def __str__(self) -> str:
        own = [str(folder) for folder in self.folders if folder != bundled.FOLDER]
        return ", ".join(own) or "a library folder (none is set)"


def open_library(first: Iterable[Path] = (), preferred: Iterable[Path] = (), usual: Iterable[Path] = ()) -> Library:
    """`first` is from the command line, `preferred` from the preferences, `usual` from other add-ons."""
    from_environment = [Path(folder) for folder in os.environ.get(VARIABLE, "").split(os.pathsep) if folder]
    makehuman = makehuman_folders(sys.platform, Path(os.path.expanduser("~")), os.environ)
    folders = [*first, *from_environment, *preferred, *makehuman, *usual, bundled.FOLDER]
    return Library(tuple(dict.fromkeys(Path(os.path.abspath(f)) for f in folders if os.path.isdir(f))))


def find_file(folder: Path, relative: str) -> Path | None:
    """The file at this relative path, in whatever case it is written."""
    parts = [part for part in relative.split("/") if part]
    if any(":" in part for part in parts):  # on Windows that would name a drive
        return None
    found: Path | None = folder.joinpath(*parts)
    if not os.path.isfile(str(found)):
        found = folder
        for part in parts:
            found = found and _child(found, part)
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
    """True for an absolute path that leads to no other machine."""
    name = name.replace("\\", "/")
    return os.path.isabs(name) and not name.lower().startswith(("//", "/??/", "/net/", "/afs/", "/network/"))


def _entries(folder: Path) -> dict[str, str]:
    try:
        return {name.lower(): name for name in os.listdir(folder)}
    except (OSError, ValueError):
        return {}


def _child(folder: Path, name: str) -> Path | None:
    if os.path.exists(folder / name):
        return folder / name
    found = _entries(folder).get(name.lower())
    return folder / found if found else None
