"""Actions and their curves, and who plays them."""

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
    *("action_frame_start", "action_frame_end", "scale", "repeat", "frame_start_ui", "blend_in", "blend_out"),
    *("blend_type", "extrapolation", "use_reverse", "mute"),
)
LINEAR, _BEZIER, _AUTO_CLAMPED = 1, 2, 4  # their values in `foreach_get`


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
    if not (animation := block.animation_data):
        return []
    strips = [strip for track in animation.nla_tracks for strip in track.strips]
    for strip in strips:
        strips.extend(strip.strips)
    return [player for player in (animation, *strips) if player.action]


def playing_curves(block: ID) -> list[FCurve]:
    """Those that take effect at the next change of frame."""
    animation = block.animation_data
    tracks = [track for track in animation.nla_tracks if not track.mute] if animation and animation.use_nla else []
    players = [animation, *(strip for track in tracks for strip in track.strips if not strip.mute)]
    in_use = [(action, slot) for action, slot in map(compat.action_in_use, players) if action]
    return [curve for each in in_use for curve in compat.curves_of(*each) if not curve.mute]


def editable_animation(block: ID) -> Any:
    """The block's animation data, able to take another action."""
    if not block.animation_data:
        on_rollback(block.animation_data_clear)
    animation = block.animation_data_create()
    if animation.use_tweak_mode:
        assign(animation, use_tweak_mode=False)
        note(f"Left the NLA's tweak mode on {block.name}.")
    return animation


def assign_action(player: Any, action: Action | None, slot: Any = None) -> None:
    """The action that was playing gets a fake user, or saving would lose it."""
    previous, previous_slot = compat.action_in_use(player)
    on_rollback(lambda: compat.use_action(player, previous, previous_slot))
    compat.use_action(player, action, slot)
    if previous and not previous.library:
        assign(previous, use_fake_user=True)


def assign_action_copy(player: Any) -> tuple[Action, Any]:
    """Put a copy in the place of the player's action, so that it can be changed."""
    action, slot = compat.action_in_use(player)
    assert action
    copy = created(action.copy())
    assign_action(player, copy, compat.same_slot(copy, slot))
    return copy, compat.same_slot(copy, slot)


def make_action_single_user(block: ID) -> None:
    """Before keys are set: a linked action cannot take them, and those of a shared one would reach a copy too."""
    action, slot = compat.action_in_use(block.animation_data)
    if not action or block.animation_data.use_tweak_mode:
        return
    others = (other for other in (*bpy.data.objects, *bpy.data.shape_keys) if other != block)
    if action.library or any(compat.action_in_use(other.animation_data) == (action, slot) for other in others):
        assign_action_copy(block.animation_data)


def add_curves(action: Action, slot: Any, tracks: Sequence[CurveValues], timing: Timing) -> None:
    """A value that never changes gets one key."""
    parts = [(track, part) for track in tracks for part in range(track.values.shape[1])]
    curves = compat.new_curves(action, slot, [(track.path, part, track.group) for track, part in parts])
    interpolation = np.broadcast_to(timing.interpolation, len(timing.frames)).astype("i4")
    for curve, (track, part) in zip(curves, parts, strict=True):
        values = track.values[:, part]
        keys = np.column_stack([timing.frames, values]).astype("f4")[: len(values) if np.ptp(values) > 1e-7 else 1]
        curve.keyframe_points.add(len(keys))
        curve.keyframe_points.foreach_set("co", keys.ravel())
        curve.keyframe_points.foreach_set("interpolation", interpolation[: len(keys)])
        if timing.is_cyclic:
            curve.modifiers.new("CYCLES")
        curve.update()


