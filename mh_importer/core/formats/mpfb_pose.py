"""MPFB's poses: JSON with the transforms of Blender's pose bones."""

from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import excerpt
from ..common.records import record
from .json_file import Node, parse_json
from .text import read_bytes

_EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")


@record
class MpfbPose:
    """Both are in each bone's own axes, on one of MPFB's rigs."""

    rig: str
    rotations: dict[str, Floats]
    locations: dict[str, Floats]  # in metres
    spine_length: float  # of the body that it was made on, or zero


def read_mpfb_pose(path: Path) -> MpfbPose:
    root = parse_json(path, read_bytes(path))
    modes, spine = root.get("bone_rotation_modes").members(), root.get("original_spine_length")
    turns = {name: _rotation(node, modes.get(name)) for name, node in root.require("bone_rotations").members().items()}
    shifts = {name: _numbers(node, 3) for name, node in root.get("bone_translations").members().items()}
    return MpfbPose(root.get("skeleton_type").label("default"), turns, shifts, spine.number() if spine.present else 0.0)


def _numbers(node: Node, count: int) -> Floats:
    return np.array([part.number() for part in node.elements(count)])


def _rotation(node: Node, stated_mode: Node | None) -> Floats:
    """Older files name no modes."""
    mode = stated_mode.text().strip().upper() if stated_mode else "QUATERNION" if len(node.elements()) == 4 else "XYZ"
    if mode in _EULER_ORDERS:
        return rotations.from_euler(_numbers(node, 3), mode)
    if mode not in ("QUATERNION", "AXIS_ANGLE"):
        raise node.error(f"{excerpt(mode)} is no rotation mode.")
    values = _numbers(node, 4)
    if mode == "AXIS_ANGLE":
        return rotations.from_vector(unit(values[1:]) * values[0])
    return unit(values) if values.any() else rotations.identity()
