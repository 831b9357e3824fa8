"""The face units as shape keys."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted, transformed, transformed_vectors
from ...core.common.errors import MakeHumanError, listing
from ...core.common.names import blender_name
from ...core.common.report import collecting, note, progress, warn
from ...core.faces.face_units import FaceUnits, blend, each_alone, face_units, unit_offsets, unit_weights
from ...core.library.search import Library
from ...core.model.weights import Weights
from ...core.poses.bvh_by_names import is_default_rig
from ...core.poses.posing import Motion
from ...core.rigs.reference import reference_skeleton
from ...core.rigs.rest_pose import bone_heads, fit_skeleton
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import reference_weights, weights_on_reference
from ..animation.action_transfer import SampledAction, assign_converted_copy, sample_actions
from ..animation.channels import rotation_property, set_pose
from ..animation.posable_rigs import PosableRig, posable_rig
from ..animation.pose_channels import channels_for
from ..blender import compat
from ..blender.actions import CurveValues, add_curves, add_strip_like, assign_action, editable_animation, remove_curves
from ..blender.meshes import read_attribute, write_attribute
from ..blender.shape_keys import add_key, keys_of, mixed_points, offsets_of, reshape_key, set_follower, set_values
from ..blender.transaction import created
from ..blender.vertex_groups import read_groups
from ..character.armatures import current_names, under_original_names
from ..character.asset_meshes import effective_rest_matrices, plain_fit
from ..character.bodies import arkit_keys, body_record, expression_of, face_keys, mh_to_object, rest_shape_of
from ..character.characters import Character, is_skinned
from ..character.single_user import make_body_single_user
from ..storage import stored
from ..storage.bindings import PREFIX, is_bound, pieces_of, read_binding, read_own_weights, read_rest_matrices
from .expressions import has_face_bones, show_expression, units_for

BAKED_ON = f"{PREFIX}face"  # the body's shape that the keys were made for
_CLOSE_ENOUGH = np.radians(3)


def bake_face(character: Character, library: Library) -> None:
    body, expression, units = character.body, expression_of(character), units_for(character, library)
    rest_shape, names = rest_shape_of(body), each_alone(units)[0]
    if taken := sorted(keys_of(body).keys() & set(names) - set(face_keys(body))):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")
    make_body_single_user(character)
    meshes = [obj for obj in character.attached if is_skinned(obj) or is_bound(obj)]
    give_face_shapes(character, rest_shape, [body, *meshes], units, library)
    stored.write(body.data, replace(body_record(body), face_keys=names))
    write_attribute(body.data, BAKED_ON, "FLOAT_VECTOR", rest_shape.points)
    if has_face_bones(character):  # the keys take over, and must not add to the bones
        sampled_actions = sample_actions(posable := posable_rig(character))
        set_pose(channels_for(posable, blend(units, {})))
        expression = _as_posed(expression, sampled_actions[0].motion, units)
        for sampled in sampled_actions[1:]:
            if not sampled.keyed.isdisjoint(units.bones):
                _convert_keys(character, posable, sampled, units)
    with collecting():  # keys on the face are no news here
        show_expression(character, expression, lambda: units)
    note(f"Baked {len(names)} face units to {body.name} and to what moves with its face.")


def update_face_shapes(character: Character, rest_shape: RestShape, library: Callable[[], Library]) -> None:
    """By the difference that the body's new shape makes, so that sculpting on the keys stays."""
    body = character.body
    if not face_keys(body) or BAKED_ON not in body.data.attributes:
        return
    since = read_attribute(body.data, BAKED_ON)
    if np.abs(rest_shape.points - since).max() > 1e-4:
        make_body_single_user(character)
        units = units_for(character, folders := library())
        give_face_shapes(character, rest_shape, [body, *character.worn], units, folders, since)
        write_attribute(body.data, BAKED_ON, "FLOAT_VECTOR", rest_shape.points)


