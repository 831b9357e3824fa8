"""Deforming a character's meshes into another rest pose, and back."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted, mean_distance, shifted, transformed, transformed_vectors
from ...core.model.weights import skin_matrices
from ...core.rigs.bone_names import default_rig_bones, successors_of
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import bone_heads
from ...core.rigs.rest_shapes import Pivots, RestDeform, RestShape
from ..blender.meshes import basis_points, map_vertices, read_attribute, write_attribute
from ..blender.objects import make_single_user, relative_matrix, require_editable
from ..blender.shape_keys import mixed_points
from ..blender.vertex_groups import read_groups
from ..character.armatures import bone_layout_of, deforms_of_all_bones, parents_of, posable_bones, rest_deforms
from ..character.asset_meshes import effective_rest_matrices
from ..character.bodies import (
    LAST_SHAPE,
    body_record,
    body_space_of,
    passing_keys,
    remember_body_space,
    rest_deform_of,
    rest_shape_of,
)
from ..character.characters import Character, is_skinned
from ..character.rigify_bones import skeleton_object
from ..character.single_user import make_body_single_user
from ..clothes.target_keys import FOLLOWED
from ..storage import stored
from ..storage.bindings import LAST_FIT, is_bound, read_rest_matrices, write_rest_matrices
from ..storage.records import MAKEHUMAN, FitRecord


def deform_rest_meshes(
    character: Character,
    mh_to_rig: Floats,
    deforms: Floats,
    total_deforms: Floats,
    rest_pose_name: str,
    records_only: bool = False,
) -> None:
    """Move the meshes as these deforms of the bones would, and remember the way back.

    `deforms` lead from the current rest pose, and `total_deforms` from MakeHuman's. With `records_only`, Blender has
    moved the meshes already.
    """
    rig = character.rig
    body = character.body if character.has_whole_body else None
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]
    bone_deforms = deforms_of_all_bones(rig, deforms)
    skinning = {}
    for obj in _meshes_to_deform(character):
        weights = read_groups(obj, deforming)
        skinning[obj] = skin_matrices(weights, rig.data.bones.keys(), bone_deforms, len(obj.data.vertices))

    before = None
    if body:
        before = _rest_shape_before(body, skinning[body], records_only)
        after = _rest_shape_after(skeleton_object(rig), before, skinning[body], total_deforms)
        _deform_body(character, before, after, rest_pose_name, records_only)
    for obj, change in skinning.items():
        if obj != body:
            rest_matrices = change @ effective_rest_matrices(obj, before)
            _deform_mesh(obj, character, mh_to_rig, change, rest_matrices, records_only)


def record_applied_pose(character: Character, fitted: FitRecord, deforms: Floats) -> FitRecord:
    """Write into the meshes' records that the user has applied a pose as the rest pose. Gives the rig's new record."""
    total_deforms = deforms @ rest_deforms(fitted, fitted.bones.names, parents_of(character.rig))
    deform_rest_meshes(character, fitted.mh_to_rig, deforms, total_deforms, "CURRENT", records_only=True)
    return replace(fitted, deforms=total_deforms)


def restore_rest_meshes(character: Character, mh_to_rig: Floats) -> None:
    """Move the meshes back to MakeHuman's rest pose."""
    body = None
    before = None
    if character.has_whole_body:
        body = character.body
        before = rest_shape_of(body)
        _deform_body(character, before, replace(before, rest_deform=None), MAKEHUMAN)
    for obj in _meshes_to_deform(character):
        if obj != body and read_rest_matrices(obj.data) is not None:
            change = inverted(effective_rest_matrices(obj, before))
            _deform_mesh(obj, character, mh_to_rig, change, rest_matrices=None)


def _meshes_to_deform(character: Character) -> list[Object]:
    """The body and the skinned meshes. Raises an error if one of them cannot be edited."""
    meshes = [obj for obj in character.attached if is_skinned(obj)]
    if character.body:
        meshes.insert(0, character.body)
    require_editable(*meshes)
    return meshes


