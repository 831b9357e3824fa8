"""Library folders, and finding the file that another file names."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from ..common.errors import MakeHumanError, excerpt, located
from ..common.files import absolute, child_of, entries_of, files_below, find_file, is_local
from ..common.records import record
from ..formats.base_meshes import other_base_meshes
from ..model import bundled
from ..model.mesh import BASE_MESH
from .locations import install_folder, makehuman_folders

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
# MakeHuman 2 keeps each kind in a subfolder for the base mesh, and has other names for these kinds.
_VERSION_2_NAMES = {"proxymeshes": ("proxy",), "custom": ("target", "contarget")}
_MOST_ENTRIES = 100  # that are looked into for a library
_MOST_DEPTH = 4  # folders above a file, among which one such as `clothes` is looked for
_NEARBY = ("", "materials", "material", "textures", "../materials", "../textures", "..")


@record
class Library:
    """Folders that are laid out like MakeHuman's `data`, in the order in which they are searched."""

    folders: tuple[Path, ...]

    def around(self, path: Path) -> "Library":
        """This library, with the library folders that hold the file or lie beside it put first."""
        nearby = []
        for folder in path.parents[:_MOST_DEPTH]:
            if library_folder := _library_above(folder):
                nearby.append(library_folder)
                break
        # MakeHuman saves characters in `models`, beside `data`.
        for folder in (path.parent, path.parent / "data", path.parent.parent / "data"):
            if _is_library(folder):
                nearby.append(folder)
        nearby = [folder for folder in nearby if folder != bundled.FOLDER]
        return Library(_without_repeats([*nearby, *self.folders]))

    def including(self, folder: str) -> "Library":
        """This library, and as a last resort a folder that a .blend remembers."""
        if not is_local(folder):
            return self
        return Library((*self.folders, Path(folder)))

    def relocated(self, source: str) -> Path | None:
        """A file that a .blend names: where it was, or else in a library folder, as on another computer."""
        in_library = any(Path(source).is_relative_to(folder) for folder in self.folders)
        if (in_library or is_local(source)) and os.path.isfile(source):
            return Path(source)
        relative = library_path(source)
        for folder in self.folders:
            if path := _find_in_library(folder, relative):
                return path
        return None

    def file_set(self, subfolder: str, *names: str) -> list[Path] | None:
        """Files that belong together, from the first folder that has them all."""
        for folder in self.folders:
            paths = []
            for name in names:
                if path := _find_in_library(folder, f"{subfolder}/{name}"):
                    paths.append(path)
            if len(paths) == len(names):
                return paths
        return None

    def resolve(self, name: str, named_in: Path) -> Path | None:
        """Find the file that another file names.

        Look beside the naming file, under each library folder, for the bare name nearby, and last as it stands.
        """
        name = name.strip('"').replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if not parts:
            return None

        relative_paths = _relative_paths(name, parts)
        for folder in (named_in.parent, *self.folders):
            for relative in relative_paths:
                if path := _find_in_library(folder, relative):
                    return path
        for subfolder in _NEARBY:
            if path := find_file(named_in.parent, f"{subfolder}/{parts[-1]}"):
                return path
        # A path on this machine may be followed. One to another machine would hand it the user's login.
        if is_local(name) and os.path.isfile(name):
            return Path(name)
        return None

    def require(self, name: str, named_in: Path) -> Path:
        if path := self.resolve(name, named_in):
            return path
        raise MakeHumanError(self.not_found(name, named_in))

    def files(self, subfolder: str, suffixes: Sequence[str]) -> Iterator[list[Path]]:
        """For each library folder, its files of one kind."""
        for folder in self.folders:
            paths = []
            for top in kind_folders(folder, subfolder):
                paths += _for_our_mesh(files_below(top, suffixes), top, folder)
            yield paths

    def not_found(self, name: str, named_in: Path) -> str:
        return located(named_in, f"{excerpt(name, 200)} was not found beside it or in {self}.")

    def __str__(self) -> str:
        user_folders = [str(folder) for folder in self.folders if folder != bundled.FOLDER]
        return ", ".join(user_folders) or "a library folder (none is set)"


