"""Parsed files, kept in memory and on disk. They are known by their bytes, so that an edit can never go unnoticed."""

import hashlib
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ..common.packing import pack, unpack
from ..common.recent import Recent
from ..common.records import record
from ..common.report import collecting, warn
from .text import read_bytes

T = TypeVar("T")

VARIABLE = "MH_IMPORTER_CACHE"  # a folder, or `off`
_SMALLEST_FILE = 16 << 10  # that is kept on disk; smaller ones parse as fast as they would load
_MOST_BYTES = 256 << 20  # of all entries on disk together
_MOST_BYTES_IN_MEMORY = 24 << 20  # a crowd wears the same few files again and again
_SUFFIX = ".mhcache"
# The variable that names the folder for caches, and where that is in the home folder otherwise.
_CACHE_FOLDERS = {
    "win32": ("LOCALAPPDATA", "AppData/Local"),
    "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    "linux": ("XDG_CACHE_HOME", ".cache"),
}
_folder: Path | None = None
_in_memory = Recent(_MOST_BYTES_IN_MEMORY)
_remembered: dict[str, Any] = {}


@record
class _Parsed:
    data: bytes
    result: Any
    warnings: tuple[str, ...]
    size: int  # of the file or of the result, whichever is larger


def system_folder() -> Path:
    home = Path(os.path.expanduser("~"))
    variable, fallback = _CACHE_FOLDERS.get(sys.platform, _CACHE_FOLDERS["linux"])
    cache_folder = os.environ.get(variable) or home / fallback
    return Path(cache_folder) / "mh_importer"


def use_folder(folder: Path | None) -> None:
    """Where to keep the cache unless the environment says otherwise; None is nowhere."""
    global _folder
    _folder = folder


def cached(path: Path, parse: Callable[[Path, bytes], T], classes: Sequence[type]) -> T:
    """`parse` applied to the file. Its result is made of `classes`, is read-only, and may depend on the file's name."""
    data = read_bytes(path)
    folder = _chosen_folder()
    if folder is None:
        return parse(path, data)

    parsed = _in_memory.get((path, parse))
    if not parsed or parsed.data != data:
        parsed = _loaded_or_parsed(folder, path, data, parse, classes)
        _in_memory.put((path, parse), parsed, parsed.size)
    for warning in parsed.warnings:
        warn(warning)
    return parsed.result


def _loaded_or_parsed(
    folder: Path, path: Path, data: bytes, parse: Callable[[Path, bytes], T], classes: Sequence[type]
) -> _Parsed:
    entry = None
    if len(data) >= _SMALLEST_FILE:
        entry = folder / _entry_name(path, parse.__name__, data)
        with suppress(OSError, ValueError):
            return _unpacked(data, entry.read_bytes(), classes)
    with collecting() as report:
        result = parse(path, data)
    packed = pack((result, tuple(report.warnings)))
    if entry:
        _store(entry, packed)
    return _unpacked(data, packed, classes)  # whose arrays are read-only, and so can be shared


def _unpacked(data: bytes, packed: bytes, classes: Sequence[type]) -> _Parsed:
    result, warnings = unpack(packed, classes)
    return _Parsed(data, result, warnings, max(len(data), len(packed)))


def remembered(path: Path, work_out: Callable[[], T]) -> T:
    """Plain numbers about a file, kept under its path and time. For where a stale answer is harmless."""
    status = path.stat()
    name = _entry_name(path, "remembered", ascii((str(path), status.st_size, status.st_mtime_ns)).encode())
    folder = _chosen_folder()
    if name not in _remembered and folder:
        with suppress(OSError, ValueError):
            _remembered[name] = unpack((folder / name).read_bytes(), ())
    if name not in _remembered:
        _remembered[name] = work_out()
        if folder:
            _store(folder / name, pack(_remembered[name]))
    return _remembered[name]


def _entry_name(path: Path, parser_name: str, data: bytes) -> str:
    context = ascii((_code_stamp(), parser_name, path.name))
    digest = hashlib.sha1(context.encode(), usedforsecurity=False)
    digest.update(data)
    return digest.hexdigest() + _SUFFIX


def _chosen_folder() -> Path | None:
    setting = os.environ.get(VARIABLE)
    if not setting:
        return _folder
    if setting.lower() == "off":
        return None
    return Path(setting)


def _store(entry: Path, data: bytes) -> None:
    """Write an entry if that is possible. Renaming a whole file keeps parallel writers apart."""
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        draft = entry.with_name(f"{entry.stem}-{os.getpid()}{_SUFFIX}")
        draft.write_bytes(data)
        draft.replace(entry)
        if entry.name.startswith("0"):  # one write in sixteen pays for the listing
            _trim(entry.parent)


def _trim(folder: Path) -> None:
    """Delete the oldest entries until the rest fit the limit."""
    statuses = {entry: entry.stat() for entry in folder.glob(f"*{_SUFFIX}")}
    newest_first = sorted(statuses, key=lambda entry: statuses[entry].st_mtime, reverse=True)
    total = 0
    for entry in newest_first:
        total += statuses[entry].st_size
        if total > _MOST_BYTES:
            entry.unlink(missing_ok=True)


@cache
def _code_stamp() -> str:
    """The names, sizes and times of the readers' code, so that an upgrade never sees an older reader's results."""
    core = Path(__file__).parents[1]
    stamp = []
    for package in ("common", "model", "formats"):
        for file in os.scandir(core / package):
            if file.name.endswith(".py"):
                status = file.stat()
                stamp.append((file.name, status.st_size, status.st_mtime_ns))
    return hashlib.sha1(ascii(sorted(stamp)).encode(), usedforsecurity=False).hexdigest()
