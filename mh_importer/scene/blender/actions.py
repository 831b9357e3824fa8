"""Actions and their users: a data-block's animation data and its NLA strips."""

from collections.abc import Collection
from typing import Any

import bpy
from bpy.types import ID, Action, FCurve

from ...core.common.names import blender_name
from ...core.common.report import note
from . import compat
from .objects import is_linked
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


def animated_paths(block: ID) -> set[str]:
    """The data paths that a driver or an action moves, even one that is muted or stashed for now."""
    if not block.animation_data:
        return set()
    paths = {curve.data_path for curve in block.animation_data.drivers}
    for user in action_users(block):
        paths.update(curve.data_path for curve in compat.curves_of(*compat.action_in_use(user)))
    return paths


def is_layer(user: Any) -> bool:
    """Whether the animation data or the strip adds to what plays below it, rather than replacing that."""
    return (getattr(user, "blend_type", "") or user.action_blend_type) != "REPLACE"


def frame_range_of(action: Action, slot: Any) -> list[float]:
    """The first and last frame for one user, or nothing if it has no keys. `Action.frame_range` spans all slots."""
    if action.use_frame_range:
        return list(action.frame_range)
    ends: list[float] = []
    for curve in compat.curves_of(action, slot):
        if curve.keyframe_points or curve.sampled_points:
            ends.extend(curve.range())
    return [min(ends), max(ends)] if ends else []


def playing_users(block: ID) -> list[Any]:
    """Those of `action_users` that are not muted."""
    animation = block.animation_data
    if not animation:
        return []
    return [user for user in (animation, *_playing_strips(animation)) if user.action]


def playing_curves(block: ID) -> list[FCurve]:
    """The block's curves that take effect at the next change of frame."""
    curves: list[FCurve] = []
    for user in playing_users(block):
        curves.extend(curve for curve in compat.curves_of(*compat.action_in_use(user)) if not curve.mute)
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


def assign_next_action(block: ID, name: str) -> tuple[Action, Any]:
    """Stash the block's action, and play a copy under this name, or else an empty action. Gives it and its slot."""
    animation = editable_animation(block)
    stash(animation)
    if not animation.action:
        action = created(bpy.data.actions.new(blender_name(name)))
        assign_action(animation, action, compat.new_slot(action, block))
        return compat.action_in_use(animation)
    action, slot = assign_action_copy(animation)
    action.name = blender_name(name)
    action.asset_clear()
    action.use_fake_user = action.use_frame_range = False
    return action, compat.as_only_slot(action, slot, animation)


def make_action_single_user(block: ID) -> None:
    """Copy the block's action if it is linked, and so takes no keys, or shared, so that keys would reach others."""
    action, slot = compat.action_in_use(block.animation_data)
    if not action or block.animation_data.use_tweak_mode:
        return
    if action.library or _has_other_user(action, slot, block):
        assign_action_copy(block.animation_data)


def editable_actions(block: ID, paths: Collection[str]) -> list[Any]:
    """One user of each of the block's actions that key any of these paths. Linked and shared actions are copied."""
    users_of: dict[tuple[Action, Any], list[Any]] = {}
    if block.animation_data and block.animation_data.use_tweak_mode:
        editable_animation(block)  # tweak mode hides the block's own action
    for user in action_users(block):
        if any(curve.data_path in paths for curve in compat.curves_of(*compat.action_in_use(user))):
            users_of.setdefault(compat.action_in_use(user), []).append(user)

    for (action, slot), (first, *others) in users_of.items():
        if is_linked(action) or _has_other_user(action, slot, block):
            copy = assign_action_copy(first)
            for user in others:
                assign_action(user, *copy)
            note(f"{block.name} has a copy of its own of the action {action.name} now.")
    return [users[0] for users in users_of.values()]


def _has_other_user(action: Action, slot: Any, block: ID) -> bool:
    for other in (*bpy.data.objects, *bpy.data.shape_keys):
        if other != block and (action, slot) in map(compat.action_in_use, action_users(other)):
            return True
    return False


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
