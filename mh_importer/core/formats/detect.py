"""Which kind of file a path is."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..common.errors import FileError
from ..common.file_kinds import IMPORTED_SUFFIXES, SUFFIXES
from .bvh import Bvh, read_bvh
from .json_file import parse_json
from .mhm import CharacterFile, read_mhm
from .mpfb_pose import MpfbPose, read_mpfb_pose
from .mpfb_preset import read_preset
from .text import read_bytes

# The key that tells each kind of JSON file. A skeleton has none of them.
_JSON_KINDS = {"weights": "weights", "phenotype": "character", "bone_rotations": "motion", "face_units": "expression"}


def file_kind(path: Path) -> str:
    """The file's kind, as a key of `SUFFIXES`."""
    if _is_json(path):
        return _json_kind(path)
    for kind, suffixes in SUFFIXES.items():
        if path.name.lower().endswith(suffixes):
            return kind
    if not path.suffix and not os.path.exists(path):
        raise FileError(path, f"there is no such file or folder in {path.parent}.")
    raise FileError(path, f"this kind of file cannot be imported. These can: {' '.join(IMPORTED_SUFFIXES)}")


def read_character(path: Path) -> CharacterFile:
    return read_preset(path) if _is_json(path) else read_mhm(path)


def read_motion(path: Path) -> Bvh | MpfbPose:
    return read_mpfb_pose(path) if _is_json(path) else read_bvh(path)


def by_kind(paths: Iterable[Path]) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {kind: [] for kind in SUFFIXES}
    for path in paths:
        files[file_kind(path)].append(path)
    return files


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _json_kind(path: Path) -> str:
    root = parse_json(path, read_bytes(path))
    for key, kind in _JSON_KINDS.items():
        if root.get(key).present:
            return kind
    return "skeleton"
