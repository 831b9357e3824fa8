"""The head's turn in a face take, on top of what the body's motion does with the head.

Exports and engines play one action, so the head's curves hold both. The turn alone lies beside them in muted curves,
which move with the other keys. With those it is taken out for the next take, and put on the next motion.
"""

from collections.abc import Sequence
from functools import partial

import bpy
import numpy as np
from bpy.types import FCurve, Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats
from ...core.common.report import warn
from ...core.rigs.bone_names import counterparts
from ..blender import compat
from ..blender.actions import assign_next_action, playing_curves
from ..blender.curves import CurveValues, Timing, add_curves, keyed_frames, remove_curves, sample_curve
from ..blender.transaction import on_rollback
from ..character.armatures import current_names
from ..character.rigify_bones import controls_of, is_rigify
from ..storage.stored import KEY
from .channels import Channel, quaternions_of, rotation_channel, rotation_property, set_pose, values_from
from .posable_rigs import PosableRig

_TURN = f"{KEY}_head_turn"  # the rig's custom property for those curves: axis times angle, in MakeHuman's axes
_TURN_PATH = f'["{_TURN}"]'
_FRAME_DIGITS = 2  # keys that are closer than this are one to Blender


def has_head_turn(rig: Object) -> bool:
    return bool(_curves_at(rig, _TURN_PATH))


def play_head_turn(posable: PosableRig, name: str, frames: Floats, turns: Floats) -> None:
    """Play an action of this name, which is the present one with this turn in the place of any earlier take's."""
    rig = posable.rig
    head, axes = _head_of(posable)
    if not head:
        warn(f"{rig.name} has no head bone, so {name} moves only the face.")
        return
    head_path = head.path_from_id(rotation_property(head))
    is_keyed = bool(_curves_at(rig, head_path))
    if not is_keyed and any(curve.data_path == head_path for curve in playing_curves(rig)):
        warn(f"{name} overrides what the NLA strips of {rig.name} do with the head.")

    all_frames = _frames_with_head_keys(head, frames)
    untouched = _head_rotations(head, all_frames)
    if is_keyed:
        earlier_turns = rotations.rebased(_stored_turns(rig, all_frames), axes.T)
        untouched = rotations.multiply(untouched, rotations.inverse(earlier_turns))

    action, slot = assign_next_action(rig, name)
    if _TURN not in rig:
        rig[_TURN] = (0.0, 0.0, 0.0)
        on_rollback(partial(rig.pop, _TURN))
    remove_curves(action, slot, {_TURN_PATH})
    add_curves(action, slot, [CurveValues(_TURN_PATH, "Face Take", rotations.to_vector(turns))], Timing(frames))
    for curve in _curves_at(rig, _TURN_PATH):
        curve.mute = True
    _key_turned_head(head, axes, all_frames, untouched)


def keep_head_turn(posable: PosableRig, channels: Sequence[Channel]) -> None:
    """Put the take's turn back on the head, if these channels have just replaced its curves in a new action."""
    if not has_head_turn(posable.rig):
        return
    head, axes = _head_of(posable)
    if any(channel.bone == head for channel in channels):
        frames = _frames_with_head_keys(head, keyed_frames(_curves_at(posable.rig, _TURN_PATH)))
        _key_turned_head(head, axes, frames, _head_rotations(head, frames))


def _key_turned_head(head: PoseBone, axes: Floats, frames: Floats, untouched: Floats) -> None:
    rig = head.id_data
    turns = rotations.rebased(_stored_turns(rig, frames), axes.T)
    channel = rotation_channel(head, rotations.continuous(rotations.multiply(untouched, turns)))
    set_pose([channel])
    action, slot = compat.action_in_use(rig.animation_data)
    remove_curves(action, slot, {channel.path})
    add_curves(action, slot, [channel.curve_values], Timing(frames))


def _head_of(posable: PosableRig) -> tuple[PoseBone | None, Floats]:
    """The bone or the control that turns the head, and its axes in MakeHuman's space."""
    rig = posable.rig
    original = counterparts(posable.bones).get("head")
    names = controls_of(rig) if is_rigify(rig) else current_names(rig)
    if original not in names:
        return None, np.eye(3)
    return rig.pose.bones[names[original]], posable.rest.axes[posable.rest.names.index(original)]


def _frames_with_head_keys(head: PoseBone, frames: Floats) -> Floats:
    """These frames, and those on which the head needs keys to go on moving as it does."""
    curves = _curves_at(head.id_data, head.path_from_id(rotation_property(head)))
    frames = np.append(frames, keyed_frames(curves))
    if any(curve.modifiers for curve in curves):  # such as Cycles, which goes on past the keys
        frames = np.append(frames, bpy.context.scene.frame_end)
    if curves:
        frames = np.append(frames, np.arange(np.ceil(frames.min()), frames.max()))
    return np.unique(frames.round(_FRAME_DIGITS))


def _head_rotations(head: PoseBone, frames: Floats) -> Floats:
    name = rotation_property(head)
    values = values_from(_curves_at(head.id_data, head.path_from_id(name)), frames)
    return quaternions_of(head, values(head, name))


def _stored_turns(rig: Object, frames: Floats) -> Floats:
    vectors = np.zeros((len(frames), 3))
    for curve in _curves_at(rig, _TURN_PATH):
        vectors[:, curve.array_index] = sample_curve(curve, frames)
    return rotations.from_vector(vectors)


def _curves_at(rig: Object, path: str) -> list[FCurve]:
    action, slot = compat.action_in_use(rig.animation_data)
    if not action:
        return []
    return [curve for curve in compat.curves_of(action, slot) if curve.data_path == path]
