"""Unpacking the community's asset packs, and zips of a single asset, into a library folder."""

import re
import stat
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from ..common import limits
from ..common.errors import FileError, counted, excerpt, listing, located
from ..common.file_kinds import ALL_SUFFIXES
from ..common.names import file_name
from ..common.report import note, progress, warn
from ..formats.labels import labels_from_keywords
from .installing import installing
from .search import SUBFOLDERS

_PICTURES = (".png", ".jpg", ".jpeg", ".tga", ".bmp", ".tif", ".tiff", ".exr", ".webp", ".thumb")
_COMPANIONS = (".obj", ".npz", ".meta", ".txt", ".md", *_PICTURES)
# Where a loose asset belongs, by its main file; the first that a folder has counts.
_FOLDERS = {
    **{".proxy": "proxymeshes", ".mhclo": "clothes", ".mhpxy": "clothes", ".mhskel": "rigs", ".mhpose": "expressions"},
    **{".bvh": "poses", ".mhp": "poses", ".target": "custom", ".gz": "custom", ".mhuv": "uvs", ".mhmat": "skins"},
}


def unpack_pack(path: Path, library: Path) -> None:
    if not path.is_file():
        raise FileError(path, f"there is no such file in {path.parent}.")
    try:
        archive = zipfile.ZipFile(path)
    except Exception:  # zipfile has a dozen ways to fail on damage
        raise FileError(path, "this is not a zip file, or it is damaged. Is the download whole?") from None
    with archive:
        members = _members(path, archive)
        places = _places(path, archive, members)
        if not (assets := _assets(places.values())):
            raise FileError(path, "it holds no MakeHuman asset.")
        replaced = [str(place) for place in places.values() if (library / place).exists()]
        with installing(library) as draft:
            for name in progress(list(places)):
                (draft / places[name]).parent.mkdir(parents=True, exist_ok=True)
                (draft / places[name]).write_bytes(_contents(path, archive, members[name]))
    kinds = "; ".join(f"{kind}: {listing(names, 40)}" for kind, names in assets.items())
    note(f"Installed {counted(sum(map(len, assets.values())), 'asset')} from {path.name}. {kinds}.")
    if replaced:
        note(f"{counted(len(replaced), 'file')} of the same names were replaced.")
    if skipped := [str(name) for name in members if name not in places]:
        warn(located(path, f"left out what is no part of an asset: {listing(skipped)}."))


def _members(path: Path, archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    limits.enforce(path, len(entries), limits.PACK_FILES, "files")
    limits.enforce(path, sum(entry.file_size for entry in entries), limits.PACK_BYTES, "unpacked bytes")
    members = {}
    for entry in entries:
        name, place = PurePosixPath(entry.filename.replace("\\", "/")), f"entry {excerpt(entry.filename, 120)}"
        leads_away = name.is_absolute() or any(not part.strip(". ") or ":" in part for part in name.parts)
        if leads_away or stat.S_ISLNK(entry.external_attr >> 16):
            raise FileError(path, "it is a link, or its path leads out of the library folder.", place)
        limits.enforce(path, entry.file_size, limits.PACK_FILE_BYTES, "bytes", place)
        if not any(part.startswith(".") or part == "__MACOSX" for part in name.parts):
            members[name] = entry
    return members


def _contents(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    place = f"entry {excerpt(entry.filename, 120)}"
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or entry.flag_bits & 1:
        raise FileError(path, "it has a password, or an unusual compression. Unpack it and zip it again.", place)
    try:
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)
    except Exception:
        raise FileError(path, "it is damaged. Is the download whole?", place) from None


def _places(
    path: Path, archive: zipfile.ZipFile, members: Mapping[PurePosixPath, zipfile.ZipInfo]
) -> dict[PurePosixPath, PurePosixPath]:
    """What lies in a folder such as `clothes` keeps its path from there on. Any other asset gets such a folder."""
    names = [name for name in members if name.name.lower().endswith((*ALL_SUFFIXES, *_COMPANIONS))]
    places = {}
    for name in names:
        tops = [index for index, part in enumerate(name.parts[:-1]) if part.lower() in (*SUBFOLDERS, "packs")]
        if tops:
            top = tops[0] + (tops[1:2] == [tops[0] + 1] and name.parts[tops[0]].lower() == name.parts[tops[1]].lower())
            places[name] = PurePosixPath(name.parts[top].lower(), *name.parts[top + 1 :])
    mains = [name for suffix in _FOLDERS for name in names if name.suffix.lower() == suffix]
    for main in (name for name in mains if name not in places):
        folder = _FOLDERS[main.suffix.lower()]
        if main.suffix.lower() == ".mhclo":
            folder = _worn_folder(main, _contents(path, archive, members[main]))
        home = PurePosixPath(folder, file_name(main.parent.name or main.name.partition(".")[0]))
        places |= {n: home / n.relative_to(main.parent) for n in names if n not in places and main.parent in n.parents}
    return places


def _worn_folder(name: PurePosixPath, data: bytes) -> str:
    """A .mhclo does not state its kind, but its name or tags mostly do."""
    labels = labels_from_keywords(Path(name), data)
    words = {
        word.removesuffix("s")
        for word in re.findall("[a-z]+", " ".join([name.stem, labels.name, *labels.tags]).lower())
    }
    kinds = {"eyebrow": "eyebrows", "eyelash": "eyelashes", "eyelashe": "eyelashes", "hair": "hair", "teeth": "teeth"}
    kinds |= {"tongue": "tongue", "eyeball": "eyes"}
    return next(
        (folder for word, folder in kinds.items() if word in words),
        "eyes" if "eyes" in map(str.lower, labels.tags) else "clothes",
    )


def _assets(places: Iterable[PurePosixPath]) -> dict[str, list[str]]:
    found: dict[str, dict[str, None]] = {}
    for place in sorted(places):
        suffix, folder = place.suffix.lower(), place.parts[0]
        if suffix in _FOLDERS and (suffix != ".mhmat" or folder == "skins"):
            found.setdefault(folder, {})[place.name.partition(".")[0]] = None
    materials = [
        place.stem for place in places if place.suffix.lower() in (".mhmat", ".json") and place.parts[0] != "packs"
    ]
    return {folder: list(names) for folder, names in found.items()} or ({"other files": materials} if materials else {})
