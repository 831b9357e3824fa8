"""Library folders, and finding the file that another file names."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..common.errors import MakeHumanError, excerpt, located
from ..common.files import absolute, child_of, entries_of, files_below, find_file, is_local
from ..common.records import record
from ..model import bundled
from .locations import makehuman_folders, own_folder

VARIABLE = "MH_IMPORTER_PATH"
WORN_FOLDERS = ("clothes", "hair", "eyes", "eyebrows", "eyelashes", "teeth", "tongue", "proxymeshes")
SUBFOLDERS = {
    *WORN_FOLDERS,
    "targets",
    "genitals",
    "rigs",
    "skins",
    "poses",
    "expressions",
    "poseunits",
    "special_poses",
    "custom",
    "uvs",
}
_MOST_ENTRIES = 100  # that are looked into for a library
_NEARBY = ("", "materials", "material", "textures", "../materials", "../textures", "..")


@record
class Library:
    """Folders that are laid out like MakeHuman's `data`, in the order in which they are searched."""

    folders: tuple[Path, ...]

    def around(self, path: Path) -> "Library":
        """This library, after the folder that holds the file."""
        inside = [folder.parent for folder in path.parents[:4] if folder.name.lower() in SUBFOLDERS]
        # MakeHuman saves characters in `models`, beside `data`.
        beside = [path.parent, path.parent / "data", path.parent.parent / "data"]
        own = inside[:1] + [folder for folder in beside if SUBFOLDERS & entries_of(folder).keys()]
        return Library(tuple(dict.fromkeys([*(folder for folder in own if folder != bundled.FOLDER), *self.folders])))

    def including(self, folder: str) -> "Library":
        """This library, and as a last resort a folder that a .blend remembers."""
        return Library((*self.folders, Path(folder))) if is_local(folder) else self

    def relocated(self, source: str) -> Path | None:
        """A file that a .blend names: where it was, or else in a library folder, as on another computer."""
        is_ours = any(Path(source).is_relative_to(folder) for folder in self.folders)
        if (is_ours or is_local(source)) and os.path.isfile(source):
            return Path(source)
        return next(filter(None, (find_file(folder, library_path(source)) for folder in self.folders)), None)

    def file_set(self, subfolder: str, *names: str) -> list[Path] | None:
        """Files that belong together, from the first folder that has them all."""
        for folder in self.folders:
            found = [path for name in names if (path := find_file(folder, f"{subfolder}/{name}"))]
            if len(found) == len(names):
                return found
        return None

    def resolve(self, name: str, named_in: Path) -> Path | None:
        """Look beside the naming file, under each library folder, for the bare name nearby, and last as it stands."""
        name, beside = name.strip('"').replace("\\", "/"), named_in.parent
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if not parts:
            return None
        as_written = [] if re.match(r"/|[A-Za-z]:", name) else ["/".join(parts)]
        below_data = re.findall(r"(?is)^(?:.*/)?data/(.+)", "/".join(parts))
        places = [(folder, tail) for folder in (beside, *self.folders) for tail in (*as_written, *below_data)]
        places += [(beside, f"{folder}/{parts[-1]}") for folder in _NEARBY]
        if found := next(filter(None, (find_file(*place) for place in places)), None):
            return found
        # A path on this machine may be followed. One to another machine would hand it the user's login.
        return Path(name) if is_local(name) and os.path.isfile(name) else None

    def require(self, name: str, named_in: Path) -> Path:
        if found := self.resolve(name, named_in):
            return found
        raise MakeHumanError(self.not_found(name, named_in))

    def files(self, subfolder: str, suffixes: Sequence[str]) -> Iterator[list[Path]]:
        """For each library folder, its files of one kind."""
        for folder in self.folders:
            top = child_of(folder, subfolder)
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
    chosen = [meant for folder in (*first, *from_environment, *preferred) for meant in _meant_by(absolute(folder))]
    folders = [*chosen, own_folder(), *makehuman, *usual, bundled.FOLDER]
    return Library(tuple(dict.fromkeys(absolute(folder) for folder in folders if os.path.isdir(folder))))


def library_path(source: str) -> str:
    """A file's path from its library folder on, by which any library may have it."""
    parts = source.replace("\\", "/").split("/")
    tops = [index for index, part in enumerate(parts[:-1]) if part.lower() in SUBFOLDERS and len(parts) - index <= 5]
    return "/".join(parts[tops[-1] :]) if tops else ""


def _meant_by(folder: Path) -> list[Path]:
    """People also choose the folder above a library, or one of those in it."""
    inside = entries_of(folder)
    if SUBFOLDERS & inside.keys():
        return [folder]
    if folder.name.lower() in SUBFOLDERS:
        return [folder.parent]
    below = [folder / name / more for name in sorted(inside.values())[:_MOST_ENTRIES] for more in ("", "data")]
    return [*(each for each in below if SUBFOLDERS & entries_of(each).keys()), folder]
