"""The face units as shape keys."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, gap, inverted, transformed, turned
from ...core.common.errors import MakeHumanError, listing
from ...core.common.names import blender_name
from ...core.common.report import collecting, note, progress, warn
from ...core.faces.face_units import FaceUnits, blend, each_alone, unit_offsets, unit_weights
from ...core.library.search import Library
from ...core.model.weights import Weights
from ...core.poses.motions import is_default_rig
from ...core.poses.posing import Motion
from ...core.rigs.figures import Figure
from ...core.rigs.reference import reference_skeleton
from ...core.rigs.rest_pose import bone_heads, fit_skeleton
from ...core.rigs.rig_weights import reference_weights, weights_on_reference
from ..blender import compat
from ..blender.actions import Track, add_strip_like, add_tracks, editable_animation, play, remove_curves
from ..blender.meshes import basis_points, read_attribute, write_attribute
from ..blender.shape_keys import add_key, keys_of, mixed_points, offsets_of, reshape_key, set_follower, set_values
from ..blender.transaction import created
from ..blender.vertex_groups import read_groups
from ..parts.armatures import present_names, under_first_names
from ..parts.bodies import arkit_keys, body_record, face_keys, figure_of, to_space_of
from ..parts.characters import Character, is_skinned
from ..parts.sharing import own_body
from ..parts.worn import effective_turns, plain_fit
from ..posing.channels import rotation_property, set_pose
from ..posing.face import expression_of, has_face_bones, show_expression, units_for
from ..posing.poses import channels
from ..posing.puppets import Puppet, puppet_of
from ..posing.takes import Take, play_converted, takes_of
from ..storage import stored
from ..storage.bindings import PREFIX, is_bound, pieces_of, read_binding, read_own_weights, read_turns

_BAKED_ON = f"{PREFIX}face"  # the body's shape that the keys were made for
_CLOSE_ENOUGH = np.radians(3)


def bake_face(character: Character, library: Library) -> None:
    body, expression, units = character.body, expression_of(character), units_for(character, library)
    figure, names = figure_of(body), each_alone(units)[0]
    if taken := sorted(keys_of(body).keys() & set(names) - set(face_keys(body))):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")
    own_body(character)
    meshes = [obj for obj in character.attached if is_skinned(obj) or is_bound(obj)]
    give_face_shapes(character, figure, [body, *meshes], units, library)
    stored.write(body.data, replace(body_record(body), face_keys=names))
    write_attribute(body.data, _BAKED_ON, "FLOAT_VECTOR", figure.points)
    if has_face_bones(character):  # the keys take over, and must not add to the bones
        takes = takes_of(on := puppet_of(character))
        set_pose(channels(on, blend(units, {})))
        expression = _as_posed(expression, takes[0].motion, units)
        for take in takes[1:]:
            if not take.keyed.isdisjoint(units.bones):
                _convert_keys(character, on, take, units)
    with collecting():  # keys on the face are no news here
        show_expression(character, expression, lambda: units)
    note(f"Baked {len(names)} face units to {body.name} and to what moves with its face.")


def update_face_shapes(character: Character, figure: Figure, library: Callable[[], Library]) -> None:
    """By the difference that the body's new shape makes, so that sculpting on the keys stays."""
    body = character.body
    if not face_keys(body):
        return
    has_record = _BAKED_ON in body.data.attributes
    since = read_attribute(body.data, _BAKED_ON) if has_record else figure.recovered(basis_points(body))
    if np.abs(figure.points - since).max() > 1e-4:
        own_body(character)
        units = units_for(character, folders := library())
        since = since if has_record else _likelier_origin(character, figure, since, units, folders)
        give_face_shapes(character, figure, [body, *character.worn], units, folders, since)
        write_attribute(body.data, _BAKED_ON, "FLOAT_VECTOR", figure.points)


def give_face_shapes(
    character: Character,
    figure: Figure,
    meshes: Sequence[Object],
    units: FaceUnits,
    library: Library,
    since: Floats | None = None,
) -> None:
    """The body gets keys, and then any other mesh a driven key for each that moves it.

    With `since`, the keys change by what the body's change from that shape does to them.
    """
    body = character.body
    for obj, shapes in _shapes(character, figure, meshes, units, library, since):
        keys = keys_of(body)
        for name, offsets in shapes.items():
            if obj != body and name in keys:
                set_follower(obj, keys[name], offsets, add=since is not None)
            elif obj == body and since is None:
                reshape_key(keys.get(name) or add_key(body, name), offsets)
            elif obj == body and name in keys:
                reshape_key(keys[name], offsets_of(keys[name]) + offsets)


