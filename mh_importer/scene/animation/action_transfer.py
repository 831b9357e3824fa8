"""A rig's pose and actions, read before its bones change and written again afterwards."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object

from ...core.common.errors import listing
from ...core.common.records import record
from ...core.common.report import warn
from ...core.poses.posing import Motion, overlaid
from ..blender import compat
from ..blender.actions import action_users, assign_action_copy, editable_animation, playing_curves
from ..blender.curves import Timing, add_curves, remove_curves, timing_of
from ..blender.data_paths import bone_path, bone_path_in, with_renamed_bone
from ..blender.objects import is_linked
from ..blender.playback import playing_alone
from ..blender.transaction import set_custom
from ..character.armatures import current_names
from ..character.rigify_bones import GENERATED, is_rigify
from .channels import TRANSFORMS
from .posable_rigs import PosableRig
from .pose_channels import channels_for, motion_of
from .rigify_controls import shown_motion
from .rigify_layers import layer_curves

CONVERTED = "mh_former"  # marks an action that has a converted copy
_SAME_PLACE = 1e-4  # decimetres
_SAME_ROTATION = 1e-8  # one less the dot product of two quaternions


@record
class SampledAction:
    """What one action does to the skeleton."""

    user: Any  # the animation data or the NLA strip that plays it
    timing: Timing
    motion: Motion
    keyed: frozenset[str]  # the original names of the bones that it rotates, or that carry its root motion
    paths: frozenset[str]  # the data paths of those curves

    @property
    def keys_location(self) -> bool:
        return any(path.endswith("location") for path in self.paths)


def current_pose(posable: PosableRig) -> Motion:
    return shown_motion(posable) if is_rigify(posable.rig) else motion_of(posable)


def sample_actions(posable: PosableRig) -> list[SampledAction]:
    """The rig's action, and that of each NLA strip."""
    rig = posable.rig
    if is_rigify(rig):
        return [_sample_controls(posable, user) for user in action_users(rig)]
    if not rig.animation_data:
        return []
    editable_animation(rig)
    bone_of = _bones_by_path(posable)
    sampled = []
    for user in action_users(rig):
        all_curves = compat.curves_of(*compat.action_in_use(user))
        curves = [curve for curve in all_curves if curve.data_path in bone_of and not curve.mute]
        timing = timing_of(curves)
        paths = frozenset(curve.data_path for curve in curves)
        keyed = frozenset(bone_of[path] for path in paths)
        sampled.append(SampledAction(user, timing, motion_of(posable, curves, timing.frames), keyed, paths))
    animated = animated_bones(rig, sampled)
    return [_alone(posable, each, animated) for each in sampled]


def animated_bones(rig: Object, actions: Iterable[SampledAction]) -> set[str]:
    """The original names of the bones that a change of frame moves."""
    playing = {curve.data_path for curve in playing_curves(rig)}
    animated: set[str] = set()
    for sampled in actions:
        if sampled.paths & playing:
            animated |= sampled.keyed
    return animated


def rekey_action(posable: PosableRig, sampled: SampledAction, motion: Motion) -> None:
    """Like `rewrite_action`, between Rigify's controls and plain bones, which have no curve in common."""
    if not sampled.keyed:
        return
    body = set(posable.rest.names) - set(posable.bones_in("Face"))
    keys_part_of_body = bool(body & sampled.keyed and body - sampled.keyed)
    if keys_part_of_body and is_rigify(posable.rig):
        new_curves = layer_curves(posable, motion, sampled.keyed, sampled.keys_location)
    else:
        keyed = motion.for_bones([name for name in motion.bones if name in sampled.keyed])
        new_curves = [channel.curve_values for channel in channels_for(posable, keyed)]
    action, slot = assign_converted_copy(sampled.user)
    remove_curves(action, slot, sampled.paths | {curve.path for curve in new_curves})
    add_curves(action, slot, new_curves, sampled.timing)


def rewrite_action(
    posable: PosableRig,
    sampled: SampledAction,
    motion: Motion,
    renamed: Mapping[str, str],
    untouched: Collection[str] = (),
) -> None:
    """Give the action's user a copy that fits the rig as it is now. The old action stays in the file, unchanged.

    `motion` has the bones to key. `renamed` maps the data paths of bones, and `untouched` bones keep their curves.
    """
    curves = list(compat.curves_of(*compat.action_in_use(sampled.user)))
    kept_paths = set()
    for name in (*_bones_that_still_fit(posable, sampled, motion, curves), *untouched):
        kept_paths |= {posable.rig.pose.bones[name].path_from_id(transform) for transform in TRANSFORMS}
    new_curves = [channel.curve_values for channel in channels_for(posable, motion) if channel.path not in kept_paths]
    dropped = (sampled.paths - kept_paths) | {curve.path for curve in new_curves}
    needs_renaming = any(with_renamed_bone(curve.data_path, renamed) != curve.data_path for curve in curves)
    if dropped or needs_renaming:
        action, slot = assign_converted_copy(sampled.user)
        _rename_curves(compat.curves_of(action, slot), renamed, dropped)
        add_curves(action, slot, new_curves, sampled.timing)