def _rest_shape_before(body: Object, change: Floats, is_changed_already: bool) -> RestShape:
    """The body's shape without the change, which is a matrix per vertex."""
    space = body_space_of(body)
    shape = RestShape(space, np.zeros(0), rest_deform_of(body))  # `from_mesh` needs no points
    mesh_points = mixed_points(body, passing_keys(body))
    if is_changed_already:
        unchanged = transformed(inverted(change), space.to_makehuman(mesh_points))
        mesh_points = space.from_makehuman(unchanged)
    return replace(shape, points=shape.from_mesh(mesh_points))


def _rest_shape_after(rig: Object, before: RestShape, change: Floats, total_deforms: Floats) -> RestShape:
    """The same shape, with the change added to its way from MakeHuman's rest pose."""
    rest_matrices = change
    if before.rest_deform:
        rest_matrices = change @ shifted(before.rest_deform.matrices, before.sway)
    # Pivots are kept for the default rig's bones, whichever rig the character has.
    successors = successors_of(default_rig_bones(), posable_bones(rig))
    rows = bone_layout_of(rig).rows(successors.values())
    pivots = Pivots(total_deforms[rows], bone_heads(bundled_skeleton(), before.points), has_former_weights=False)
    return replace(before, rest_deform=RestDeform(rest_matrices, pivots))


def _deform_body(
    character: Character, before: RestShape, after: RestShape, rest_pose_name: str, records_only: bool = False
) -> None:
    body = character.body
    make_body_single_user(character)
    if records_only:  # what the records cannot explain of Blender's result must not count as sculpting
        points = after.from_mesh(mixed_points(body, passing_keys(body)))
        write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", points)
    else:
        map_vertices(body, lambda mesh_points: after.to_mesh(before.from_mesh(mesh_points)))

    rest_matrices = None
    pivots = None
    if after.rest_deform:
        rest_matrices = after.rest_deform.matrices
        pivots = after.rest_deform.pivots
    write_rest_matrices(body.data, rest_matrices)
    stored.write(body.data, replace(body_record(body), rest_pose=rest_pose_name, pivots=pivots))
    remember_body_space(body, before.space)


def _deform_mesh(
    obj: Object,
    character: Character,
    mh_to_rig: Floats,
    change: Floats,
    rest_matrices: Floats | None,
    records_only: bool = False,
) -> None:
    """Deform any mesh but a whole body. `change` is a matrix per vertex, within MakeHuman's space."""
    mh_to_mesh = relative_matrix(character.rig or character.body, obj) @ mh_to_rig
    mesh_to_mh = np.linalg.pinv(mh_to_mesh)
    make_single_user(obj)
    if is_bound(obj) and LAST_FIT in obj.data.attributes:
        _deform_last_fit(obj, mesh_to_mh, change, records_only)
    if not records_only:
        local_change = np.matmul(mh_to_mesh @ change, mesh_to_mh, dtype=float)
        map_vertices(obj, lambda points: transformed(local_change, points))
        for name in obj.data.attributes.keys():
            if name.startswith(FOLLOWED):
                offsets = transformed_vectors(local_change, read_attribute(obj.data, name))
                write_attribute(obj.data, name, "FLOAT_VECTOR", offsets)
    write_rest_matrices(obj.data, rest_matrices)


def _deform_last_fit(obj: Object, mesh_to_mh: Floats, change: Floats, records_only: bool) -> None:
    last_fit = read_attribute(obj.data, LAST_FIT)
    deformed_fit = transformed(change, last_fit)
    if records_only:
        points = transformed(mesh_to_mh, basis_points(obj))
        has_followed = mean_distance(deformed_fit, points) <= mean_distance(last_fit, points)
        if not has_followed:  # the user left this mesh out, and the next refit brings it along
            return
    write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", deformed_fit)
