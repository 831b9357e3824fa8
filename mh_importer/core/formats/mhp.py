"""Poses from before MakeHuman 1.0: .mhp."""

from pathlib import Path

import numpy as np

from ..common import limits, rotations
from ..common.arrays import Floats, unit
from ..common.errors import FileError, excerpt, listing, located
from ..common.names import blender_name
from ..common.records import record
from ..common.report import warn
from ..model.space import nearest_rotation
from .text import Line, keyword_lines

_LEAST_DETERMINANT = 1e-9  # below it, a matrix is flat or mirrors


@record
class OldPose:
    """Quaternions by bone name, which is in lower case."""

    in_bone_axes: dict[str, Floats]
    in_armature_axes: dict[str, Floats]


def read_mhp(path: Path) -> OldPose:
    pose = OldPose({}, {})
    unknown = []
    for line in keyword_lines(path):
        if line.key == "#":
            continue
        match line.word(0).lower():
            case "matrix":
                pose.in_bone_axes[blender_name(line.key)] = _quaternion_from_matrix(line)
            case "quat":
                pose.in_bone_axes[blender_name(line.key)] = _quaternion(line)
            case "gquat":
                pose.in_armature_axes[blender_name(line.key)] = _quaternion(line)
            case _:
                unknown.append(f"line {line.number}")

    count = len(pose.in_bone_axes) + len(pose.in_armature_axes)
    limits.enforce(path, count, limits.BONES, "bones")
    if unknown and not count:
        raise FileError(path, "expected a bone, then `matrix`, `quat` or `gquat`, then numbers.", unknown[0])
    if not count:
        warn(located(path, "it has no rows, which means the rest pose."))
    if unknown:
        warn(located(path, f"skipped what is no `matrix`, `quat` or `gquat` row: {listing(unknown)}."))
    return pose


def _quaternion(line: Line) -> Floats:
    quaternion = unit(np.array(line.numbers(4, skip=1)))
    if not quaternion.any():
        raise line.error(f"the quaternion of {excerpt(line.key)} is zero.")
    return quaternion


def _quaternion_from_matrix(line: Line) -> Floats:
    matrix = np.array(line.numbers(16, skip=1)).reshape(4, 4)[:3, :3]
    if np.linalg.det(matrix) < _LEAST_DETERMINANT:
        raise line.error(f"the matrix of {excerpt(line.key)} is no rotation.")
    return rotations.from_matrix(nearest_rotation(matrix))
