"""Face units, and their blend into an expression."""

from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.errors import FileError, excerpt, located
from ..common.records import record
from ..common.report import stand_in, warn
from ..formats.bvh import read_bvh
from ..formats.json_file import parse_json
from ..formats.text import read_bytes
from ..library.search import Library
from ..model.weights import Weights
from ..poses.posing import Motion, skin_offsets, still_pose
from ..rigs.rest_pose import RestPose
from .stand_in_units import stand_in_table
from .unit_names import REST

_SWEEPS = 500
_LEAST_ANGLE = 1e-5  # radians; less is rounding in the file


@record
class FaceUnits:
    names: tuple[str, ...]
    bones: tuple[str, ...]  # those that any unit moves
    rotation_vectors: Floats  # units x bones x rotation vector, in MakeHuman's axes
    folder: str = ""  # the library folder that they are from; the stand-ins have none


def face_units(library: Library) -> FaceUnits:
    if found := library.file_set("poseunits", "face-poseunits.bvh", "face-poseunits.json"):
        return _read_units(*found, tuple((path.stat().st_mtime_ns, path.stat().st_size) for path in found))
    stand_in("faces")
    return _stand_in_units()


def known_units(path: Path, stated: Mapping[str, float], units: FaceUnits) -> dict[str, float]:
    """A file's weights under the units' own names, without those that name no unit."""
    spelling = {name.lower(): name for name in units.names}
    known = {spelling[key]: weight for name, weight in stated.items() if (key := name.strip().lower()) in spelling}
    unknown = [name for name in stated if name.strip().lower() not in spelling]
    hints = [f"{excerpt(name)} (nearest: {_nearest(name, units)})" for name in unknown[:10]]
    hints += [f"{len(unknown) - 10} more"] if len(unknown) > 10 else []
    if not known:
        raise FileError(path, f"it has no known face unit: {', '.join(hints) or 'it is empty'}.", "key unit_poses")
    if unknown:
        warn(located(path, f"unknown face units were skipped: {', '.join(hints)}.", "key unit_poses"))
    return known


def blend(units: FaceUnits, weights: Mapping[str, float]) -> Motion:
    """Scale each unit's angles by its weight, and apply the units one after another."""
    used = {units.names.index(name): weight for name, weight in weights.items() if weight and name in units.names}
    result = rotations.identity(len(units.bones))
    for turn in rotations.from_vector(
        units.rotation_vectors[list(used)] * np.array(list(used.values()))[:, None, None]
    ):
        result = rotations.multiply(turn, result)
    return still_pose(units.bones, result)


def each_alone(units: FaceUnits) -> tuple[list[str], Motion]:
    """The units that do something, and a motion with a frame for each."""
    chosen = [i for i, name in enumerate(units.names) if name != REST]
    return [units.names[i] for i in chosen], Motion(units.bones, rotations.from_vector(units.rotation_vectors[chosen]))


def unit_weights(units: FaceUnits, motion: Motion) -> tuple[dict[str, Floats], float]:
    """Per frame, the weights whose units add up to the face of a motion, and the largest angle left unexplained."""
    wanted = rotations.to_vector(motion.for_bones(units.bones).rotations).reshape(len(motion.rotations), -1)
    table = units.rotation_vectors.reshape(len(units.names), -1)
    overlap, pull = table @ table.T, table @ wanted.T
    useful = np.flatnonzero(overlap.diagonal() > _LEAST_ANGLE)
    weights = np.zeros_like(pull)
    for _ in range(_SWEEPS):  # many units are each other's opposites, so none may go below zero
        for index in useful:
            step = (pull[index] - overlap[index] @ weights) / overlap[index, index]
            weights[index] = np.maximum(weights[index] + step, 0)
    found = {units.names[index]: weights[index] for index in useful if weights[index].max() > 1e-3}
    return found, float(np.abs(weights.T @ table - wanted).max())


def _nearest(name: str, units: FaceUnits) -> str:
    import difflib  # slow to load, and only a faulty file needs it

    return difflib.get_close_matches(name[:100], units.names, 1, 0)[0]


@lru_cache(maxsize=2)
def _read_units(frames_path: Path, names_path: Path, _file_states: object) -> FaceUnits:
    frames = read_bvh(frames_path)
    mapping = parse_json(names_path, read_bytes(names_path)).require("framemapping")
    names = mapping.texts()
    if len(names) != len(frames.rotations):
        raise mapping.error(f"it names {len(names)} units, but {frames_path.name} has {len(frames.rotations)} frames.")
    turns = rotations.to_vector(frames.rotations)
    moved = np.flatnonzero(np.abs(turns).max(axis=(0, 2)) > _LEAST_ANGLE)
    return FaceUnits(names, tuple(frames.names[i] for i in moved), turns[:, moved], str(frames_path.parents[1]))


@cache
def _stand_in_units() -> FaceUnits:
    table = {REST: {}, **stand_in_table()}
    bones = tuple(sorted({bone for turns in table.values() for bone in turns}))
    degrees = [[turns.get(bone, (0, 0, 0)) for bone in bones] for turns in table.values()]
    return FaceUnits(tuple(table), bones, np.radians(degrees))


def unit_offsets(units: FaceUnits, rest: RestPose, points: Floats, weights: Weights) -> dict[str, Floats]:
    """How far each unit alone moves the points, which is what its shape key holds."""
    names, motion = each_alone(units)
    return dict(zip(names, skin_offsets(rest, motion, points, weights), strict=True))
