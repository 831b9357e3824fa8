"""The transform properties of pose bones, whatever their rotation modes."""

from collections.abc import Callable, Iterable

import numpy as np
from bpy.types import FCurve, PoseBone
from mathutils import Quaternion

from ...core.common import rotations
from ...core.common.arrays import Floats, unit
from ...core.common.records import record
from ..blender.actions import make_action_single_user
from ..blender.curves import CurveValues, sample_curve
from ..blender.transaction import key_on_commit, on_rollback

TRANSFORMS = ("rotation_quaternion", "rotation_euler", "rotation_axis_angle", "location")
PropertyValues = Callable[[PoseBone, str], Floats]  # gives a bone's property of that name, per frame
_ROTATION_PROPERTIES = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


@record
class Channel:
    """One property of a pose bone."""

    bone: PoseBone
    name: str
    values: Floats  # per frame

    @property
    def path(self) -> str:
        return self.bone.path_from_id(self.name)

    @property
    def curve_values(self) -> CurveValues:
        return CurveValues(self.path, self.bone.name, self.values)


def rotation_property(bone: PoseBone) -> str:
    return _ROTATION_PROPERTIES.get(bone.rotation_mode, "rotation_euler")


def rotation_channel(bone: PoseBone, quaternions: Floats) -> Channel:
    """These rotations in the bone's own mode."""
    if bone.rotation_mode == "QUATERNION":
        values = quaternions
    elif bone.rotation_mode == "AXIS_ANGLE":
        values = _axis_angles(quaternions)
    else:
        values = _eulers(quaternions, bone.rotation_mode)
    return Channel(bone, rotation_property(bone), values)


def quaternions_of(bone: PoseBone, values: Floats) -> Floats:
    """The reverse of `rotation_channel`."""
    if bone.rotation_mode == "AXIS_ANGLE":
        return rotations.from_vector(unit(values[:, 1:]) * values[:, :1])
    if bone.rotation_mode == "QUATERNION":
        return np.where(values.any(axis=1, keepdims=True), unit(values), (1, 0, 0, 0))
    return rotations.from_euler(values, bone.rotation_mode)


def location_axes(bone: PoseBone) -> Floats:
    """The matrix from the bone's own axes to those in which its location counts."""
    return np.eye(3) if bone.bone.use_local_location else np.array(bone.bone.matrix_local)[:3, :3]


def values_from(curves: Iterable[FCurve], frames: Floats) -> PropertyValues:
    """A reader of what these curves give on these frames. What they leave out is as it is now."""
    by_path = {(curve.data_path, curve.array_index): curve for curve in curves}

    def values(bone: PoseBone, name: str) -> Floats:
        path = bone.path_from_id(name)
        table = np.tile(getattr(bone, name), (len(frames), 1)).astype(float)
        for index in range(table.shape[1]):
            curve = by_path.get((path, index))
            if curve and len(curve.keyframe_points):
                table[:, index] = sample_curve(curve, frames)
        return table

    return values


def cleared_channel(bone: PoseBone, name: str) -> Channel:
    """The property as it is at rest."""
    return Channel(bone, name, np.array([bone.bl_rna.properties[name].default_array]))


def set_pose(channels: list[Channel], key_at: float | None = None) -> None:
    """Show the channels' first frame. `key_at` is a frame of the scene on which to key it."""
    if not channels:
        return
    rig = channels[0].bone.id_data
    # By name, since editing an armature rebuilds its pose bones.
    old = [(channel.bone.name, channel.name, tuple(getattr(channel.bone, channel.name))) for channel in channels]

    def restore() -> None:
        for bone, name, value in old:
            setattr(rig.pose.bones[bone], name, value)

    on_rollback(restore)
    keys = [(channel.bone, channel.name, channel.values[0].tolist(), channel.bone.name) for channel in channels]
    for bone, name, value, _group in keys:
        setattr(bone, name, value)
    if key_at is not None:
        make_action_single_user(rig)
        key_on_commit(keys, key_at)


def _axis_angles(quaternions: Floats) -> Floats:
    vectors = rotations.to_vector(quaternions)
    angles = np.linalg.norm(vectors, axis=1, keepdims=True)
    axes = np.where(angles > 0, vectors / np.maximum(angles, 1e-12), (0, 1, 0))
    return np.hstack([angles, axes])


def _eulers(quaternions: Floats, order: str) -> Floats:
    """Each near to the one before, so that the curves do not jump."""
    eulers = [Quaternion(quaternions[0]).to_euler(order)]
    for quaternion in quaternions[1:].tolist():
        eulers.append(Quaternion(quaternion).to_euler(order, eulers[-1]))
    return np.array(eulers)
