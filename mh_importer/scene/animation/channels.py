"""The transform properties of pose bones, whatever their rotation modes."""

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Quaternion

from ...core.common import rotations
from ...core.common.arrays import Floats, unit
from ...core.common.records import record
from ..blender.actions import CurveValues, make_action_single_user
from ..blender.transaction import key_on_commit, on_rollback


@record
class Channel:
    bone: PoseBone
    name: str
    values: Floats  # per frame

    @property
    def track(self) -> CurveValues:
        return CurveValues(self.bone.path_from_id(self.name), self.bone.name, self.values)


_ROTATION_PROPERTIES = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


def rotation_property(bone: PoseBone) -> str:
    return _ROTATION_PROPERTIES.get(bone.rotation_mode, "rotation_euler")


def rotation_channel(bone: PoseBone, turns: Floats) -> Channel:
    mode = bone.rotation_mode
    if mode == "AXIS_ANGLE":
        vectors = rotations.to_vector(turns)
        angles = np.linalg.norm(vectors, axis=1, keepdims=True)
        turns = np.hstack([angles, np.where(angles > 0, vectors / np.maximum(angles, 1e-12), (0, 1, 0))])
    elif mode != "QUATERNION":
        eulers = [Quaternion(turns[0]).to_euler(mode)]
        for turn in turns[1:].tolist():
            eulers.append(Quaternion(turn).to_euler(mode, eulers[-1]))
        turns = np.array(eulers)
    return Channel(bone, rotation_property(bone), turns)


def quaternions_of(bone: PoseBone, values: Floats) -> Floats:
    if bone.rotation_mode == "AXIS_ANGLE":
        return rotations.from_vector(unit(values[:, 1:]) * values[:, :1])
    if bone.rotation_mode == "QUATERNION":
        return np.where(values.any(axis=1, keepdims=True), unit(values), (1, 0, 0, 0))
    return rotations.from_euler(values, bone.rotation_mode)


def location_axes(bone: PoseBone) -> Floats:
    return np.eye(3) if bone.bone.use_local_location else np.array(bone.bone.matrix_local)[:3, :3]


def set_pose(found: list[Channel], key_at: float | None = None) -> None:
    """Show the first frame. `key_at` is a frame of the scene on which to key it."""
    if not found:
        return
    rig = found[0].bone.id_data
    # By name, since editing an armature rebuilds its pose bones.
    old = [(channel.bone.name, channel.name, tuple(getattr(channel.bone, channel.name))) for channel in found]

    def restore() -> None:
        for bone, name, value in old:
            setattr(rig.pose.bones[bone], name, value)

    on_rollback(restore)
    new = [(channel.bone, channel.name, channel.values[0].tolist(), channel.bone.name) for channel in found]
    for bone, name, value, _ in new:
        setattr(bone, name, value)
    if key_at is not None:
        make_action_single_user(rig)
        key_on_commit(new, key_at)


def scale_locations(rig: Object, factor: float) -> None:
    """So that a body that sits or crouches stays on the ground when its size changes."""
    locations = np.empty((len(rig.pose.bones), 3), "f4")
    rig.pose.bones.foreach_get("location", locations.ravel())
    moved = np.flatnonzero(locations.any(axis=1)).tolist()
    set_pose([Channel(rig.pose.bones[row], "location", locations[[row]] * factor) for row in moved])
