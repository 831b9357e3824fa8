"""Which actions are a character's, and what each of them does when it plays alone."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve, Object

from ...core.common.arrays import Floats, identities, inverted
from ...core.common.errors import listing
from ...core.common.names import unused_name
from ...core.common.records import record
from ...core.common.report import warn
from ..animation.action_transfer import FORMER, spare_actions
from ..blender import compat
from ..blender.actions import action_users, sample_curve
from ..blender.modes import temporary_scene
from ..blender.objects import local_copy
from ..blender.shape_keys import keys_of, leader_keys
from ..blender.transaction import transaction
from ..character.characters import all_characters

Players = dict[ID, tuple[Action, Any]]  # an action and its slot, for the rig or for a mesh's shape keys


@record
class Sample:
    name: str
    seconds: Floats
    world: Floats  # frames x 4 x 4
    deforms: Floats  # frames x bones x 4 x 4, from the rest pose, in the armature's space
    keys: dict[Object, dict[str, Floats]]


def samples_of(carrier: Object, bones: Sequence[str], meshes: Sequence[Object], animated: bool) -> list[Sample]:
    """The present pose, and then each action."""
    scene, samples = bpy.context.scene, []
    blocks = [carrier, *(obj.data.shape_keys for obj in meshes if obj.data.shape_keys)]
    found = _actions_of(blocks) if animated else {}
    for name, players in [("Pose", {}), *found.items()]:
        frames = _frames(players) if players else np.array([scene.frame_current + scene.frame_subframe])
        seconds = (frames - frames[0]) * scene.render.fps_base / scene.render.fps
        keys = {obj: _key_values(obj, players, frames) for obj in meshes}
        samples.append(Sample(name, seconds, *_played(carrier, bones, players, frames), keys))
    if found and (lost := [name for obj in meshes for name in _unsampled(obj, carrier)]):
        warn(f"These are driven or keyed on their own, and stay as they are now in every clip: {listing(lost)}.")
    return samples


def _actions_of(blocks: Sequence[ID]) -> dict[str, Players]:
    """What plays now is one clip. Of the others, a face goes with the motion that it was converted from."""
    bones = blocks[0].pose.bones if blocks[0].pose else ()
    targets = [getattr(each, "target", None) for bone in bones for each in bone.constraints]  # as of IK
    playing = {block: compat.action_in_use(block.animation_data) for block in (*blocks, *filter(None, targets))}
    playing = {block: (action, slot) for block, (action, slot) in playing.items() if action}
    clips = {_clip_name(next(iter(playing.values()))[0]): playing} if playing else {}
    for block in blocks:
        for action, slot in [*map(compat.action_in_use, action_users(block)), *_spare_actions(block)]:
            if action and not any(players.get(block) == (action, slot) for players in clips.values()):
                name = _clip_name(action)
                name = unused_name(name, [each for each, players in clips.items() if block in players])
                clips.setdefault(name, {})[block] = action, slot
    return {name: each for name, each in clips.items() if any(len(compat.curves_of(*one)) for one in each.values())}


def _spare_actions(block: ID) -> list[tuple[Action, Any]]:
    """Those that nothing plays and that fit. With several characters in the file, nobody knows whose they are."""

    def fits(curve: FCurve) -> bool:
        with suppress(ValueError):
            return (
                curve.data_path.startswith(("pose.", "key_blocks")) and block.path_resolve(curve.data_path) is not None
            )
        return False

    if len(all_characters()) > 1:
        return []
    spare = [(action, slot) for action, slot in spare_actions() if not action.asset_data]
    return [each for each in spare if (curves := compat.curves_of(*each)) and all(map(fits, curves))]


def _clip_name(action: Action) -> str:
    """A converted copy goes by the name of the action that it stands for."""
    plain = re.sub(r"\.\d{3}( Face)?$", "", action.name).removesuffix(" Face")
    original = bpy.data.actions.get(plain)
    return plain if original and FORMER in original else action.name


def _frames(players: Players) -> Floats:
    ranges = np.array([action.frame_range for action, _ in players.values()])
    start, length = ranges.min(), np.ptp(ranges) or 1
    return start + np.minimum(np.arange(max(np.ceil(length - 1e-2), 1) + 1), length)


def _played(carrier: Object, bones: Sequence[str], players: Players, frames: Floats) -> tuple[Floats, Floats]:
    """A copy plays on a stage of its own, and Blender writes nothing of that back."""
    with temporary_scene() as scratch, transaction(keep=False):
        copy = local_copy(carrier)
        copy.hide_viewport = False
        copy.modifiers.clear()
        scratch.collection.objects.link(copy)
        animation = copy.animation_data_create()
        animation.use_tweak_mode = animation.use_nla = False
        animation.action_blend_type, animation.action_influence = "REPLACE", 1
        compat.use_action(animation, *players.get(carrier, (None, None)))
        if bones and players and carrier.data.pose_position == "REST":
            copy.data = local_copy(carrier.data)
            copy.data.pose_position = "POSE"
        world, posed = (
            identities(len(frames)),
            np.empty((len(frames), 16 * len(carrier.pose.bones if bones else ())), "f4"),
        )
        for index, frame in enumerate(frames.tolist()):
            scratch.frame_set(int(frame // 1), subframe=frame % 1)
            shown = copy.evaluated_get(scratch.view_layers[0].depsgraph)
            world[index] = shown.matrix_world
            if bones:
                shown.pose.bones.foreach_get("matrix", posed[index])
        rows = [shown.pose.bones.find(name) for name in bones]
    rest = np.reshape([carrier.data.bones[name].matrix_local for name in bones], (-1, 4, 4))
    return world, posed.reshape(len(frames), posed.shape[1] // 16, 4, 4)[:, rows].transpose(0, 1, 3, 2) @ inverted(rest)


def _key_values(obj: Object, players: Players, frames: Floats) -> dict[str, Floats]:
    """Exporters know nothing of drivers, so a key that follows the body's gets that one's values."""
    leaders, values = leader_keys(obj), {}
    for name, key in keys_of(obj).items():
        source = leaders.get(name, key)
        curves = compat.curves_of(*players[source.id_data]) if source.id_data in players else None
        curve = curves.find(source.path_from_id("value")) if curves else None
        found = sample_curve(curve, frames) if curve and not curve.mute else np.full(len(frames), source.value)
        values[name] = np.zeros(len(frames)) if key.mute else np.clip(found, source.slider_min, source.slider_max)
    return values


def _unsampled(obj: Object, carrier: Object) -> list[str]:
    animation, leaders = obj.data.shape_keys and obj.data.shape_keys.animation_data, leader_keys(obj)
    driven = {curve.data_path for curve in animation.drivers} if animation else set()
    keys = [name for name, key in keys_of(obj).items() if key.path_from_id("value") in driven and name not in leaders]
    return [*keys, *([obj.name] if obj != carrier and action_users(obj) else [])]
