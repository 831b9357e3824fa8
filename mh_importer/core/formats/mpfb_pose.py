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
    """A pose whose rotations and locations are in each bone's own axes, on one of MPFB's rigs."""

    rig: str
    rotations: dict[str, Floats]
    locations: dict[str, Floats]  # in metres
    spine_length: float  # of the body that it was made on, or zero


def read_mpfb_pose(path: Path) -> MpfbPose:
    root = parse_json(path, read_bytes(path))
    modes = root.get("bone_rotation_modes").members()
    quaternions = {}
    for name, node in root.require("bone_rotations").members().items():
        quaternions[name] = _quaternion(node, _rotation_mode(node, modes.get(name)))
    locations = {}
    for name, node in root.get("bone_translations").members().items():
        locations[name] = np.array(node.numbers(3))
    return MpfbPose(
        rig=root.get("skeleton_type").label("default"),
        rotations=quaternions,
        locations=locations,
        spine_length=root.get("original_spine_length").number_or(0.0),
    )


def _rotation_mode(rotation: Node, stated_mode: Node | None) -> str:
    if stated_mode:
        return stated_mode.text().strip().upper()
    # Older files name no modes.
    return "QUATERNION" if len(rotation.elements()) == 4 else "XYZ"


def _quaternion(node: Node, mode: str) -> Floats:
    if mode in _EULER_ORDERS:
        return rotations.from_euler(np.array(node.numbers(3)), mode)
    if mode not in ("QUATERNION", "AXIS_ANGLE"):
        raise node.error(f"{excerpt(mode)} is no rotation mode.")
    values = np.array(node.numbers(4))
    if mode == "AXIS_ANGLE":
        angle = values[0]
        axis = unit(values[1:])
        return rotations.from_vector(axis * angle)
    return unit(values) if values.any() else rotations.identity()
