"""Actions, their F-Curves, and their users: a data-block's animation data and its NLA strips."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve

from ...core.common.arrays import Floats, Ints
from ...core.common.records import record
from ...core.common.report import note
from . import compat
from .transaction import assign, created, on_rollback

_STRIP_SETTINGS = (
    "action_frame_start",
    "action_frame_end",
    "scale",
    "repeat",
    "frame_start_ui",
    "blend_in",
    "blend_out",
    "blend_type",
    "extrapolation",
    "use_reverse",
    "mute",
)

# The numbers by which `foreach_get` gives a keyframe's interpolation and handle type.
LINEAR = 1
_BEZIER = 2  # the easing modes come after it
_AUTO_CLAMPED = 4

_CONSTANT_RANGE = 1e-7  # a value that varies by no more than this never changes
_LARGEST_ROTATION_STEP = 0.6  # between two keys, in radians or in a quaternion's component
_FRAME_MARGIN = 1e-3  # frames; makes a range include its end


@record
class Timing:
    frames: Floats
    interpolation: Ints | int = LINEAR
    is_cyclic: bool = False


@record
class CurveValues:
    """The values of one property, per frame."""

    path: str
    group: str
    values: Floats


def action_users(block: ID) -> list[Any]:
    """The block's animation data and its NLA strips, as far as they have an action."""
    animation = block.animation_data
    if not animation:
        return []
    strips = []
    for track in animation.nla_tracks:
        strips.extend(track.strips)
    for strip in strips:  # the list grows, so meta strips are opened to any depth
        strips.extend(strip.strips)
    return [user for user in (animation, *strips) if user.action]


def playing_curves(block: ID) -> list[FCurve]:
    """The block's curves that take effect at the next change of frame."""
    animation = block.animation_data
    if not animation:
        return []
    curves: list[FCurve] = []
    for user in (animation, *_playing_strips(animation)):
        action, slot = compat.action_in_use(user)
        if action:
            curves.extend(curve for curve in compat.curves_of(action, slot) if not curve.mute)
    return curves


def _playing_strips(animation: Any) -> list[Any]:
    if not animation.use_nla:
        return []
    strips: list[Any] = []
    for track in animation.nla_tracks:
        if not track.mute:
            strips.extend(strip for strip in track.strips if not strip.mute)
    return strips


def editable_animation(block: ID) -> Any:
    """The block's animation data, able to take another action."""
    if not block.animation_data:
        on_rollback(block.animation_data_clear)
    animation = block.animation_data_create()
    if animation.use_tweak_mode:
        assign(animation, use_tweak_mode=False)
        note(f"Left the NLA's tweak mode on {block.name}.")
    return animation


def assign_action(user: Any, action: Action | None, slot: Any = None) -> None:
    """Give animation data or a strip another action. The previous one gets a fake user, or saving would lose it."""
    previous, previous_slot = compat.action_in_use(user)
    on_rollback(lambda: compat.use_action(user, previous, previous_slot))
    compat.use_action(user, action, slot)
    if previous and not previous.library:
        assign(previous, use_fake_user=True)


def assign_action_copy(user: Any) -> tuple[Action, Any]:
    """Put a copy in the place of the user's action, so that it can be changed. Gives the copy and its slot."""
    action, slot = compat.action_in_use(user)
    assert action
    copy = created(action.copy())
    assign_action(user, copy, compat.same_slot(copy, slot))
    return copy, compat.same_slot(copy, slot)


def make_action_single_user(block: ID) -> None:
    """Copy the block's action if it is linked, and so takes no keys, or shared, so that keys would reach others."""
    action, slot = compat.action_in_use(block.animation_data)
    if not action or block.animation_data.use_tweak_mode:
        return
    if action.library or _has_other_user(action, slot, block):
        assign_action_copy(block.animation_data)


def _has_other_user(action: Action, slot: Any, block: ID) -> bool:
    for other in (*bpy.data.objects, *bpy.data.shape_keys):
        if other != block and compat.action_in_use(other.animation_data) == (action, slot):
            return True
    return False


def add_curves(action: Action, slot: Any, tracks: Sequence[CurveValues], timing: Timing) -> None:
    """Add a curve for each component of each property. A value that never changes gets one key."""
    channels = []
    columns = []
    for track in tracks:
        for array_index, values in enumerate(track.values.T):
            channels.append((track.path, array_index, track.group))
            columns.append(values)
    curves = compat.new_curves(action, slot, channels)
    interpolation = np.broadcast_to(timing.interpolation, len(timing.frames)).astype("i4")
    for curve, values in zip(curves, columns, strict=True):
        key_count = len(values) if np.ptp(values) > _CONSTANT_RANGE else 1
        keys = np.column_stack([timing.frames, values]).astype("f4")[:key_count]
        curve.keyframe_points.add(key_count)
        curve.keyframe_points.foreach_set("co", keys.ravel())
        curve.keyframe_points.foreach_set("interpolation", interpolation[:key_count])
        if timing.is_cyclic:
            curve.modifiers.new("CYCLES")
        curve.update()