def timing_of(curves: Sequence[FCurve]) -> Timing:
    """The curves' own keys if new curves through those would move the same way, and else every frame as well."""
    moving = [curve for curve in curves if len(curve.keyframe_points) > 1 or curve.modifiers] or list(curves[:1])
    frames = np.unique(np.concatenate([np.zeros(0), *(_keys(curve)[:, 0] for curve in moving)]))
    if not len(frames):
        return Timing(np.ones(1))
    is_cyclic = all(_repeats(curve) for curve in moving)
    goes_on = not is_cyclic and any(curve.modifiers or curve.extrapolation != "CONSTANT" for curve in moving)
    interpolations = [_setting(curve, "interpolation") for curve in moving]
    is_alike = all(np.array_equal(each, interpolations[0]) and len(each) == len(frames) for each in interpolations)
    if is_alike and not goes_on and all(map(_is_plain, moving)):
        return Timing(frames, interpolations[0], is_cyclic)
    scene = bpy.context.scene
    ends = np.array([*frames[[0, -1]], *((scene.frame_start, scene.frame_end) if goes_on else ())])
    return Timing(np.union1d(frames, np.arange(np.ceil(ends.min()), ends.max() + 1e-3)), LINEAR, is_cyclic)


def _repeats(curve: FCurve) -> bool:
    return [
        (each.type, getattr(each, "mode_after", ""), getattr(each, "cycles_after", 0)) for each in curve.modifiers
    ] == [("CYCLES", "REPEAT", 0)]


def _is_plain(curve: FCurve) -> bool:
    """Without easing, edited handles, or a turn between two keys that quaternions would take the short way."""
    interpolation = _setting(curve, "interpolation")
    handles = np.concatenate([_setting(curve, f"handle_{side}_type") for side in ("left", "right")])
    is_eased = interpolation.max(initial=0) > _BEZIER or (_BEZIER in interpolation and (handles != _AUTO_CLAMPED).any())
    return not is_eased and (
        curve.data_path.endswith("location") or np.abs(np.diff(_keys(curve)[:, 1])).max(initial=0) < 0.6
    )


def _setting(curve: FCurve, name: str) -> Ints:
    values = np.empty(len(curve.keyframe_points), "i4")
    curve.keyframe_points.foreach_get(name, values)
    return values


def sample_curve(curve: FCurve, frames: Floats) -> Floats:
    keys = _keys(curve)
    if not curve.modifiers and (len(keys) == 1 or np.array_equal(keys[:, 0], frames)):
        return np.broadcast_to(keys[:, 1], len(frames))
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def _keys(curve: FCurve) -> Floats:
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
    """Of an action that was made in this transaction."""
    curves = compat.curves_of(action, slot)
    for curve in [curve for curve in curves if curve.data_path in paths]:
        curves.remove(curve)


def add_strip_like(animation: Any, action: Action, model: Any) -> None:
    """On a new track, with the timing of another strip."""
    track = animation.nla_tracks.new()
    on_rollback(lambda: animation.nla_tracks.remove(track))
    track.name = model.name
    track.mute = any(each.mute and model in each.strips.values() for each in model.id_data.animation_data.nla_tracks)
    strip = track.strips.new(model.name, int(model.frame_start), action)
    for name in _STRIP_SETTINGS:
        setattr(strip, name, getattr(model, name))


def bone_path(name: str) -> str:
    return f'pose.bones["{bpy.utils.escape_identifier(name)}"]'


def bone_paths(successors: Mapping[str, str]) -> dict[str, str]:
    return {bone_path(name): bone_path(successor) for name, successor in successors.items()}


def stash(animation: Any) -> None:
    """Put the action that plays into a muted NLA track, as Blender's Stash does, so that it stays this rig's."""
    action, slot = compat.action_in_use(animation)
    if action and not any(player.action == action for player in action_users(animation.id_data)[1:]):
        track = animation.nla_tracks.new()
        on_rollback(lambda: animation.nla_tracks.remove(track))
        track.name = action.name
        compat.use_action(track.strips.new(action.name, int(action.frame_range[0]), action), action, slot)
        track.mute = True
