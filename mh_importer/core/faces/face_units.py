"""Face units, and their blend into an expression."""

from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from itertools import compress
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.errors import FileError, excerpt, located
from ..common.records import record
from ..common.report import warn
from ..formats.bvh import read_bvh
from ..formats.json_file import parse_json
from ..formats.text import read_bytes
from ..library.search import Library
from ..model.weights import Weights
from ..poses.posing import Motion, skin_offsets, still_pose
from ..rigs.rest_pose import RestPose
from .former_stand_ins import former_stand_in_table
from .stand_in_units import stand_in_table
from .unit_names import REST, respelled

_MOST_HINTS = 10  # unknown names that a message lists
_LEAST_ANGLE = 1e-5  # radians; less is rounding in the file


@record
class FaceUnits:
    names: tuple[str, ...]
    bones: tuple[str, ...]  # those that any unit moves
    rotation_vectors: Floats  # units x bones x rotation vector, in MakeHuman's axes
    folder: str = ""  # the library folder that they are from; the stand-ins have none
    is_former: bool = False  # the stand-ins of releases up to 1.1


def face_units(library: Library, former_stand_ins: bool = False) -> FaceUnits:
    """MakeHuman's own units if the library has them, or else the stand-ins."""
    if paths := unit_files(library):
        frames_path, names_path = paths
        file_states = tuple((path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
        return _read_units(frames_path, names_path, file_states)
    return _stand_in_units(former_stand_ins)


def unit_files(library: Library) -> list[Path] | None:
    return library.file_set("poseunits", "face-poseunits.bvh", "face-poseunits.json")


def warn_of_stand_ins(units: FaceUnits) -> None:
    if not units.folder:
        remedy = "Get Exact Faces, in the Expression panel, or `mh-import --get-data` brings MakeHuman's own."
        warn(f"Faces are approximate. {remedy}")


def known_units(path: Path, stated: Mapping[str, float], units: FaceUnits) -> dict[str, float]:
    """A file's weights under the units' own names, without those that name no unit."""
    known, unknown = respelled(stated, units.names)
    hints = [f"{excerpt(name)} (nearest: {_nearest(name, units)})" for name in unknown[:_MOST_HINTS]]
    if len(unknown) > _MOST_HINTS:
        hints.append(f"{len(unknown) - _MOST_HINTS} more")
    if not known:
        detail = ", ".join(hints) if hints else "it is empty"
        raise FileError(path, f"it has no known face unit: {detail}.", "key unit_poses")
    if unknown:
        warn(located(path, f"unknown face units were skipped: {', '.join(hints)}.", "key unit_poses"))
    return known


def blend(units: FaceUnits, weights: Mapping[str, float]) -> Motion:
    """Scale each unit's angles by its weight, and apply the units one after another."""
    used = {}
    for name, weight in weights.items():
        if weight and name in units.names:
            used[units.names.index(name)] = weight
    scaled = units.rotation_vectors[list(used)] * np.array(list(used.values()))[:, None, None]
    result = rotations.identity(len(units.bones))
    for quaternions in rotations.from_vector(scaled):
        result = rotations.multiply(quaternions, result)
    return still_pose(units.bones, result)


def unit_motion(units: FaceUnits) -> tuple[list[str], Motion]:
    """The units that do something, and a motion with a frame for each."""
    chosen = [i for i, name in enumerate(units.names) if name != REST]
    names = [units.names[i] for i in chosen]
    return names, Motion(units.bones, rotations.from_vector(units.rotation_vectors[chosen]))


def bones_moved_by(units: FaceUnits, names: Collection[str]) -> set[str]:
    rows = [row for row, name in enumerate(units.names) if name in names]
    angles = np.abs(units.rotation_vectors[rows]).max(axis=(0, 2), initial=0)
    return set(compress(units.bones, angles > _LEAST_ANGLE))


def _nearest(name: str, units: FaceUnits) -> str:
    import difflib  # slow to load, and only a faulty file needs it

    return difflib.get_close_matches(name[:100], units.names, n=1, cutoff=0)[0]


@lru_cache(maxsize=2)
def _read_units(frames_path: Path, names_path: Path, _file_states: object) -> FaceUnits:
    """The units in MakeHuman's two files. `_file_states` is only there for the cache to miss when one changes."""
    frames = read_bvh(frames_path)
    mapping = parse_json(names_path, read_bytes(names_path)).require("framemapping")
    names = mapping.texts()
    if len(names) != len(frames.rotations):
        raise mapping.error(f"it names {len(names)} units, but {frames_path.name} has {len(frames.rotations)} frames.")
    vectors = rotations.to_vector(frames.rotations)
    moved = np.flatnonzero(np.abs(vectors).max(axis=(0, 2)) > _LEAST_ANGLE)
    bones = tuple(frames.names[i] for i in moved)
    return FaceUnits(names, bones, vectors[:, moved], str(frames_path.parents[1]))


@cache
def _stand_in_units(is_former: bool) -> FaceUnits:
    moving_units = former_stand_in_table() if is_former else stand_in_table()
    table = {REST: {}, **moving_units}
    moved: set[str] = set()
    for unit in table.values():
        moved.update(unit)
    bones = tuple(sorted(moved))
    degrees = []
    for unit in table.values():
        degrees.append([unit.get(bone, (0, 0, 0)) for bone in bones])
    return FaceUnits(tuple(table), bones, np.radians(degrees), is_former=is_former)


def unit_offsets(units: FaceUnits, rest: RestPose, points: Floats, weights: Weights) -> dict[str, Floats]:
    """How far each unit alone moves the points, which is what its shape key holds."""
    names, motion = unit_motion(units)
    return dict(zip(names, skin_offsets(rest, motion, points, weights), strict=True))
