"""The face units as shape keys, which keep fitting when the body changes."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted, transformed, transformed_vectors
from ...core.common.errors import MakeHumanError, listing
from ...core.common.report import progress, warn
from ...core.faces.face_units import FaceUnits, face_units, unit_offsets
from ...core.library.search import Library
from ...core.model.weights import Weights
from ...core.poses.bvh_by_names import is_default_rig
from ...core.rigs.reference import reference_skeleton
from ...core.rigs.rest_pose import RestPose, bone_heads, fit_skeleton
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import former_reference_weights, reference_weights, weights_on_reference
from ..animation.posable_rigs import posable_rig
from ..blender.meshes import read_attribute, write_attribute
from ..blender.shape_keys import add_key, keys_of, offsets_of, reshape_key, set_follower
from ..blender.vertex_groups import read_groups
from ..character.armatures import under_original_names
from ..character.asset_meshes import asset_points, effective_rest_matrices, plain_fit
from ..character.bodies import body_record, face_keys, mh_to_object
from ..character.characters import Character
from ..character.single_user import make_body_single_user
from ..storage.bindings import PREFIX, is_bound, pieces_of, read_binding, read_own_weights, read_rest_matrices
from .expressions import has_face_bones, units_for

BAKED_ON = f"{PREFIX}face"  # the body's shape that the keys were made for
_SAME_SHAPE = 1e-4  # decimetres


def give_face_shapes(
    character: Character, rest_shape: RestShape, meshes: Sequence[Object], units: FaceUnits, library: Library
) -> None:
    """The body gets a key for each unit, and any other mesh a driven key for each that moves it."""
    body = character.body
    rest, reference = _face_rig(character, rest_shape, library)
    for obj, weights in _with_face_weights(character, meshes, reference):
        points = rest_shape.points if obj == body else _plain_points(obj, body, rest_shape)
        shapes = _in_mesh_space(unit_offsets(units, rest, points, weights), obj, body, rest_shape)
        keys = keys_of(body)
        for name, offsets in shapes.items():
            if obj == body:
                reshape_key(keys.get(name) or add_key(body, name), offsets)
            elif name in keys:
                set_follower(obj, keys[name], offsets)


def update_face_shapes(character: Character, rest_shape: RestShape, library: Callable[[], Library]) -> None:
    """Add to the keys the difference that the body's new shape makes, so that sculpting on them stays."""
    body = character.body
    if not face_keys(body) or BAKED_ON not in body.data.attributes:
        return
    old_points = read_attribute(body.data, BAKED_ON)
    if np.abs(rest_shape.points - old_points).max() <= _SAME_SHAPE:
        return
    make_body_single_user(character)
    folders = library()
    units = units_for(character, folders)
    keys = keys_of(body)
    # Skinning is linear in the points and the joints, so skinning their changes gives the change of each key.
    skeleton = reference_skeleton(folders)
    rest = fit_skeleton(skeleton, rest_shape.points)
    rest = replace(rest, heads=rest.heads - bone_heads(skeleton, old_points))
    reference = None if _default_rig_of(character) else _reference_weights_for(body, folders)
    for obj, weights in _with_face_weights(character, [body, *character.worn], reference):
        if obj == body:
            change = rest_shape.points - old_points
        else:
            change = plain_fit(obj, body, rest_shape.points) - plain_fit(obj, body, old_points)
        shapes = _in_mesh_space(unit_offsets(units, rest, change, weights), obj, body, rest_shape)
        for name in [name for name in shapes if name in keys]:
            if obj == body:
                reshape_key(keys[name], offsets_of(keys[name]) + shapes[name])
            else:
                set_follower(obj, keys[name], shapes[name], add=True)
    write_attribute(body.data, BAKED_ON, "FLOAT_VECTOR", rest_shape.points)


def unit_offsets_on_body(body: Object, rest_shape: RestShape, library: Library) -> dict[str, Floats]:
    """What the body's keys would hold if release 1.0 had baked them on this shape."""
    rest = fit_skeleton(reference_skeleton(library), rest_shape.points)
    units = face_units(library, former_stand_ins=True)
    shapes = unit_offsets(units, rest, rest_shape.points, _reference_weights_for(body, library))
    return _in_mesh_space(shapes, body, body, rest_shape)


def offsets_to_mesh(obj: Object, body: Object, rest_shape: RestShape) -> Floats:
    """The matrix, or one per vertex, from MakeHuman's space and rest pose to those of a mesh."""
    mh_to_mesh = mh_to_object(obj, body, rest_shape.space)
    rest_matrices = read_rest_matrices(obj.data)
    return mh_to_mesh if rest_matrices is None else mh_to_mesh @ rest_matrices


def require_free_names(body: Object, names: Collection[str]) -> None:
    if taken := sorted(keys_of(body).keys() & set(names)):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")


def _face_rig(character: Character, rest_shape: RestShape, library: Library) -> tuple[RestPose, Weights | None]:
    """The bones that make the shapes. The default rig uses its own and the meshes' weights; others the reference's."""
    if own_bones := _default_rig_of(character):
        return own_bones, None
    reference_bones = fit_skeleton(reference_skeleton(library), rest_shape.points)
    return reference_bones, _reference_weights_for(character.body, library)


def _default_rig_of(character: Character) -> RestPose | None:
    """The character's bones, if they are the default rig's."""
    if not has_face_bones(character):
        return None
    rest = posable_rig(character).rest
    return rest if is_default_rig(rest) else None


def _reference_weights_for(body: Object, library: Library) -> Weights:
    """Those that the body's keys were baked with, so that what is added to them matches."""
    if body_record(body).face_has_former_weights:
        return former_reference_weights(library)
    return reference_weights(library)


def _with_face_weights(
    character: Character, meshes: Sequence[Object], reference: Weights | None
) -> Iterator[tuple[Object, Weights]]:
    for obj in progress(meshes):
        if reference is None:
            yield obj, under_original_names(read_groups(obj), character.rig)
        elif obj == character.body:
            yield obj, reference
        elif is_bound(obj):
            is_joined = len(pieces_of(obj, character.body)) > 1
            own_weights = None if is_joined else read_own_weights(obj.data)
            yield obj, weights_on_reference(read_binding(obj), own_weights, reference)
        else:
            warn(f"{obj.name} was not fitted by this add-on, so it gets no face shapes.")


def _plain_points(obj: Object, body: Object, rest_shape: RestShape) -> Floats:
    """A mesh without expression, in MakeHuman's space and rest pose."""
    points = asset_points(obj, body, rest_shape)
    if read_rest_matrices(obj.data) is None:
        return points
    return transformed(inverted(effective_rest_matrices(obj, rest_shape)), points)


def _in_mesh_space(shapes: Mapping[str, Floats], obj: Object, body: Object, rest_shape: RestShape) -> dict[str, Floats]:
    to_mesh = offsets_to_mesh(obj, body, rest_shape)
    return {name: transformed_vectors(to_mesh, offsets) for name, offsets in shapes.items()}
