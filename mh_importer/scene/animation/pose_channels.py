"""Writing motions to pose bones and actions, whatever the bones' rolls and rotation modes."""

from collections.abc import Collection, Iterable

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve, Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats
from ...core.common.names import blender_name
from ...core.common.report import warn
from ...core.poses.posing import Motion
from ..blender import compat
from ..blender.actions import Timing, add_curves, playing_curves, sample_curve
from ..blender.transaction import created
from ..character.armatures import current_names
from ..character.rigify_bones import is_rigify
from .channels import Channel, location_axes, quaternions_of, rotation_channel, rotation_property
from .posable_rigs import PosableRig
from .rigify_controls import control_channels


def channels_for(posable: PosableRig, motion: Motion) -> list[Channel]:
    """The properties that a motion sets, for those of its bones that the armature has."""
    if is_rigify(posable.rig):
        return control_channels(posable, motion)
    rest, names, pose_bones = posable.rest, posable.rig.data.bones.keys(), posable.rig.pose.bones
    index = {name: i for i, name in enumerate(rest.names)}
    motion = motion.for_bones([name for name in motion.bones if name in index])
    rows = [index[name] for name in motion.bones]
    turns = motion.rotations
    if posable.own_rest_pose.moved_bones():
        turns = rotations.multiply(rotations.inverse(posable.own_rest_pose.rotations[:, rows]), turns)
    local = rotations.continuous(rotations.rebased(turns, rest.axes[rows].transpose(0, 2, 1)))
    found = [rotation_channel(pose_bones[names[row]], local[:, i]) for i, row in enumerate(rows)]
    for row, shifts in _travel(posable, motion).items():
        bone = pose_bones[names[row]]
        found.append(Channel(bone, "location", shifts @ posable.axes[row] * posable.scale @ location_axes(bone).T))
    return found


def _travel(posable: PosableRig, motion: Motion) -> dict[int, Floats]:
    """A root bone that is square takes the way over the ground, as engines expect, and the hips take the height."""
    rest, root_motion = posable.rest, posable.root_motion
    if motion.root_offsets is None or set(motion.bones).isdisjoint(rest.names[row] for row in root_motion):
        return {}
    shifts = motion.root_offsets - _rest_shift(posable)
    others = {
        row: shifts
        for row, parent in enumerate(rest.parents)
        if parent < 0 and rest.names[row] in motion.bones and rest.names[row] in posable.bones.deforming
    }
    if len(root_motion) == 1:
        return (others if rest.parents[root_motion[0]] < 0 else {}) | {root_motion[0]: shifts}
    share = (1, 1, 1) if motion.for_bones([rest.names[root_motion[0]]]).moved_bones() else (1, 0, 1)
    return {root_motion[0]: shifts * share, root_motion[1]: shifts - shifts * share}


def motion_of(posable: PosableRig, curves: Iterable[FCurve] = (), frames: Floats | None = None) -> Motion:
    """The reverse of `channels_for`: what these curves do on these frames. What they leave out is as it is now."""
    rest, pose_bones = posable.rest, [posable.rig.pose.bones[name] for name in posable.rig.data.bones.keys()]
    frames, by_path = np.ones(1) if frames is None else frames, {(c.data_path, c.array_index): c for c in curves}

    def values(bone: PoseBone, name: str) -> Floats:
        path, table = bone.path_from_id(name), np.tile(getattr(bone, name), (len(frames), 1)).astype(float)
        for part in range(table.shape[1]):
            if (curve := by_path.get((path, part))) and len(curve.keyframe_points):
                table[:, part] = sample_curve(curve, frames)
        return table

    local = np.stack([quaternions_of(bone, values(bone, rotation_property(bone))) for bone in pose_bones], axis=1)
    turns = rotations.multiply(posable.own_rest_pose.rotations, rotations.rebased(local, rest.axes))
    # All skin hangs on the hips, so moving them or any bone above moves the whole body.
    shifts, above = np.zeros((len(frames), 3)) + _rest_shift(posable), rotations.identity(len(frames))
    for row in posable.root_motion:
        moved = values(pose_bones[row], "location") @ location_axes(pose_bones[row]) @ posable.axes[row].T
        shifts += np.einsum("fij,fj->fi", rotations.to_matrix(above), moved) / posable.scale
        above = rotations.multiply(above, rotations.rebased(local[:, row], posable.axes[row]))
    return Motion(rest.names, turns, shifts)


def warn_of_keys(block: ID, paths: Iterable[str], what: str) -> None:
    if block.animation_data and not {curve.data_path for curve in playing_curves(block)}.isdisjoint(paths):
        warn(f"{what} has keyframes, so the next change of frame replaces this. Insert keyframes to keep it.")


def new_action(name: str, rig: Object, found: list[Channel], frames: Floats) -> Action:
    action = created(bpy.data.actions.new(blender_name(name)))
    add_curves(action, compat.new_slot(action, rig), [channel.track for channel in found], Timing(frames))
    return action


def mark_as_asset(action: Action, tags: list[str], credits: dict[str, str]) -> None:
    action.asset_mark()
    for tag in tags:
        action.asset_data.tags.new(blender_name(tag), skip_if_exists=True)
    for key in credits.keys() & {"author", "license", "copyright"}:
        setattr(action.asset_data, key, credits[key])


def _rest_shift(posable: PosableRig) -> Floats:
    return np.zeros(3) if posable.own_rest_pose.root_offsets is None else posable.own_rest_pose.root_offsets[0]


def is_at_rest(rig: Object, free: Collection[str]) -> bool:
    """Apart from the bones of these first names."""
    bones = [rig.pose.bones[name] for first, name in current_names(rig).items() if first not in free]
    return np.allclose(np.reshape([bone.matrix_basis for bone in bones], (-1, 4, 4)), np.eye(4), atol=1e-5)
