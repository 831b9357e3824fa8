"""What the library folders hold: finding an asset by uuid or name, and listing all by kind."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..common.errors import MakeHumanError
from ..common.file_kinds import SUFFIXES, bare_name
from ..common.files import find_file
from ..common.records import record
from ..common.report import progress
from ..formats.labels import Labels, read_labels
from .search import WORN_FOLDERS, Library, library_path

ASSET_SUFFIXES = SUFFIXES["asset"]
_SHELVES = {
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
    """Of an asset that several folders have, the first. Names that several assets have give way to the files'."""
    found = {
        path: kind
        for kind, (subfolder, suffixes) in _SHELVES.items()
        for paths in library.files(subfolder, suffixes)
        for path in _without_twins(paths)
        if path.stem.lower() != "clear"
    }
    entries: dict[tuple[str, str], Entry] = {}
    for path in progress(list(found)):
        labels = labels_of(path)
        entry = Entry(
            found[path], path, labels.name, labels.tags, thumbnail_of(path), identity_of(str(path), labels.uuid)
        )
        # Authors copy each other's uuids, so within one library folder all are listed.
        if entries.setdefault((entry.kind, entry.identity), entry).path.parents[2] == path.parents[2]:
            entries.setdefault((entry.kind, str(path)), entry)
    listed = list(dict.fromkeys(entries.values()))
    for name_of in (lambda path: path.stem, lambda path: f"{path.parent.name} {path.stem}"):
        uses = Counter((entry.kind, entry.name) for entry in listed)
        listed = [replace(each, name=name_of(each.path)) if uses[each.kind, each.name] > 1 else each for each in listed]
    return sorted(listed, key=lambda entry: entry.name.casefold())


def identity_of(source: str, uuid: str = "") -> str:
    """What copies of an asset in different libraries have in common."""
    return (uuid or library_path(source) or source).lower()


def thumbnail_of(path: Path) -> Path | None:
    return find_file(path.parent, f"{path.stem}.thumb")


def labels_of(path: Path) -> Labels:
    """A broken file is listed by its file name; importing it tells what is wrong."""
    try:
        return read_labels(path)
    except MakeHumanError:
        return Labels(path.stem)


def find_asset(library: Library, subfolder: str, name: str, uuid: str) -> Path | None:
    """By uuid in any folder, else by name among its own kind."""
    labels, wanted = cache(labels_of), _plain(name)

    def candidates(subfolders: Sequence[str]) -> Iterator[Path]:
        for each in subfolders:
            for paths in library.files(each, ASSET_SUFFIXES):
                # The likeliest first, so that as a rule only one file is opened.
                yield from sorted(_without_twins(paths), key=lambda path: not wanted.startswith(_plain(path.stem)))

    if uuid:
        everywhere = candidates(list(dict.fromkeys([subfolder, *WORN_FOLDERS])))
        if found := next((path for path in everywhere if labels(path).uuid.lower() == uuid.lower()), None):
            return found
    # Old files have a file name and no uuid, and a name with a blank looks like a name and a uuid.
    names = {wanted, _plain(name + uuid), _plain(Path(name.replace("\\", "/")).stem)}
    return next(
        (path for path in candidates([subfolder]) if names & {_plain(labels(path).name), _plain(path.stem)}), None
    )


def find_named(library: Library, subfolder: str, name: str, named_in: Path) -> Path | None:
    """A skeleton, pose, expression, skin or target, which files name with or without its folders."""
    if found := library.resolve(name, named_in) or library.resolve(f"{subfolder}/{name}", named_in):
        return found
    bare = name.replace("\\", "/").rpartition("/")[2].lower()
    return next(
        (path for paths in library.files(subfolder, [bare]) for path in paths if path.name.lower() == bare), None
    )


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _without_twins(paths: list[Path]) -> list[Path]:
    """Leave out each compiled file whose text is there as well."""
    compiled = {path for path in paths if path.suffix.lower() == ".mhpxy"}
    texts = {(path.parent, path.stem) for path in paths if path not in compiled} if compiled else set()
    return [path for path in paths if path not in compiled or (path.parent, path.stem) not in texts]


def custom_targets(library: Library) -> list[str]:
    """As a .mhm names them."""
    found = (path for paths in library.files("custom", SUFFIXES["target"]) for path in paths)
    return sorted({f"custom/{bare_name(path.name)}" for path in found})
