"""Which kind of file a path is."""

from collections.abc import Iterable
from pathlib import Path

from ..common.errors import FileError
from ..common.file_kinds import ALL_SUFFIXES, SUFFIXES
from .json_file import parse_json
from .text import read_bytes


def file_kind(path: Path) -> str:
    """A key of `SUFFIXES`."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        return "weights" if parse_json(path, read_bytes(path)).get("weights").present else "skeleton"
    if kind := next((kind for kind, suffixes in SUFFIXES.items() if suffix in suffixes), None):
        return kind
    raise FileError(path, f"this kind of file cannot be imported. These can: {' '.join(ALL_SUFFIXES)}")


def by_kind(paths: Iterable[Path]) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {kind: [] for kind in SUFFIXES}
    for path in paths:
        files[file_kind(path)].append(path)
    return files
