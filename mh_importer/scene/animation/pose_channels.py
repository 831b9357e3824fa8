"""Between a `Motion` and the channels of pose bones, whatever the bones' rolls and rotation modes."""

from collections.abc import Collection, Iterable

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve, Object

from ...core.common import rotations
from ...core.common.arrays import Floats
from ...core.common.names import blender_name
from ...core.common.report import warn
from ...core.poses.posing import Motion
from ..blender import compat
from ..blender.actions import playing_curves
from ..blender.curves import Timing, add_curves
from ..blender.transaction import created
from ..character.armatures import current_names
from ..character.rigify_bones import is_rigify
from .channels import Channel, location_axes, quaternions_of, rotation_channel, rotation_property, values_from
from .posable_rigs import PosableRig
from .rigify_controls import control_channels

_AT_REST = 1e-5


def channels_for(posable: PosableRig, motion: Motion) -> list[Channel]:
    """The properties that a motion sets, for those of its bones that the armature has."""
    rig = posable.rig
    if is_rigify(rig):
        return control_channels(posable, motion)
    names = rig.data.bones.keys()
    row_of = {name: row for row, name in enumerate(posable.rest.names)}
    motion = motion.for_bones([name for name in motion.bones if name in row_of])
    rows = [row_of[name] for name in motion.bones]

    quaternions = motion.rotations
    if posable.own_rest_pose.moved_bones():  # that much of the pose is in the rest pose already
        quaternions = rotations.multiply(rotations.inverse(posable.own_rest_pose.rotations[:, rows]), quaternions)
    in_bone_axes = rotations.continuous(rotations.rebased(quaternions, posable.rest.axes[rows].transpose(0, 2, 1)))
    channels = [rotation_channel(rig.pose.bones[names[row]], in_bone_axes[:, i]) for i, row in enumerate(rows)]

    for row, offsets in _root_motion(posable, motion).items():
        bone = rig.pose.bones[names[row]]
        locations = offsets @ posable.axes[row] * posable.scale @ location_axes(bone).T
        channels.append(Channel(bone, "location", locations))
    return channels


def motion_of(posable: PosableRig, curves: Iterable[FCurve] = (), frames: Floats | None = None) -> Motion:
    """The reverse of `channels_for`: what these curves do on these frames. What they leave out is as it is now."""
    bones = [posable.rig.pose.bones[name] for name in posable.rig.data.bones.keys()]
    times = np.ones(1) if frames is None else frames
    values = values_from(curves, times)

    in_bone_axes = np.stack([quaternions_of(bone, values(bone, rotation_property(bone))) for bone in bones], axis=1)
    quaternions = rotations.multiply(
        posable.own_rest_pose.rotations, rotations.rebased(in_bone_axes, posable.rest.axes)
    )

    # All skin hangs on the hips, so moving them or any bone above moves the whole body.
    offsets = np.zeros((len(times), 3)) + rest_offset(posable)
    parent_rotation = rotations.identity(len(times))
    for row in posable.root_motion:
        locations = values(bones[row], "location") @ location_axes(bones[row]) @ posable.axes[row].T
        offsets += rotations.applied(parent_rotation, locations) / posable.scale
        parent_rotation = rotations.multiply(
            parent_rotation, rotations.rebased(in_bone_axes[:, row], posable.axes[row])
        )
    return Motion(posable.rest.names, quaternions, offsets)


def is_at_rest(rig: Object, ignored: Collection[str]) -> bool:
    """Whether no bone is posed, but for those whose original names are `ignored`."""
    bones = [rig.pose.bones[name] for original, name in current_names(rig).items() if original not in ignored]
    matrices = np.reshape([bone.matrix_basis for bone in bones], (-1, 4, 4))
    return np.allclose(matrices, np.eye(4), atol=_AT_REST)


def warn_of_keys(block: ID, paths: Iterable[str], what: str) -> None:
    if block.animation_data and not {curve.data_path for curve in playing_curves(block)}.isdisjoint(paths):
        warn(f"{what} has keyframes, so the next change of frame replaces this. Insert keyframes to keep it.")


def new_action(name: str, rig: Object, channels: list[Channel], frames: Floats) -> Action:
    action = created(bpy.data.actions.new(blender_name(name)))
    add_curves(action, compat.new_slot(action, rig), [channel.curve_values for channel in channels], Timing(frames))
    return action


def mark_as_asset(action: Action, tags: list[str], credits: dict[str, str]) -> None:
    action.asset_mark()
    for tag in tags:
        action.asset_data.tags.new(blender_name(tag), skip_if_exists=True)
    for key in credits.keys() & {"author", "license", "copyright"}:
        setattr(action.asset_data, key, credits[key])


def _root_motion(posable: PosableRig, motion: Motion) -> dict[int, Floats]:
    """The offsets of the bones that move the whole body, by their rows."""
    rest = posable.rest
    if motion.root_offsets is None or not any(rest.names[row] in motion.bones for row in posable.root_motion):
        return {}
    offsets = motion.root_offsets - rest_offset(posable)
    if len(posable.root_motion) == 2:
        root, hips = posable.root_motion
        # An upright root bone takes the way over the ground, as engines expect, and leaves the height to the hips.
        is_turned = motion.for_bones([rest.names[root]]).moved_bones()
        on_root = offsets if is_turned else offsets * (1, 0, 1)
        return {root: on_root, hips: offsets - on_root}
    (hips,) = posable.root_motion
    rows = [hips]
    if rest.parents[hips] < 0:  # a skeleton may have several roots, which all move
        moved = set(motion.bones) & set(posable.bones.deforming)
        rows += [row for row, parent in enumerate(rest.parents) if parent < 0 and rest.names[row] in moved]
    return dict.fromkeys(rows, offsets)


def rest_offset(posable: PosableRig) -> Floats:
    """How far the rig's own rest pose has moved the hips, in MakeHuman's space."""
    offsets = posable.own_rest_pose.root_offsets
    return np.zeros(3) if offsets is None else offsets[0]
