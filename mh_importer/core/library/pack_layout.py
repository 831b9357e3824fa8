"""Where in a library folder the files of an asset pack belong."""

import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path, PurePosixPath

from ..common.file_kinds import OWN_SUFFIXES
from ..common.names import file_name
from ..formats.labels import labels_from_keywords
from .search import SUBFOLDERS

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tga", ".bmp", ".tif", ".tiff", ".exr", ".webp", ".thumb")
_INSTALLED_SUFFIXES = (*OWN_SUFFIXES, ".obj", ".npz", ".meta", ".txt", ".md", *_PICTURE_SUFFIXES)
_TOP_FOLDERS = (*SUBFOLDERS, "packs")
# Where a loose asset belongs, by its main file. If its folder has several of these, the first counts.
_FOLDER_BY_SUFFIX = {
    ".proxy": "proxymeshes",
    ".mhclo": "clothes",
    ".mhpxy": "clothes",
    ".mhskel": "rigs",
    ".mhpose": "expressions",
    ".bvh": "poses",
    ".mhp": "poses",
    ".target": "custom",
    ".gz": "custom",
    ".mhuv": "uvs",
    ".mhmat": "skins",
}
# Where a .mhclo belongs, by a word of its name or tags without the final s. The first counts.
_FOLDER_BY_WORD = {
    "eyebrow": "eyebrows",
    "eyelash": "eyelashes",
    "eyelashe": "eyelashes",  # the plural without its s
    "hair": "hair",
    "teeth": "teeth",
    "tongue": "tongue",
    "eyeball": "eyes",
}


def library_places(
    members: Iterable[PurePosixPath], read_member: Callable[[PurePosixPath], bytes]
) -> dict[PurePosixPath, PurePosixPath]:
    """The path within the library for each file of a pack that is part of an asset.

    What lies in a folder such as `clothes` keeps its path from there on. A loose asset goes by its kind.
    """
    names = [name for name in members if name.name.lower().endswith(_INSTALLED_SUFFIXES)]
    places = {}
    for name in names:
        if place := _path_from_top_folder(name):
            places[name] = place

    for main_file in _main_files(names):
        if main_file in places:
            continue
        asset_folder = _folder_for_loose_asset(main_file, read_member)
        for name in names:
            if name not in places and main_file.parent in name.parents:
                places[name] = asset_folder / name.relative_to(main_file.parent)
    return places


def _path_from_top_folder(name: PurePosixPath) -> PurePosixPath | None:
    """The path from its first folder such as `clothes` on, if it has one."""
    for index, part in enumerate(name.parent.parts):
        top_folder = part.lower()
        if top_folder not in _TOP_FOLDERS:
            continue
        below = name.parts[index + 1 :]
        is_doubled = len(below) > 1 and below[0].lower() == top_folder  # as in `Hair/hair/bob/bob.mhclo`
        if is_doubled:
            below = below[1:]
        return PurePosixPath(top_folder, *below)
    return None


def _main_files(names: list[PurePosixPath]) -> list[PurePosixPath]:
    """The files that can stand for an asset, in the order of `_FOLDER_BY_SUFFIX`."""
    main_files = []
    for suffix in _FOLDER_BY_SUFFIX:
        main_files += [name for name in names if name.suffix.lower() == suffix]
    return main_files


def _folder_for_loose_asset(main_file: PurePosixPath, read_member: Callable[[PurePosixPath], bytes]) -> PurePosixPath:
    suffix = main_file.suffix.lower()
    top_folder = _FOLDER_BY_SUFFIX[suffix]
    if suffix == ".mhclo":
        top_folder = _worn_folder(main_file, read_member(main_file))
    asset_name = main_file.parent.name or _without_suffixes(main_file)
    return PurePosixPath(top_folder, file_name(asset_name))


def _worn_folder(name: PurePosixPath, data: bytes) -> str:
    """The folder for a .mhclo, such as `hair`. The file does not state its kind, but its name or tags mostly do."""
    labels = labels_from_keywords(Path(name), data)
    description = " ".join([name.stem, labels.name, *labels.tags]).lower()
    words = {word.removesuffix("s") for word in re.findall("[a-z]+", description)}
    for word, folder in _FOLDER_BY_WORD.items():
        if word in words:
            return folder
    if any(tag.lower() == "eyes" for tag in labels.tags):
        return "eyes"
    return "clothes"


def assets_by_folder(places: Collection[PurePosixPath]) -> dict[str, list[str]]:
    """The names of the assets among these library paths. Materials and JSON files count if there is nothing else."""
    assets: dict[str, list[str]] = {}
    for place in sorted(places):
        if _is_asset(place):
            assets.setdefault(place.parts[0], []).append(_without_suffixes(place))
    if assets:
        return {folder: list(dict.fromkeys(names)) for folder, names in assets.items()}

    other_files = []
    for place in places:
        if place.suffix.lower() in (".mhmat", ".json") and place.parts[0] != "packs":
            other_files.append(place.stem)
    return {"other files": other_files} if other_files else {}


def _is_asset(place: PurePosixPath) -> bool:
    suffix = place.suffix.lower()
    if suffix == ".mhmat":
        return place.parts[0] == "skins"  # any other material is part of an asset
    return suffix in _FOLDER_BY_SUFFIX


def _without_suffixes(path: PurePosixPath) -> str:
    return path.name.partition(".")[0]
