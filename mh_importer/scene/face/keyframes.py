"""The keyframes of a face unit, which lie on the bones or the shape key that it moves.

Keys on the mixer's sliders are moved there, so that a face has one animation, and Blender plays it by itself.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import ID, FCurve, Object, PoseBone

from ...core.common.errors import MakeHumanError, listing
from ...core.common.records import record
from ...core.faces.face_units import bones_moved_by
from ...core.faces.mixes import rotations_of
from ...core.library.search import Library
from ..animation.channels import set_pose
from ..blender import compat
from ..blender.actions import make_action_single_user
from ..blender.curves import keyed_frames
from ..blender.shape_keys import keys_of, set_values
from ..blender.transaction import on_commit
from ..character.bodies import face_keys
from ..character.characters import Character
from ..character.single_user import make_keys_editable
from .expressions import require_face, units_for
from .face_bones import face_bones_of, face_channels, face_rotations, rotation_paths
from .reading import has_unit_keys, mix_in, units_in_use
from .slider_curves import action_curves, keyed_slider_curves, unit_of

_SAME_FRAME = 0.01  # Blender's own threshold


@record
class UnitPaths:
    block: ID  # the rig, or the body's shape keys
    by_unit: Mapping[str, set[str]]  # the data paths that each unit moves


@record
class KeyedUnits:
    animated: set[str]
    keyed_now: set[str]


def keyed_units(character: Character, library: Callable[[], Library], frame: float) -> KeyedUnits:
    """The units that have a curve for all that they move, and those that have a key there on this frame."""
    paths = _unit_paths(character, library)
    curves = _curves_at(paths.block, set().union(*paths.by_unit.values()))
    animated_paths = {curve.data_path for curve in curves}
    keyed_paths = {curve.data_path for curve in curves if _has_key(curve, frame)}
    animated = {unit for unit, moved in paths.by_unit.items() if moved and moved <= animated_paths}
    return KeyedUnits(animated, {unit for unit in animated if paths.by_unit[unit] <= keyed_paths})


def delete_unit_keys(character: Character, units: Collection[str], library: Library, frame: float) -> None:
    """Delete this frame's keys of all that the units move."""
    if has_unit_keys(character):
        make_keys_editable(character)
    paths = _unit_paths(character, lambda: library)
    make_action_single_user(paths.block)
    moved_paths = {path for unit in units for path in paths.by_unit.get(unit, ())}
    keyed_paths = {curve.data_path for curve in _curves_at(paths.block, moved_paths) if _has_key(curve, frame)}

    def delete() -> None:
        for path in keyed_paths:
            paths.block.keyframe_delete(path, frame=frame)

    on_commit(delete)


def move_slider_keys(obj: Object, character: Character, library: Library, shown_frame: float | None) -> None:
    """Key the face as the object's sliders are keyed, and delete their curves. The face stays as it looks now.

    `shown_frame` is the frame that the face has been evaluated for, if that is known.
    """
    require_face(character)
    make_action_single_user(obj)
    curves = keyed_slider_curves(obj)
    interpolations = {unit_of(curve): _interpolations(curve) for curve in curves}
    units_by_frame = defaultdict(list)
    for unit, by_frame in interpolations.items():
        for frame in by_frame:
            units_by_frame[frame].append(unit)
    weights = {frame: {unit_of(curve): curve.evaluate(frame) for curve in curves} for frame in units_by_frame}

    on_commit(lambda: _delete_curves(obj, curves))
    if has_unit_keys(character):
        _key_shape_keys(character, weights, units_by_frame)
    else:
        _key_bones(character, weights, units_by_frame, library, shown_frame)
    paths = _unit_paths(character, lambda: library)
    on_commit(lambda: _set_interpolations(paths, interpolations))