def timing_of(curves: Sequence[FCurve]) -> Timing:
    """Where new curves need keys to move like these: on the same frames if that will do, else on every frame too."""
    moving = [curve for curve in curves if len(curve.keyframe_points) > 1 or curve.modifiers]
    if not moving:
        moving = list(curves[:1])
    frames = _keyed_frames(moving)
    if not len(frames):
        return Timing(np.ones(1))

    is_cyclic = all(_repeats_forever(curve) for curve in moving)
    moves_past_keys = not is_cyclic and any(_is_extrapolated(curve) for curve in moving)
    interpolations = [_keyframe_enums(curve, "interpolation") for curve in moving]
    has_all_frames = len(interpolations[0]) == len(frames)
    are_keyed_alike = has_all_frames and all(np.array_equal(modes, interpolations[0]) for modes in interpolations)
    if are_keyed_alike and not moves_past_keys and all(_is_plain(curve) for curve in moving):
        return Timing(frames, interpolations[0], is_cyclic)

    ends = [frames[0], frames[-1]]
    if moves_past_keys:
        scene = bpy.context.scene
        ends += [scene.frame_start, scene.frame_end]
    whole_frames = np.arange(np.ceil(min(ends)), max(ends) + _FRAME_MARGIN)
    return Timing(np.union1d(frames, whole_frames), LINEAR, is_cyclic)


def _keyed_frames(curves: Sequence[FCurve]) -> Floats:
    """The frames on which any of the curves has a key, in order."""
    if not curves:
        return np.zeros(0)
    per_curve = [_keys(curve)[:, 0] for curve in curves]
    return np.unique(np.concatenate(per_curve, dtype=float))


def _is_extrapolated(curve: FCurve) -> bool:
    return bool(curve.modifiers) or curve.extrapolation != "CONSTANT"


def _repeats_forever(curve: FCurve) -> bool:
    if len(curve.modifiers) != 1:
        return False
    modifier = curve.modifiers[0]
    return modifier.type == "CYCLES" and modifier.mode_after == "REPEAT" and modifier.cycles_after == 0


def _is_plain(curve: FCurve) -> bool:
    """Whether the curve has no easing, no edited handles, and no step that quaternions would take the short way."""
    interpolation = _keyframe_enums(curve, "interpolation")
    if interpolation.max(initial=0) > _BEZIER:
        return False
    if _BEZIER in interpolation and _has_edited_handles(curve):
        return False
    if curve.data_path.endswith("location"):
        return True
    steps = np.diff(_keys(curve)[:, 1])
    return np.abs(steps).max(initial=0) < _LARGEST_ROTATION_STEP


def _has_edited_handles(curve: FCurve) -> bool:
    left = _keyframe_enums(curve, "handle_left_type")
    right = _keyframe_enums(curve, "handle_right_type")
    return (left != _AUTO_CLAMPED).any() or (right != _AUTO_CLAMPED).any()


def _keyframe_enums(curve: FCurve, name: str) -> Ints:
    values = np.empty(len(curve.keyframe_points), "i4")
    curve.keyframe_points.foreach_get(name, values)
    return values


def sample_curve(curve: FCurve, frames: Floats) -> Floats:
    keys = _keys(curve)
    if not curve.modifiers and (len(keys) == 1 or np.array_equal(keys[:, 0], frames)):
        return np.broadcast_to(keys[:, 1], len(frames))
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def _keys(curve: FCurve) -> Floats:
    """A row for each keyframe: its frame and its value."""
    keys = np.empty(len(curve.keyframe_points) * 2, "f4")
    curve.keyframe_points.foreach_get("co", keys)
    return keys.reshape(-1, 2)


def bone_path_in(path: str) -> str:
    """The start of a data path that leads to a pose bone, or nothing."""
    start = re.match(r'pose\.bones\["(\\.|[^"\\])*"\]', path)
    return start[0] if start else ""


def with_renamed_bone(path: str, renamed: Mapping[str, str]) -> str:
    """A data path, after bones have changed their names. `renamed` maps the paths of the bones themselves."""
    start = bone_path_in(path)
    return renamed.get(start, start) + path[len(start) :]


def remove_curves(action: Action, slot: Any, paths: Collection[str]) -> None:
    """Remove the curves with these data paths. There is no rollback, so the action must be new in this transaction."""
    curves = compat.curves_of(action, slot)
    for curve in list(curves):
        if curve.data_path in paths:
            curves.remove(curve)


def add_strip_like(animation: Any, action: Action, model: Any) -> None:
    """Add a strip for the action on a new track, with the timing of the strip `model`."""
    track = animation.nla_tracks.new()
    on_rollback(lambda: animation.nla_tracks.remove(track))
    track.name = model.name
    track.mute = _is_on_muted_track(model)
    strip = track.strips.new(model.name, int(model.frame_start), action)
    for name in _STRIP_SETTINGS:
        setattr(strip, name, getattr(model, name))


def _is_on_muted_track(strip: Any) -> bool:
    tracks = strip.id_data.animation_data.nla_tracks
    return any(track.mute and strip in track.strips.values() for track in tracks)


def bone_path(name: str) -> str:
    return f'pose.bones["{bpy.utils.escape_identifier(name)}"]'


def bone_paths(successors: Mapping[str, str]) -> dict[str, str]:
    return {bone_path(name): bone_path(successor) for name, successor in successors.items()}


def stash(animation: Any) -> None:
    """Put the action that plays into a muted NLA track, as Blender's Stash does, so that it stays this rig's."""
    action, slot = compat.action_in_use(animation)
    if not action:
        return
    strips = action_users(animation.id_data)[1:]  # the first user is the animation data itself
    if any(strip.action == action for strip in strips):
        return
    track = animation.nla_tracks.new()
    on_rollback(lambda: animation.nla_tracks.remove(track))
    track.name = action.name
    strip = track.strips.new(action.name, int(action.frame_range[0]), action)
    compat.use_action(strip, action, slot)
    track.mute = True
