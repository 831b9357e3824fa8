"""Parsed files kept on disk under a hash of their bytes, so that an edit can never go unnoticed."""

import hashlib
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from ..common.packing import pack, unpack
from ..common.report import collecting, warn
from .text import read_bytes

T = TypeVar("T")

VARIABLE = "MH_IMPORTER_CACHE"  # a folder, or `off`
_SMALLEST_FILE = 16 << 10  # smaller files parse as fast as they would load
_MOST_BYTES = 256 << 20
_SUFFIX = ".mhcache"
_folder: Path | None = None


def system_folder() -> Path:
    home = Path(os.path.expanduser("~"))
    variable, fallback = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or home / fallback) / "mh_importer"


def use_folder(folder: Path | None) -> None:
    """Where to keep the cache unless the environment says otherwise; None is nowhere."""
    global _folder
    _folder = folder


def cached(path: Path, parse: Callable[[Path, bytes], T], classes: Sequence[type]) -> T:
    """`parse` applied to the file. Its result is made of `classes` and may depend on the file's name."""
    data, folder = read_bytes(path), _chosen_folder()
    if folder is None or len(data) < _SMALLEST_FILE:
        return parse(path, data)

    digest = hashlib.sha1(ascii((_code_stamp(), parse.__name__, path.name)).encode(), usedforsecurity=False)
    digest.update(data)
    entry = folder / (digest.hexdigest() + _SUFFIX)
    record: T
    try:
        record, warnings = unpack(entry.read_bytes(), classes)
    except (OSError, ValueError):
        with collecting() as report:
            record = parse(path, data)
        warnings = tuple(report.warnings)
        _store(entry, pack((record, warnings)))
    for warning in warnings:
        warn(warning)
    return record


def _chosen_folder() -> Path | None:
    if setting := os.environ.get(VARIABLE):
        return None if setting.lower() == "off" else Path(setting)
    return _folder


def _store(entry: Path, data: bytes) -> None:
    """A cache that cannot be written is no fault, and parallel writers each rename a whole file."""
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        draft = entry.with_name(f"{entry.stem}-{os.getpid()}{_SUFFIX}")
        draft.write_bytes(data)
        draft.replace(entry)
        if entry.name.startswith("0"):  # one write in sixteen pays for the listing
            _trim(entry.parent)


def _trim(folder: Path) -> None:
    entries = [(entry.stat(), entry) for entry in folder.glob(f"*{_SUFFIX}")]
    total = 0
    for status, entry in sorted(entries, key=lambda item: -item[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES:
            entry.unlink(missing_ok=True)


@cache
def _code_stamp() -> list[tuple[str, int, int]]:
    """Changes whenever a reader or what it uses does, so that an upgrade never sees an older reader's results."""
    folders = [Path(__file__).parents[1] / name for name in ("common", "model", "formats")]
    files = [file for folder in folders for file in os.scandir(folder) if file.name.endswith(".py")]
    return sorted((file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
