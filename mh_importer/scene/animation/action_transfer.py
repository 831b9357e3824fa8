"""A rig's pose and animation, carried through a change of its bones."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.common.errors import listing
from ...core.common.records import record
from ...core.common.report import warn
from ...core.poses.posing import Motion
from ..blender import compat
from ..blender.actions import (
    Timing,
    action_users,
    add_curves,
    assign_action_copy,
    bone_path,
    bone_path_in,
    editable_animation,
    remove_curves,
    timing_of,
    with_renamed_bone,
)
from ..blender.objects import is_linked
from ..blender.playback import playing_alone
from ..blender.transaction import set_custom
from ..character.armatures import current_names
from ..character.rigify_bones import GENERATED, is_rigify
from .posable_rigs import PosableRig
from .pose_channels import channels_for, motion_of
from .rigify_controls import shown_motion

FORMER = "mh_former"  # marks an action that has a converted copy
_SAME = 1e-4
_TRANSFORMS = ("rotation_quaternion", "rotation_euler", "rotation_axis_angle", "location")


@record
class SampledAction:
    """What one action does, or with no player the present pose."""

    player: Any
    timing: Timing
    motion: Motion
    keyed: frozenset[str]  # the bones that it turns or carries, by their first names
    paths: frozenset[str]  # of those curves


def sample_actions(posable: PosableRig) -> list[SampledAction]:
    """The pose comes first."""
    if is_rigify(posable.rig):
        return _takes_of_controls(posable)
    bones, root_motion = posable.rig.pose.bones, {posable.rest.names[row] for row in posable.root_motion}
    owners = {
        bones[name].path_from_id(transform): first
        for first, name in current_names(posable.rig).items()
        for transform in _TRANSFORMS
        if transform != "location" or first in root_motion
    }
    sampled_actions = [SampledAction(None, Timing(np.ones(1)), motion_of(posable), frozenset(), frozenset())]
    if posable.rig.animation_data:
        editable_animation(posable.rig)
    for player in action_users(posable.rig):
        curves = [c for c in compat.curves_of(*compat.action_in_use(player)) if c.data_path in owners and not c.mute]
        timing, paths = timing_of(curves), frozenset(curve.data_path for curve in curves)
        keyed = frozenset(owners[path] for path in paths)
        sampled_actions.append(SampledAction(player, timing, motion_of(posable, curves, timing.frames), keyed, paths))
    return sampled_actions


def _takes_of_controls(posable: PosableRig) -> list[SampledAction]:
    """Only Blender can tell what controls do to the body, frame by frame."""
    rig, face = posable.rig, set(posable.bones_in("Face"))
    sampled_actions = [SampledAction(None, Timing(np.ones(1)), shown_motion(posable), frozenset(), frozenset())]
    made = {bone_path(bone.name): bone.name for bone in rig.data.bones if GENERATED in bone}
    for player in action_users(rig):
        action, slot = compat.action_in_use(player)
        curves = [curve for curve in compat.curves_of(action, slot) if bone_path_in(curve.data_path) in made]
        names = {made[bone_path_in(curve.data_path)] for curve in curves}
        keyed = (names & face) | (set(posable.rest.names) - face if names - face else set())
        frames = timing_of(curves).frames
        frames = np.union1d(frames, np.arange(np.ceil(frames[0]), frames[-1]))
        with playing_alone(rig, action, slot):
            motion = shown_motion(posable, frames)
        sampled_actions.append(
            SampledAction(
                player, Timing(frames), motion, frozenset(keyed), frozenset(each.data_path for each in curves)
            )
        )
    return sampled_actions


def rekey_action(posable: PosableRig, sampled: SampledAction, motion: Motion) -> None:
    """Like `rewrite_action`, between controls and plain bones, which have no curve in common."""
    if sampled.keyed:
        tracks = [
            channel.track
            for channel in channels_for(posable, motion.for_bones([n for n in motion.bones if n in sampled.keyed]))
        ]
        action, slot = assign_converted_copy(sampled.player)
        remove_curves(action, slot, sampled.paths | {track.path for track in tracks})
        add_curves(action, slot, tracks, sampled.timing)


def assign_converted_copy(player: Any) -> tuple[Any, Any]:
    """Put a copy in the place of the action, which is marked as outdated."""
    if not is_linked(player.action):
        set_custom(player.action, FORMER, "converted")
    action, slot = assign_action_copy(player)
    action.pop(FORMER, None)
    return action, slot


def rewrite_action(
    posable: PosableRig,
    sampled: SampledAction,
    motion: Motion,
    renamed: Mapping[str, str],
    untouched: Collection[str] = (),
) -> None:
    """Give the take's player an action for the rig as it is now. The old one stays in the file, unchanged.

    `motion` has the bones to key, `renamed` the new start of data paths, and `untouched` bones keep their curves.
    """
    bones = posable.rig.pose.bones
    action, slot = compat.action_in_use(sampled.player)
    curves = list(compat.curves_of(action, slot))
    present = motion_of(posable, curves, sampled.timing.frames).for_bones(motion.bones)
    is_same = np.abs(np.abs((present.rotations * motion.rotations).sum(axis=-1)) - 1).max(axis=0) < _SAME**2
    names = current_names(posable.rig)
    kept = {names[first] for first, same in zip(motion.bones, is_same, strict=True) if same and first in sampled.keyed}
    if (
        motion.root_offsets is not None
        and present.root_offsets is not None
        and np.abs(present.root_offsets - motion.root_offsets).max() > _SAME
    ):
        kept -= {names[posable.rest.names[row]] for row in posable.root_motion}
    kept_paths = {bones[name].path_from_id(each) for name in (*kept, *untouched) for each in _TRANSFORMS}
    found = [channel.track for channel in channels_for(posable, motion) if channel.track.path not in kept_paths]
    dropped = (sampled.paths - kept_paths) | {track.path for track in found}
    if not dropped and all(with_renamed_bone(curve.data_path, renamed) == curve.data_path for curve in curves):
        return
    action, slot = assign_converted_copy(sampled.player)
    own, taken = compat.curves_of(action, slot), {(curve.data_path, curve.array_index) for curve in curves}
    for curve in list(own):
        path = with_renamed_bone(curve.data_path, renamed)
        is_displaced = path != curve.data_path and ((path, curve.array_index) in taken or path.endswith("location"))
        if curve.data_path in dropped or is_displaced:
            own.remove(curve)
        else:
            taken.add((path, curve.array_index))
            curve.data_path = path
    add_curves(action, slot, found, sampled.timing)


def spare_actions() -> list[tuple[Action, Any]]:
    """Those that nothing plays, with each of their slots."""
    played = {player.action for block in (*bpy.data.objects, *bpy.data.shape_keys) for player in action_users(block)}
    spare = [action for action in bpy.data.actions if action.users and action not in played and FORMER not in action]
    return [(action, slot) for action in spare for slot in getattr(action, "slots", [None])]


def warn_of_spare_actions(rig: Object, bones: Iterable[str]) -> None:
    """Of those that key these bones, since it cannot be known whose they are."""
    paths = tuple(f"{bone_path(name)}." for name in bones)
    fitting = [each for each in spare_actions() if any(c.data_path.startswith(paths) for c in compat.curves_of(*each))]
    if names := list(dict.fromkeys(action.name for action, _ in fitting)):
        warn(f"These actions are not in the NLA of {rig.name}, and still fit its bones as they were: {listing(names)}.")
