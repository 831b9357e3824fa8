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
    add_tracks,
    bone_in,
    bone_path,
    editable_animation,
    play_copy,
    players_of,
    remove_curves,
    timing_of,
    with_new_start,
)
from ..blender.objects import is_linked
from ..blender.playback import playing_alone
from ..blender.transaction import set_custom
from ..parts.armatures import present_names
from ..parts.rigify import GENERATED, is_rigify
from .controls import shown_motion
from .poses import channels, motion_of
from .puppets import Puppet

FORMER = "mh_former"  # marks an action that has a converted copy
_SAME = 1e-4
_TRANSFORMS = ("rotation_quaternion", "rotation_euler", "rotation_axis_angle", "location")


@record
class Take:
    """What one action does, or with no player the present pose."""

    player: Any
    timing: Timing
    motion: Motion
    keyed: frozenset[str]  # the bones that it turns or carries, by their first names
    paths: frozenset[str]  # of those curves


def takes_of(puppet: Puppet) -> list[Take]:
    """The pose comes first."""
    if is_rigify(puppet.rig):
        return _takes_of_controls(puppet)
    bones, carrying = puppet.rig.pose.bones, {puppet.rest.names[row] for row in puppet.carrying}
    owners = {
        bones[name].path_from_id(transform): first
        for first, name in present_names(puppet.rig).items()
        for transform in _TRANSFORMS
        if transform != "location" or first in carrying
    }
    takes = [Take(None, Timing(np.ones(1)), motion_of(puppet), frozenset(), frozenset())]
    if puppet.rig.animation_data:
        editable_animation(puppet.rig)
    for player in players_of(puppet.rig):
        curves = [c for c in compat.curves_of(*compat.action_in_use(player)) if c.data_path in owners and not c.mute]
        timing, paths = timing_of(curves), frozenset(curve.data_path for curve in curves)
        keyed = frozenset(owners[path] for path in paths)
        takes.append(Take(player, timing, motion_of(puppet, curves, timing.frames), keyed, paths))
    return takes


def _takes_of_controls(puppet: Puppet) -> list[Take]:
    """Only Blender can tell what controls do to the body, frame by frame."""
    rig, face = puppet.rig, set(puppet.bones_in("Face"))
    takes = [Take(None, Timing(np.ones(1)), shown_motion(puppet), frozenset(), frozenset())]
    made = {bone_path(bone.name): bone.name for bone in rig.data.bones if GENERATED in bone}
    for player in players_of(rig):
        action, slot = compat.action_in_use(player)
        curves = [curve for curve in compat.curves_of(action, slot) if bone_in(curve.data_path) in made]
        names = {made[bone_in(curve.data_path)] for curve in curves}
        keyed = (names & face) | (set(puppet.rest.names) - face if names - face else set())
        frames = timing_of(curves).frames
        frames = np.union1d(frames, np.arange(np.ceil(frames[0]), frames[-1]))
        with playing_alone(rig, action, slot):
            motion = shown_motion(puppet, frames)
        takes.append(
            Take(player, Timing(frames), motion, frozenset(keyed), frozenset(each.data_path for each in curves))
        )
    return takes


def rekey(puppet: Puppet, take: Take, motion: Motion) -> None:
    """Like `replay`, between controls and plain bones, which have no curve in common."""
    if take.keyed:
        tracks = [
            channel.track for channel in channels(puppet, motion.on([n for n in motion.bones if n in take.keyed]))
        ]
        action, slot = play_converted(take.player)
        remove_curves(action, slot, take.paths | {track.path for track in tracks})
        add_tracks(action, slot, tracks, take.timing)


def play_converted(player: Any) -> tuple[Any, Any]:
    """Put a copy in the place of the action, which is marked as outdated."""
    if not is_linked(player.action):
        set_custom(player.action, FORMER, "converted")
    action, slot = play_copy(player)
    action.pop(FORMER, None)
    return action, slot


def replay(
    puppet: Puppet, take: Take, motion: Motion, renamed: Mapping[str, str], untouched: Collection[str] = ()
) -> None:
    """Give the take's player an action for the rig as it is now. The old one stays in the file, unchanged.

    `motion` has the bones to key, `renamed` the new start of data paths, and `untouched` bones keep their curves.
    """
    bones = puppet.rig.pose.bones
    action, slot = compat.action_in_use(take.player)
    curves = list(compat.curves_of(action, slot))
    present = motion_of(puppet, curves, take.timing.frames).on(motion.bones)
    is_same = np.abs(np.abs((present.rotations * motion.rotations).sum(axis=-1)) - 1).max(axis=0) < _SAME**2
    names = present_names(puppet.rig)
    kept = {names[first] for first, same in zip(motion.bones, is_same, strict=True) if same and first in take.keyed}
    if (
        motion.shifts is not None
        and present.shifts is not None
        and np.abs(present.shifts - motion.shifts).max() > _SAME
    ):
        kept -= {names[puppet.rest.names[row]] for row in puppet.carrying}
    kept_paths = {bones[name].path_from_id(each) for name in (*kept, *untouched) for each in _TRANSFORMS}
    found = [channel.track for channel in channels(puppet, motion) if channel.track.path not in kept_paths]
    dropped = (take.paths - kept_paths) | {track.path for track in found}
    if not dropped and all(with_new_start(curve.data_path, renamed) == curve.data_path for curve in curves):
        return
    action, slot = play_converted(take.player)
    own, taken = compat.curves_of(action, slot), {(curve.data_path, curve.array_index) for curve in curves}
    for curve in list(own):
        path = with_new_start(curve.data_path, renamed)
        is_displaced = path != curve.data_path and ((path, curve.array_index) in taken or path.endswith("location"))
        if curve.data_path in dropped or is_displaced:
            own.remove(curve)
        else:
            taken.add((path, curve.array_index))
            curve.data_path = path
    add_tracks(action, slot, found, take.timing)


def spare_actions() -> list[tuple[Action, Any]]:
    """Those that nothing plays, with each of their slots."""
    played = {player.action for block in (*bpy.data.objects, *bpy.data.shape_keys) for player in players_of(block)}
    spare = [action for action in bpy.data.actions if action.users and action not in played and FORMER not in action]
    return [(action, slot) for action in spare for slot in getattr(action, "slots", [None])]


def warn_of_spare_actions(rig: Object, bones: Iterable[str]) -> None:
    """Of those that key these bones, since it cannot be known whose they are."""
    paths = tuple(f"{bone_path(name)}." for name in bones)
    fitting = [each for each in spare_actions() if any(c.data_path.startswith(paths) for c in compat.curves_of(*each))]
    if names := list(dict.fromkeys(action.name for action, _ in fitting)):
        warn(f"These actions are not in the NLA of {rig.name}, and still fit its bones as they were: {listing(names)}.")
