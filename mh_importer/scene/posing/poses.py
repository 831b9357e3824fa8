"""Writing motions to pose bones and actions, whatever the bones' rolls and rotation modes."""

import bpy
import numpy as np
from bpy.types import Action, Object, PoseBone
from mathutils import Quaternion

from ...core.common import rotations
from ...core.common.arrays import Floats
from ...core.common.names import blender_name
from ...core.common.records import record
from ...core.poses.posing import Motion
from ..blender import compat
from ..blender.transaction import created, key_on_commit, on_commit, on_rollback
from .puppets import Puppet

_ROTATION_PROPERTIES = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
_LINEAR = 1  # the value of that interpolation in `foreach_set`


@record
class Channel:
    bone: PoseBone
    name: str
    values: Floats  # per frame


def channels(puppet: Puppet, motion: Motion) -> list[Channel]:
    """The properties that a motion sets, for those of its bones that the armature has."""
    rest, names, pose_bones = puppet.rest, puppet.rig.data.bones.keys(), puppet.rig.pose.bones
    index = {name: i for i, name in enumerate(rest.names)}
    motion = motion.on([name for name in motion.bones if name in index])
    rows = [index[name] for name in motion.bones]
    local = rotations.continuous(rotations.rebased(motion.rotations, rest.axes[rows].transpose(0, 2, 1)))
    found = [_rotation(pose_bones[names[row]], local[:, i]) for i, row in enumerate(rows)]
    if motion.shifts is not None:
        for row in (row for row in rows if rest.parents[row] < 0):
            bone, shifts = pose_bones[names[row]], motion.shifts @ rest.axes[row] * puppet.scale
            axes = np.eye(3) if bone.bone.use_local_location else np.array(bone.bone.matrix_local)[:3, :3]
            found.append(Channel(bone, "location", shifts @ axes.T))
    return found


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
        key_on_commit(new, key_at)


def new_action(name: str, rig: Object, found: list[Channel], frames: Floats) -> Action:
    action = created(bpy.data.actions.new(blender_name(name)))
    parts = [(channel, part) for channel in found for part in range(channel.values.shape[1])]
    paths = [(channel.bone.path_from_id(channel.name), part, channel.bone.name) for channel, part in parts]
    for curve, (channel, part) in zip(compat.new_curves(action, rig, paths), parts, strict=True):
        values = channel.values[:, part]
        keys = np.column_stack([frames, values]).astype("f4")[: len(values) if np.ptp(values) > 1e-7 else 1]
        curve.keyframe_points.add(len(keys))
        curve.keyframe_points.foreach_set("co", keys.ravel())
        curve.keyframe_points.foreach_set("interpolation", np.full(len(keys), _LINEAR, "i4"))
        curve.update()
    return action


def mark_as_asset(action: Action, tags: list[str], credits: dict[str, str]) -> None:
    action.asset_mark()
    for tag in tags:
        action.asset_data.tags.new(blender_name(tag), skip_if_exists=True)
    for key in credits.keys() & {"author", "license", "copyright"}:
        setattr(action.asset_data, key, credits[key])


def play(rig: Object, action: Action) -> None:
    """The action that was playing gets a fake user, or saving would lose it."""
    previous, slot = compat.action_in_use(rig)
    was_animated = rig.animation_data is not None
    on_rollback(lambda: compat.use_action(rig, previous, slot) if was_animated else rig.animation_data_clear())
    compat.use_action(rig, action)
    if previous:
        on_commit(lambda: setattr(previous, "use_fake_user", True))


def _rotation(bone: PoseBone, turns: Floats) -> Channel:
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
    return Channel(bone, _ROTATION_PROPERTIES.get(mode, "rotation_euler"), turns)