def _key_shape_keys(
    character: Character, weights: Mapping[float, Mapping[str, float]], units_by_frame: Mapping[float, Sequence[str]]
) -> None:
    make_keys_editable(character)
    body = character.body
    keys = keys_of(body)
    shown = {name: keys[name].value for name in face_keys(body)}
    for frame, units in units_by_frame.items():
        if missing := [unit for unit in units if unit not in shown]:
            raise MakeHumanError(f"{body.name} has no shape key for {listing(missing)}. Bake the face shapes again.")
        set_values(body, {unit: weights[frame][unit] for unit in units}, frame)

    def show_again() -> None:
        for name, value in shown.items():
            keys[name].value = value

    on_commit(show_again)


def _key_bones(
    character: Character,
    weights: Mapping[float, Mapping[str, float]],
    units_by_frame: Mapping[float, Sequence[str]],
    library: Library,
    shown_frame: float | None,
) -> None:
    """Units share bones, so each key also holds what the other units do on its frame."""
    rig = character.rig
    face = face_bones_of(character)
    units = units_in_use(character, face, lambda: library)
    if character.remembered.units_folder is None:
        units_for(character, library)  # so that the keys are read with the units that made them
    curves = [curve for curve in _curves_at(rig, set(rotation_paths(rig, face).values())) if not curve.mute]
    shown = face_rotations(rig, face)
    channels_by_frame = {}
    for frame, names in units_by_frame.items():
        before = shown if frame == shown_frame else face_rotations(rig, face, curves, frame)
        mix = mix_in(character, units, before)
        after = rotations_of(units, replace(mix, weights={**mix.weights, **weights[frame]}))
        channels_by_frame[frame] = face_channels(rig, face, after, bones_moved_by(units, names))

    shown_values: dict[tuple[PoseBone, str], tuple[float, ...]] = {}
    for frame, channels in channels_by_frame.items():
        for channel in channels:
            shown_values.setdefault((channel.bone, channel.name), tuple(getattr(channel.bone, channel.name)))
        set_pose(channels, frame)

    def show_again() -> None:
        for (bone, name), value in shown_values.items():
            setattr(bone, name, value)

    on_commit(show_again)


def _unit_paths(character: Character, library: Callable[[], Library]) -> UnitPaths:
    if has_unit_keys(character):
        keys = keys_of(character.body)
        by_unit = {name: {keys[name].path_from_id("value")} for name in face_keys(character.body)}
        return UnitPaths(character.body.data.shape_keys, by_unit)
    face = face_bones_of(character)
    units = units_in_use(character, face, library)
    path_of = rotation_paths(character.rig, face)
    by_unit = {name: {path_of[bone] for bone in bones_moved_by(units, [name])} for name in units.names}
    return UnitPaths(character.rig, by_unit)


def _curves_at(block: ID, paths: Collection[str]) -> list[FCurve]:
    """The curves with these data paths in the block's action."""
    return [curve for curve in action_curves(block) if curve.data_path in paths]


def _has_key(curve: FCurve, frame: float) -> bool:
    return bool((np.abs(keyed_frames([curve]) - frame) < _SAME_FRAME).any())


def _interpolations(curve: FCurve) -> dict[float, str]:
    """The interpolation of each keyframe, by its frame."""
    return {key.co.x: key.interpolation for key in curve.keyframe_points}


def _set_interpolations(paths: UnitPaths, interpolations: Mapping[str, Mapping[float, str]]) -> None:
    for unit, by_frame in interpolations.items():
        for curve in _curves_at(paths.block, paths.by_unit.get(unit, ())):
            for key in curve.keyframe_points:
                interpolation = by_frame.get(key.co.x, key.interpolation)
                if key.interpolation != interpolation:  # setting it makes Blender drop all that is not keyed yet
                    key.interpolation = interpolation


def _delete_curves(obj: Object, curves: Sequence[FCurve]) -> None:
    """Delete curves of the object's action. An action that was made just for them goes too."""
    animation = obj.animation_data
    action, slot = compat.action_in_use(animation)
    all_curves = compat.curves_of(action, slot)
    for curve in curves:
        all_curves.remove(curve)
    if action and not len(all_curves) and not animation.use_tweak_mode:
        animation.action = None
        if not action.users:
            bpy.data.actions.remove(action)