def assign_converted_copy(user: Any) -> tuple[Any, Any]:
    """Put a copy in the place of the user's action, which is marked as outdated. Gives the copy and its slot."""
    if not is_linked(user.action):
        set_custom(user.action, CONVERTED, "converted")
    action, slot = assign_action_copy(user)
    action.pop(CONVERTED, None)
    return action, slot


def spare_actions() -> list[tuple[Action, Any]]:
    """The actions that nothing plays, with each of their slots."""
    played = set()
    for block in (*bpy.data.objects, *bpy.data.shape_keys):
        played |= {user.action for user in action_users(block)}
    spare = [action for action in bpy.data.actions if action.users and action not in played and CONVERTED not in action]
    return [(action, slot) for action in spare for slot in getattr(action, "slots", [None])]


def warn_of_spare_actions(rig: Object, bones: Iterable[str]) -> None:
    """Name the spare actions that key these bones. They are not converted, since nobody knows whose they are."""
    prefixes = tuple(f"{bone_path(name)}." for name in bones)
    names = []
    for action, slot in spare_actions():
        keys_them = any(curve.data_path.startswith(prefixes) for curve in compat.curves_of(action, slot))
        if keys_them and action.name not in names:
            names.append(action.name)
    if names:
        warn(f"These actions are not in the NLA of {rig.name}, and still fit its bones as they were: {listing(names)}.")


def _alone(posable: PosableRig, sampled: SampledAction, animated: set[str]) -> SampledAction:
    """With those bones at rest that only other actions move, so that the present frame makes no difference."""
    resting = posable.own_rest_pose.for_bones(sorted(animated - sampled.keyed))
    return replace(sampled, motion=overlaid(sampled.motion, resting))


def _bones_by_path(posable: PosableRig) -> dict[str, str]:
    """For each data path that a `Motion` can express, the original name of its bone."""
    root_motion = {posable.rest.names[row] for row in posable.root_motion}
    bone_of = {}
    for original, name in current_names(posable.rig).items():
        for transform in TRANSFORMS:
            if transform != "location" or original in root_motion:
                bone_of[f"{bone_path(name)}.{transform}"] = original
    return bone_of


def _sample_controls(posable: PosableRig, user: Any) -> SampledAction:
    """Only Blender can tell what controls do to the body, so the action is played frame by frame."""
    rig = posable.rig
    action, slot = compat.action_in_use(user)
    generated = {bone_path(bone.name): bone.name for bone in rig.data.bones if GENERATED in bone}
    curves = [curve for curve in compat.curves_of(action, slot) if bone_path_in(curve.data_path) in generated]
    controls = {generated[bone_path_in(curve.data_path)] for curve in curves}
    face = set(posable.bones_in("Face"))
    keyed = controls & face
    if controls - face:  # any control of the body may move all of it
        keyed |= set(posable.rest.names) - face
    key_frames = timing_of(curves).frames
    frames = np.union1d(key_frames, np.arange(np.ceil(key_frames[0]), key_frames[-1]))
    with playing_alone(rig, action, slot):
        motion = shown_motion(posable, frames)
    return SampledAction(user, Timing(frames), motion, frozenset(keyed), frozenset(curve.data_path for curve in curves))


def _bones_that_still_fit(
    posable: PosableRig, sampled: SampledAction, motion: Motion, curves: Iterable[FCurve]
) -> list[str]:
    """The bones whose curves give the motion as they are, and so keep their handles and modifiers."""
    present = motion_of(posable, curves, sampled.timing.frames).for_bones(motion.bones)
    alignment = np.abs((present.rotations * motion.rotations).sum(axis=-1))
    is_same = np.abs(alignment - 1).max(axis=0) < _SAME_ROTATION
    fitting = set(compress(motion.bones, is_same)) & sampled.keyed
    assert present.root_offsets is not None
    if motion.root_offsets is not None and np.abs(motion.root_offsets - present.root_offsets).max() > _SAME_PLACE:
        fitting -= {posable.rest.names[row] for row in posable.root_motion}
    names = current_names(posable.rig)
    return [names[original] for original in fitting]


def _rename_curves(curves: Any, renamed: Mapping[str, str], dropped: Collection[str]) -> None:
    """A curve goes if its new path is taken, or if it is a location, which would mean another on the new bone."""
    taken = {(curve.data_path, curve.array_index) for curve in curves}
    for curve in list(curves):
        path = with_renamed_bone(curve.data_path, renamed)
        cannot_move = (path, curve.array_index) in taken or path.endswith("location")
        if curve.data_path in dropped or (path != curve.data_path and cannot_move):
            curves.remove(curve)
        else:
            taken.add((path, curve.array_index))
            curve.data_path = path