def open_library(first: Iterable[Path] = (), preferred: Iterable[Path] = (), usual: Iterable[Path] = ()) -> Library:
    """The library of all known folders that exist.

    `first` is from the command line, `preferred` from the preferences, `usual` from other add-ons.
    """
    from_environment = [Path(folder) for folder in os.environ.get(VARIABLE, "").split(os.pathsep) if folder]
    makehuman = makehuman_folders(sys.platform, Path(os.path.expanduser("~")), os.environ)
    chosen = []
    for folder in (*first, *from_environment, *preferred):
        chosen += _libraries_meant_by(absolute(folder))
    folders = [*chosen, install_folder(), *makehuman, *usual, bundled.FOLDER]
    existing = [absolute(folder) for folder in folders if os.path.isdir(folder)]
    return Library(_without_repeats(existing))


def library_path(source: str) -> str:
    """A file's path from its library folder on, by which any library may have it."""
    parts = _in_usual_layout(source.replace("\\", "/").split("/"))
    for index in reversed(range(len(parts) - 1)):
        depth = len(parts) - 1 - index
        if depth <= _MOST_DEPTH and parts[index].lower() in SUBFOLDERS:
            return "/".join(parts[index:])
    return ""


def kind_folders(library_folder: Path, subfolder: str) -> list[Path]:
    """The folders in which a library keeps one kind of file, under MakeHuman's name for it or MakeHuman 2's."""
    tops = [child_of(library_folder, subfolder)]
    for name in _VERSION_2_NAMES.get(subfolder, ()):
        if renamed := child_of(library_folder, name):
            tops.append(child_of(renamed, BASE_MESH))
    return [top for top in tops if top]


def _for_our_mesh(paths: list[Path], top: Path, library_folder: Path) -> list[Path]:
    """The files below `top`, without those in the subfolder of another base mesh."""
    others = other_base_meshes(library_folder)
    depth = len(top.parts)
    return [path for path in paths if path.parts[depth].lower() not in others]


def _find_in_library(folder: Path, relative: str) -> Path | None:
    """The file at a path such as `skins/tan.mhmat`, or where MakeHuman 2 keeps that: `skins/hm08/tan.mhmat`."""
    if path := find_file(folder, relative):
        return path
    kind, _, rest = relative.partition("/")
    if kind.lower() in SUBFOLDERS:
        for name in _VERSION_2_NAMES.get(kind.lower(), (kind,)):
            if path := find_file(folder, f"{name}/{BASE_MESH}/{rest}"):
                return path
    return None


def _in_usual_layout(parts: list[str]) -> list[str]:
    """The parts of a path, with MakeHuman 2's `proxy/hm08` as `proxymeshes`, and likewise for the other kinds."""
    for index in reversed(range(1, len(parts))):
        kind = _usual_name(parts[index - 1])
        if parts[index].lower() == BASE_MESH and kind in SUBFOLDERS:
            return [*parts[: index - 1], kind, *parts[index + 1 :]]
    return parts


def _usual_name(folder_name: str) -> str:
    for usual, names in _VERSION_2_NAMES.items():
        if folder_name.lower() in names:
            return usual
    return folder_name.lower()


def _library_above(folder: Path) -> Path | None:
    """The library folder, if this is its folder for one kind of file."""
    if folder.name.lower() in SUBFOLDERS:
        return folder.parent
    if folder.name.lower() == BASE_MESH and _is_library(folder.parent.parent):
        return folder.parent.parent
    return None


def _relative_paths(name: str, parts: list[str]) -> list[str]:
    """What to look for within a folder: the name unless it is absolute, and what follows its last `data` folder."""
    cleaned = "/".join(parts)
    paths = []
    is_absolute = re.match(r"/|[A-Za-z]:", name)
    if not is_absolute:
        paths.append(cleaned)
    if below_data := re.match(r"(?is)(?:.*/)?data/(.+)", cleaned):
        paths.append(below_data[1])
    return paths


def _libraries_meant_by(folder: Path) -> list[Path]:
    """The library folders that a chosen folder stands for. People also choose the one above, or one inside."""
    entries = entries_of(folder)
    if _is_library(folder):
        return [folder]
    if library_folder := _library_above(folder):
        return [library_folder]
    libraries = []
    for name in sorted(entries.values())[:_MOST_ENTRIES]:
        for candidate in (folder / name, folder / name / "data"):
            if _is_library(candidate):
                libraries.append(candidate)
    return [*libraries, folder]


def _is_library(folder: Path) -> bool:
    entries = entries_of(folder)
    if SUBFOLDERS & entries.keys():
        return True
    version_2_names = entries.keys() & chain.from_iterable(_VERSION_2_NAMES.values())
    return any(child_of(folder / entries[name], BASE_MESH) for name in version_2_names)


def _without_repeats(folders: list[Path]) -> tuple[Path, ...]:
    return tuple(dict.fromkeys(folders))
