"""What the library folders hold: finding an asset by uuid or name, and listing all by kind."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..common.errors import MakeHumanError
from ..common.file_kinds import COMPILED_ASSETS, SUFFIXES, bare_name
from ..common.files import find_file
from ..common.records import record
from ..common.report import progress
from ..formats.labels import Labels, read_labels
from ..model.mesh import BASE_MESH
from ..model.shape import bundled_name
from .search import WORN_FOLDERS, Library, kind_folders, library_path

ASSET_SUFFIXES = SUFFIXES["asset"]
# Each kind's subfolder and suffixes.
_KINDS = {
    **{folder.upper(): (folder, ASSET_SUFFIXES) for folder in WORN_FOLDERS},
    "RIGS": ("rigs", (".mhskel",)),
    "SKINS": ("skins", (".mhmat",)),
    "POSES": ("poses", (".bvh", ".mhp", ".json")),
    "EXPRESSIONS": ("expressions", SUFFIXES["expression"]),
}


@record
class Entry:
    kind: str
    path: Path
    name: str
    tags: tuple[str, ...]
    thumbnail: Path | None
    identity: str


def list_library(library: Library) -> list[Entry]:
    """All assets, sorted by name. Of an asset that several library folders have, only the first is listed."""
    first_folders: dict[tuple[str, str], Path] = {}
    listed = []
    for path, (kind, folder) in progress(list(_places_by_path(library).items())):
        entry = _read_entry(path, kind)
        # Authors copy each other's uuids, so within one library folder all are listed.
        if first_folders.setdefault((kind, entry.identity), folder) == folder:
            listed.append(entry)

    listed = _rename_namesakes(listed, lambda path: path.stem)
    listed = _rename_namesakes(listed, lambda path: f"{path.parent.name} {path.stem}")
    return sorted(listed, key=lambda entry: entry.name.casefold())


def _places_by_path(library: Library) -> dict[Path, tuple[str, Path]]:
    """Each file's kind and library folder."""
    places = {}
    for kind, (subfolder, suffixes) in _KINDS.items():
        for folder, paths in zip(library.folders, library.files(subfolder, suffixes), strict=True):
            for path in _without_twins(paths):
                if path.stem.lower() != "clear":  # MakeHuman's file for wearing nothing
                    places[path] = (kind, folder)
    return places


def _read_entry(path: Path, kind: str) -> Entry:
    labels = labels_of(path)
    return Entry(kind, path, labels.name, labels.tags, thumbnail_of(path), identity_of(str(path), labels.uuid))


def _rename_namesakes(entries: list[Entry], name_for: Callable[[Path], str]) -> list[Entry]:
    """Name those entries after their files that share a name with another of their kind."""
    uses = Counter((entry.kind, entry.name) for entry in entries)
    renamed = []
    for entry in entries:
        if uses[entry.kind, entry.name] > 1:
            entry = replace(entry, name=name_for(entry.path))
        renamed.append(entry)
    return renamed


def identity_of(source: str, uuid: str = "") -> str:
    """What copies of an asset in different libraries have in common."""
    return (uuid or library_path(source) or source).lower()


def thumbnail_of(path: Path) -> Path | None:
    return find_file(path.parent, f"{path.stem}.thumb")


def labels_of(path: Path) -> Labels:
    """The file's labels, or only its file name if it is broken. Importing it tells what is wrong."""
    try:
        return read_labels(path)
    except MakeHumanError:
        return Labels(path.stem)


def find_asset(library: Library, subfolder: str, name: str, uuid: str) -> Path | None:
    """Find an asset by its uuid in any subfolder, or else by its name in this one."""
    cached_labels = cache(labels_of)
    if uuid:
        subfolders = dict.fromkeys([subfolder, *WORN_FOLDERS])
        for path in _candidates(library, subfolders, name):
            if cached_labels(path).uuid.lower() == uuid.lower():
                return path

    # Old files have a file name and no uuid, and a name with a blank looks like a name and a uuid.
    stem = Path(name.replace("\\", "/")).stem
    spellings = {_match_key(name), _match_key(name + uuid), _match_key(stem)}
    for path in _candidates(library, [subfolder], name):
        if _match_key(cached_labels(path).name) in spellings or _match_key(path.stem) in spellings:
            return path
    return None


def _candidates(library: Library, subfolders: Iterable[str], name: str) -> Iterator[Path]:
    """The asset files of each folder, those named like `name` first, so that as a rule only one is opened."""
    wanted = _match_key(name)

    def is_unlikely(path: Path) -> bool:
        return not wanted.startswith(_match_key(path.stem))

    for subfolder in subfolders:
        for paths in library.files(subfolder, ASSET_SUFFIXES):
            yield from sorted(_without_twins(paths), key=is_unlikely)


def find_named(library: Library, subfolder: str, name: str, named_in: Path) -> Path | None:
    """Find a skeleton, pose, expression, skin or target, which files name with or without its folders."""
    for spelling in (name, f"{subfolder}/{name}"):
        if path := library.resolve(spelling, named_in):
            return path

    file_name = name.replace("\\", "/").rpartition("/")[2].lower()
    for paths in library.files(subfolder, [file_name]):
        for path in paths:
            if path.name.lower() == file_name:
                return path
    return None


def _match_key(name: str) -> str:
    """The name's letters and digits in lower case, so that `Long_Hair` matches `long hair`."""
    return "".join(filter(str.isalnum, name.casefold()))


def _without_twins(paths: list[Path]) -> list[Path]:
    """Leave out each compiled file whose text is there as well."""
    compiled = {path for path in paths if path.suffix.lower() in COMPILED_ASSETS}
    if not compiled:
        return paths
    texts = {(path.parent, path.stem) for path in paths if path not in compiled}
    twins = {path for path in compiled if (path.parent, path.stem) in texts}
    return [path for path in paths if path not in twins]


def custom_targets(library: Library) -> list[str]:
    """The names of the library's custom targets, as a .mhm writes them."""
    return sorted(custom_target_files(library))


def custom_target_files(library: Library) -> dict[str, Path]:
    """The library's custom targets by their modifiers. Of several with one name, the first counts."""
    files: dict[str, Path] = {}
    for paths in library.files("custom", SUFFIXES["target"]):
        for path in paths:
            # MakeHuman 2 has its stock targets in a folder of the same name as the user's.
            is_stock = BASE_MESH in path.parts and bundled_name(bare_name(path.name))
            if not is_stock:
                files.setdefault(custom_modifier(library, path), path)
    return files


def custom_modifier(library: Library, path: Path) -> str:
    """What MakeHuman calls a custom target: `custom/ears/big.target` is `custom/ears-big`. Nothing for any other."""
    for folder in library.folders:
        for top in kind_folders(folder, "custom"):
            if path.is_relative_to(top):
                subfolders = path.parent.relative_to(top).parts
                return "custom/" + "-".join([*subfolders, bare_name(path.name)])
    return ""