def _shapes(
    character: Character,
    figure: Figure,
    meshes: Sequence[Object],
    units: FaceUnits,
    library: Library,
    since: Floats | None = None,
) -> Iterator[tuple[Object, dict[str, Floats]]]:
    """Skin each mesh by each unit: with the default rig's own bones, or else with the reference rig's."""
    body, skeleton = character.body, reference_skeleton(library) if since is not None else None
    if skeleton is None and has_face_bones(character) and is_default_rig(own := puppet_of(character).rest):
        rest, reference = own, None
    else:
        rest, reference = fit_skeleton(reference_skeleton(library), figure.points), reference_weights(library)
    if skeleton and since is not None:  # skinning is linear in the points and the joints
        rest = replace(rest, heads=rest.heads - bone_heads(skeleton, since))
    for obj in progress(meshes):
        if (weights := _face_weights(character, obj, reference)) is None:
            warn(f"{obj.name} was not fitted by this add-on, so it gets no face shapes.")
            continue
        to_mesh, turns = to_space_of(obj, body, figure.frame), read_turns(obj.data)
        if obj == body:
            points = figure.points - (0 if since is None else since)
        elif since is not None:
            points = plain_fit(obj, body, figure.points) - plain_fit(obj, body, since)
        else:
            points = transformed(np.linalg.inv(to_mesh), mixed_points(obj, without=[*units.names, *arkit_keys(body)]))
            points = points if turns is None else transformed(inverted(effective_turns(obj, figure)), points)
        to_mesh = to_mesh if turns is None else to_mesh @ turns
        yield obj, {name: turned(to_mesh, each) for name, each in unit_offsets(units, rest, points, weights).items()}


def _face_weights(character: Character, obj: Object, reference: Weights | None) -> Weights | None:
    if reference is None:
        return under_first_names(read_groups(obj), character.rig)
    if not is_bound(obj):
        return reference if obj == character.body else None
    own = read_own_weights(obj.data) if len(pieces_of(obj, character.body)) == 1 else None
    return weights_on_reference(read_binding(obj), own, reference)


def _likelier_origin(character: Character, figure: Figure, basis: Floats, units: FaceUnits, library: Library) -> Floats:
    """Version 1 did not record the shape: it is the present one or the basis, whichever explains the keys better."""
    keys = keys_of(character.body)

    def misfit(points: Floats) -> float:
        ((_, shapes),) = _shapes(character, figure, [character.body], units, library, figure.points - points)
        return sum(gap(offsets, offsets_of(keys[name])) for name, offsets in shapes.items() if name in keys)

    return min(figure.points, basis, key=misfit)


def _as_posed(expression: dict[str, float], pose: Motion, units: FaceUnits) -> dict[str, float]:
    """The sliders' weights, unless the face bones were moved in another way."""
    shown, meant = pose.on(units.bones).rotations, blend(units, expression).rotations
    if np.abs((shown * meant).sum(axis=-1)).min() > 1 - 1e-6 or not pose.on(units.bones).moved_bones():
        return expression
    return {name: float(values[0]) for name, values in unit_weights(units, pose)[0].items()}


def _convert_keys(character: Character, on: Puppet, take: Take, units: FaceUnits) -> None:
    """From the face bones to the shape keys. An NLA strip gets a twin on the keys."""
    keys, source = character.body.data.shape_keys, take.player.action
    weights, left = unit_weights(units, take.motion)
    if left > _CLOSE_ENOUGH:
        warn(f"{source.name}: the face is no exact mix of units; up to {np.degrees(left):.0f} degrees are lost.")
    animation, is_strip = editable_animation(keys), take.player != on.rig.animation_data
    if animation.action and not is_strip:
        action, slot = play_converted(animation)
    else:
        action = created(bpy.data.actions.new(blender_name(f"{source.name} Face")))
        slot = compat.new_slot(action, keys)
    set_values(character.body, {name: float(values.max()) for name, values in weights.items()})  # widens the sliders
    tracks = [
        Track(keys.key_blocks[name].path_from_id("value"), "Face", each[:, None]) for name, each in weights.items()
    ]
    remove_curves(action, slot, {track.path for track in tracks})
    add_tracks(action, slot, tracks, take.timing)
    if is_strip:
        add_strip_like(animation, action, take.player)
    elif animation.action != action:
        play(animation, action, slot)
    bones = [on.rig.pose.bones[name] for first, name in present_names(on.rig).items() if first in units.bones]
    remove_curves(*play_converted(take.player), {bone.path_from_id(rotation_property(bone)) for bone in bones})
