"""Unpacking the community's asset packs, and zips of a single asset, into a library folder."""

import stat
import unicodedata
import zipfile
from pathlib import Path, PurePosixPath

from ..common import limits
from ..common.errors import FileError, counted, excerpt, listing, located
from ..common.report import note, progress, warn
from .installing import installing
from .pack_layout import assets_by_folder, library_places

_ENCRYPTED_FLAG = 1
_UTF8_FLAG = 1 << 11


def unpack_pack(path: Path, library: Path) -> None:
    with _open_zip(path) as archive:
        members = _checked_members(path, archive)

        def read_member(name: PurePosixPath) -> bytes:
            return _read_entry(path, archive, members[name])

        places = library_places(members, read_member)
        assets = assets_by_folder(places.values())
        if not assets:
            raise FileError(path, "it holds no MakeHuman asset.")

        replaced = [place for place in places.values() if (library / place).exists()]
        with installing(library) as draft:
            for name in progress(list(places), share=1):
                destination = draft / places[name]
                destination.parent.mkdir(parents=True, exist_ok=True)
                destination.write_bytes(read_member(name))

    _note_installed(path, assets)
    if replaced:
        note(f"{counted(len(replaced), 'file')} of the same names were replaced.")
    skipped = [str(name) for name in members if name not in places]
    if skipped:
        warn(located(path, f"left out what is no part of an asset: {listing(skipped)}."))


def _open_zip(path: Path) -> zipfile.ZipFile:
    if not path.is_file():
        raise FileError(path, f"there is no such file in {path.parent}.")
    try:
        return zipfile.ZipFile(path)
    except Exception:  # zipfile has a dozen ways to fail on damage
        raise FileError(path, "this is not a zip file, or it is damaged. Is the download whole?") from None


def _checked_members(path: Path, archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """The zip's files by name, without hidden ones. One entry that is unsafe or too large refuses the whole zip."""
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    limits.enforce(path, len(entries), limits.PACK_FILES, "files")
    limits.enforce(path, sum(entry.file_size for entry in entries), limits.PACK_BYTES, "unpacked bytes")

    members = {}
    for entry in entries:
        name = PurePosixPath(_name_of(entry).replace("\\", "/"))
        label = _entry_label(entry)
        if _leads_outside(name) or _is_symlink(entry):
            raise FileError(path, "it is a link, or its path leads out of the library folder.", label)
        limits.enforce(path, entry.file_size, limits.PACK_FILE_BYTES, "bytes", label)
        if not _is_hidden(name):
            members[name] = entry
    return members


def _name_of(entry: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, which zipfile takes for the old code page of DOS."""
    if entry.flag_bits & _UTF8_FLAG:
        return entry.filename
    try:
        name = entry.filename.encode("cp437").decode("utf-8")
    except UnicodeError:  # it is in that code page indeed
        return entry.filename
    # macOS also splits a letter from its accent, and the files that name this one do not.
    return unicodedata.normalize("NFC", name)


def _leads_outside(name: PurePosixPath) -> bool:
    if name.is_absolute():
        return True
    # Windows drops dots and blanks from the end of a name, and reads a colon as a drive.
    return any(not part.strip(". ") or ":" in part for part in name.parts)


def _is_symlink(entry: zipfile.ZipInfo) -> bool:
    unix_mode = entry.external_attr >> 16
    return stat.S_ISLNK(unix_mode)


def _is_hidden(name: PurePosixPath) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in name.parts)


def _read_entry(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    label = _entry_label(entry)
    has_usual_compression = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not has_usual_compression or entry.flag_bits & _ENCRYPTED_FLAG:
        raise FileError(path, "it has a password, or an unusual compression. Unpack it and zip it again.", label)
    try:
        with archive.open(entry) as stream:
            # The bound keeps an entry that lies about its size from filling the memory.
            return stream.read(entry.file_size + 1)
    except Exception:
        raise FileError(path, "it is damaged. Is the download whole?", label) from None


def _entry_label(entry: zipfile.ZipInfo) -> str:
    return f"entry {excerpt(_name_of(entry), 120)}"


def _note_installed(path: Path, assets: dict[str, list[str]]) -> None:
    count = sum(len(names) for names in assets.values())
    by_folder = "; ".join(f"{folder}: {listing(names, 40)}" for folder, names in assets.items())
    note(f"Installed {counted(count, 'asset')} from {path.name}. {by_folder}.")