def give_face_shapes(
    character: Character,
    rest_shape: RestShape,
    meshes: Sequence[Object],
    units: FaceUnits,
    library: Library,
    since: Floats | None = None,
) -> None:
    """The body gets keys, and then any other mesh a driven key for each that moves it.

    With `since`, the keys change by what the body's change from that shape does to them.
    """
    body = character.body
    for obj, shapes in _shapes(character, rest_shape, meshes, units, library, since):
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
    rest_shape: RestShape,
    meshes: Sequence[Object],
    units: FaceUnits,
    library: Library,
    since: Floats | None = None,
) -> Iterator[tuple[Object, dict[str, Floats]]]:
    """Skin each mesh by each unit: with the default rig's own bones, or else with the reference rig's."""
    body, skeleton = character.body, reference_skeleton(library) if since is not None else None
    if skeleton is None and has_face_bones(character) and is_default_rig(own := posable_rig(character).rest):
        rest, reference = own, None
    else:
        rest, reference = fit_skeleton(reference_skeleton(library), rest_shape.points), reference_weights(library)
    if skeleton and since is not None:  # skinning is linear in the points and the joints
        rest = replace(rest, heads=rest.heads - bone_heads(skeleton, since))
    for obj in progress(meshes):
        if (weights := _face_weights(character, obj, reference)) is None:
            warn(f"{obj.name} was not fitted by this add-on, so it gets no face shapes.")
            continue
        to_mesh, rest_matrices = mh_to_object(obj, body, rest_shape.space), read_rest_matrices(obj.data)
        if obj == body:
            points = rest_shape.points - (0 if since is None else since)
        elif since is not None:
            points = plain_fit(obj, body, rest_shape.points) - plain_fit(obj, body, since)
        else:
            points = transformed(np.linalg.inv(to_mesh), mixed_points(obj, without=[*units.names, *arkit_keys(body)]))
            points = (
                points
                if rest_matrices is None
                else transformed(inverted(effective_rest_matrices(obj, rest_shape)), points)
            )
        to_mesh = to_mesh if rest_matrices is None else to_mesh @ rest_matrices
        yield (
            obj,
            {
                name: transformed_vectors(to_mesh, each)
                for name, each in unit_offsets(units, rest, points, weights).items()
            },
        )


def _face_weights(character: Character, obj: Object, reference: Weights | None) -> Weights | None:
    if reference is None:
        return under_original_names(read_groups(obj), character.rig)
    if not is_bound(obj):
        return reference if obj == character.body else None
    own = read_own_weights(obj.data) if len(pieces_of(obj, character.body)) == 1 else None
    return weights_on_reference(read_binding(obj), own, reference)


def unit_offsets_on_body(
    character: Character, rest_shape: RestShape, points: Floats, library: Library
) -> dict[str, Floats]:
    """What the body's keys would hold if it had these points."""
    since = rest_shape.points - points  # the keys are linear in the shape, so a change by `points` gives them whole
    ((_, offsets),) = _shapes(character, rest_shape, [character.body], face_units(library), library, since)
    return offsets


def _as_posed(expression: dict[str, float], pose: Motion, units: FaceUnits) -> dict[str, float]:
    """The sliders' weights, unless the face bones were moved in another way."""
    shown, meant = pose.for_bones(units.bones).rotations, blend(units, expression).rotations
    if np.abs((shown * meant).sum(axis=-1)).min() > 1 - 1e-6 or not pose.for_bones(units.bones).moved_bones():
        return expression
    return {name: float(values[0]) for name, values in unit_weights(units, pose)[0].items()}


def _convert_keys(character: Character, posable: PosableRig, sampled: SampledAction, units: FaceUnits) -> None:
    """From the face bones to the shape keys. An NLA strip gets a twin on the keys."""
    keys, source = character.body.data.shape_keys, sampled.player.action
    weights, left = unit_weights(units, sampled.motion)
    if left > _CLOSE_ENOUGH:
        warn(f"{source.name}: the face is no exact mix of units; up to {np.degrees(left):.0f} degrees are lost.")
    animation, is_strip = editable_animation(keys), sampled.player != posable.rig.animation_data
    if animation.action and not is_strip:
        action, slot = assign_converted_copy(animation)
    else:
        action = created(bpy.data.actions.new(blender_name(f"{source.name} Face")))
        slot = compat.new_slot(action, keys)
    set_values(character.body, {name: float(values.max()) for name, values in weights.items()})  # widens the sliders
    tracks = [
        CurveValues(keys.key_blocks[name].path_from_id("value"), "Face", each[:, None])
        for name, each in weights.items()
    ]
    remove_curves(action, slot, {track.path for track in tracks})
    add_curves(action, slot, tracks, sampled.timing)
    if is_strip:
        add_strip_like(animation, action, sampled.player)
    elif animation.action != action:
        assign_action(animation, action, slot)
    bones = [posable.rig.pose.bones[name] for first, name in current_names(posable.rig).items() if first in units.bones]
    remove_curves(
        *assign_converted_copy(sampled.player), {bone.path_from_id(rotation_property(bone)) for bone in bones}
    )
