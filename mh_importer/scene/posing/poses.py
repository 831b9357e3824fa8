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
from ..blender.actions import Timing, add_tracks, playing_curves, sampled
from ..blender.transaction import created
from ..parts.armatures import present_names
from ..parts.rigify import is_rigify
from .channels import Channel, location_axes, quaternions_of, rotation_channel, rotation_property
from .controls import control_channels
from .puppets import Puppet


def channels(puppet: Puppet, motion: Motion) -> list[Channel]:
    """The properties that a motion sets, for those of its bones that the armature has."""
    if is_rigify(puppet.rig):
        return control_channels(puppet, motion)
    rest, names, pose_bones = puppet.rest, puppet.rig.data.bones.keys(), puppet.rig.pose.bones
    index = {name: i for i, name in enumerate(rest.names)}
    motion = motion.on([name for name in motion.bones if name in index])
    rows = [index[name] for name in motion.bones]
    turns = motion.rotations
    if puppet.rest_turns.moved_bones():
        turns = rotations.multiply(rotations.inverse(puppet.rest_turns.rotations[:, rows]), turns)
    local = rotations.continuous(rotations.rebased(turns, rest.axes[rows].transpose(0, 2, 1)))
    found = [rotation_channel(pose_bones[names[row]], local[:, i]) for i, row in enumerate(rows)]
    for row, shifts in _travel(puppet, motion).items():
        bone = pose_bones[names[row]]
        found.append(Channel(bone, "location", shifts @ puppet.axes[row] * puppet.scale @ location_axes(bone).T))
    return found


def _travel(puppet: Puppet, motion: Motion) -> dict[int, Floats]:
    """A root bone that is square takes the way over the ground, as engines expect, and the hips take the height."""
    rest, carrying = puppet.rest, puppet.carrying
    if motion.shifts is None or set(motion.bones).isdisjoint(rest.names[row] for row in carrying):
        return {}
    shifts = motion.shifts - _rest_shift(puppet)
    others = {
        row: shifts
        for row, parent in enumerate(rest.parents)
        if parent < 0 and rest.names[row] in motion.bones and rest.names[row] in puppet.bones.deforming
    }
    if len(carrying) == 1:
        return (others if rest.parents[carrying[0]] < 0 else {}) | {carrying[0]: shifts}
    share = (1, 1, 1) if motion.on([rest.names[carrying[0]]]).moved_bones() else (1, 0, 1)
    return {carrying[0]: shifts * share, carrying[1]: shifts - shifts * share}


def motion_of(puppet: Puppet, curves: Iterable[FCurve] = (), frames: Floats | None = None) -> Motion:
    """The reverse of `channels`: what these curves do on these frames. What they leave out is as it is now."""
    rest, pose_bones = puppet.rest, [puppet.rig.pose.bones[name] for name in puppet.rig.data.bones.keys()]
    frames, by_path = np.ones(1) if frames is None else frames, {(c.data_path, c.array_index): c for c in curves}

    def values(bone: PoseBone, name: str) -> Floats:
        path, table = bone.path_from_id(name), np.tile(getattr(bone, name), (len(frames), 1)).astype(float)
        for part in range(table.shape[1]):
            if (curve := by_path.get((path, part))) and len(curve.keyframe_points):
                table[:, part] = sampled(curve, frames)
        return table

    local = np.stack([quaternions_of(bone, values(bone, rotation_property(bone))) for bone in pose_bones], axis=1)
    turns = rotations.multiply(puppet.rest_turns.rotations, rotations.rebased(local, rest.axes))
    # All skin hangs on the hips, so moving them or any bone above moves the whole body.
    shifts, above = np.zeros((len(frames), 3)) + _rest_shift(puppet), rotations.identity(len(frames))
    for row in puppet.carrying:
        moved = values(pose_bones[row], "location") @ location_axes(pose_bones[row]) @ puppet.axes[row].T
        shifts += np.einsum("fij,fj->fi", rotations.to_matrix(above), moved) / puppet.scale
        above = rotations.multiply(above, rotations.rebased(local[:, row], puppet.axes[row]))
    return Motion(rest.names, turns, shifts)


def warn_of_keys(block: ID, paths: Iterable[str], what: str) -> None:
    if block.animation_data and not {curve.data_path for curve in playing_curves(block)}.isdisjoint(paths):
        warn(f"{what} has keyframes, so the next change of frame replaces this. Insert keyframes to keep it.")


def new_action(name: str, rig: Object, found: list[Channel], frames: Floats) -> Action:
    action = created(bpy.data.actions.new(blender_name(name)))
    add_tracks(action, compat.new_slot(action, rig), [channel.track for channel in found], Timing(frames))
    return action


def mark_as_asset(action: Action, tags: list[str], credits: dict[str, str]) -> None:
    action.asset_mark()
    for tag in tags:
        action.asset_data.tags.new(blender_name(tag), skip_if_exists=True)
    for key in credits.keys() & {"author", "license", "copyright"}:
        setattr(action.asset_data, key, credits[key])


def _rest_shift(puppet: Puppet) -> Floats:
    return np.zeros(3) if puppet.rest_turns.shifts is None else puppet.rest_turns.shifts[0]


def is_at_rest(rig: Object, free: Collection[str]) -> bool:
    """Apart from the bones of these first names."""
    bones = [rig.pose.bones[name] for first, name in present_names(rig).items() if first not in free]
    return np.allclose(np.reshape([bone.matrix_basis for bone in bones], (-1, 4, 4)), np.eye(4), atol=1e-5)
