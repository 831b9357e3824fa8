"""Turning a character's meshes into another rest pose, and back."""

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
from ..character.armatures import bone_layout_of, posable_bones
from ..character.asset_meshes import effective_rest_matrices
from ..character.bodies import (
    LAST_SHAPE,
    body_record,
    body_space_of,
    expression_keys,
    remember_body_space,
    rest_deform_of,
    rest_shape_of,
)
from ..character.characters import Character, is_skinned
from ..character.single_user import make_body_single_user
from ..clothes.target_keys import FOLLOWED
from ..storage import stored
from ..storage.bindings import LAST_FIT, is_bound, read_rest_matrices, write_rest_matrices
from ..storage.records import MAKEHUMAN


def deform_rest_meshes(
    character: Character, mh_to_rig: Floats, deforms: Floats, total: Floats, name: str, is_done: bool = False
) -> None:
    """Move them as these moves of the bones would, and remember the way back.

    `total` leads from MakeHuman's rest pose. With `is_done`, Blender has moved them, and only the records change.
    """
    rig, body = character.rig, character.body if character.has_shape else None
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]
    skinning = {
        obj: skin_matrices(read_groups(obj, deforming), rig.data.bones.keys(), deforms, len(obj.data.vertices))
        for obj in _turnable(character)
    }
    before = after = None
    if body:
        space, earlier = body_space_of(body), rest_deform_of(body)
        placed = mixed_points(body, expression_keys(body))
        placed = (
            space.from_makehuman(transformed(inverted(skinning[body]), space.to_makehuman(placed)))
            if is_done
            else placed
        )
        before = RestShape(space, RestShape(space, np.zeros(0), earlier).from_mesh(placed), earlier)
        matrices = skinning[body] @ shifted(earlier.matrices, before.sway) if earlier else skinning[body]
        own = successors_of(default_rig_bones(), posable_bones(rig))
        pivots = Pivots(total[bone_layout_of(rig).rows(own.values())], bone_heads(bundled_skeleton(), before.points))
        after = replace(before, rest_deform=RestDeform(matrices, pivots))
        _turn_body(character, before, after, name, is_done)
    for obj in skinning.keys() - {body}:
        earlier_turns = effective_rest_matrices(obj, before)
        rest_matrices = skinning[obj] @ earlier_turns
        _turn_mesh(obj, character, mh_to_rig, skinning[obj], rest_matrices, is_done)


def restore_rest_meshes(character: Character, mh_to_rig: Floats) -> None:
    """Back to MakeHuman's rest pose."""
    body = character.body if character.has_shape else None
    before = rest_shape_of(body) if body else None
    if before:
        _turn_body(character, before, replace(before, rest_deform=None), MAKEHUMAN)
    for obj in _turnable(character):
        if obj != body and read_rest_matrices(obj.data) is not None:
            _turn_mesh(obj, character, mh_to_rig, inverted(effective_rest_matrices(obj, before)), None)


def _turnable(character: Character) -> list[Object]:
    meshes = [*filter(None, [character.body]), *filter(is_skinned, character.attached)]
    require_editable(*meshes)
    return meshes


def _turn_body(character: Character, before: RestShape, after: RestShape, name: str, is_done: bool = False) -> None:
    body = character.body
    make_body_single_user(character)
    if is_done:  # what the records cannot explain of it is no sculpting
        write_attribute(
            body.data, LAST_SHAPE, "FLOAT_VECTOR", after.from_mesh(mixed_points(body, expression_keys(body)))
        )
    else:
        map_vertices(body, lambda placed: after.to_mesh(before.from_mesh(placed)))
    write_rest_matrices(body.data, after.rest_deform.matrices if after.rest_deform else None)
    stored.write(
        body.data,
        replace(body_record(body), rest_pose=name, pivots=after.rest_deform.pivots if after.rest_deform else None),
    )
    remember_body_space(body, before.space)


def _turn_mesh(
    obj: Object,
    character: Character,
    mh_to_rig: Floats,
    change: Floats,
    rest_matrices: Floats | None,
    is_done: bool = False,
) -> None:
    to_mesh = relative_matrix(character.rig or character.body, obj) @ mh_to_rig
    make_single_user(obj)
    if is_bound(obj) and LAST_FIT in obj.data.attributes:
        last, present = read_attribute(obj.data, LAST_FIT), transformed(np.linalg.pinv(to_mesh), basis_points(obj))
        # One that the user left out is brought along by the next refit.
        if not is_done or mean_distance(transformed(change, last), present) <= mean_distance(last, present):
            write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", transformed(change, last))
    if not is_done:
        local = np.matmul(to_mesh @ change, np.linalg.pinv(to_mesh), dtype=float)
        map_vertices(obj, lambda points: transformed(local, points))
        for name in [name for name in obj.data.attributes.keys() if name.startswith(FOLLOWED)]:
            write_attribute(obj.data, name, "FLOAT_VECTOR", transformed_vectors(local, read_attribute(obj.data, name)))
    write_rest_matrices(obj.data, rest_matrices)
