"""Keeping a body's helpers with its skin, and giving them to a body that has only skin."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import mean_distance
from ...core.common.errors import MakeHumanError
from ...core.common.report import note
from ...core.model import bundled
from ...core.model.helpers import catching_up, from_nearby, with_helpers
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ...core.model.space import BodySpace, rough_space
from ...core.model.weights import normalized, summed
from ...core.rigs.reference import stand_in_weights
from ...core.rigs.rig_weights import from_reference
from ..blender.meshes import (
    as_bmesh,
    basis_points,
    map_vertices,
    move_vertices,
    read_attribute,
    remove_attribute,
    write_attribute,
)
from ..blender.objects import require_editable
from ..blender.transaction import assign, created, on_commit, take_name
from ..blender.vertex_groups import read_groups, write_weights
from ..character.armatures import rig_bones_of
from ..character.bodies import LAST_SHAPE, body_record, remember_body_space, rest_shape_of, target_keys
from ..character.characters import Character
from ..character.masks import hide_helpers
from ..character.removal import delete_unused
from ..character.single_user import make_body_single_user, relink_followers
from ..storage import stored
from ..storage.bindings import read_rest_matrices
from ..storage.records import MAKEHUMAN

_UNLIKE_A_BODY = 2.5  # decimetres on average; vertices in another order are twice as far from their places


def follow_skin(character: Character) -> None:
    """Artists sculpt what they see. Imported targets move the helpers as they mean to."""
    body = character.body
    targets = target_keys(body, character.worn)
    rest_shape, is_known = rest_shape_of(body, without=targets), LAST_SHAPE in body.data.attributes
    moves = rest_shape.points - (
        read_attribute(body.data, LAST_SHAPE) if is_known else rest_shape.from_mesh(basis_points(body))
    )
    if (owed := catching_up(moves)) is not None:
        shifts = rest_shape.to_mesh(rest_shape.points + owed) - rest_shape.to_mesh(rest_shape.points)
        shifts[:SKIN_VERTICES] = 0
        make_body_single_user(character)
        move_vertices(body, shifts)
        remember_body_space(body, rest_shape.space)
        rest_shape = rest_shape_of(body, without=targets)
    if owed is not None or not is_known or np.abs(moves[SKIN_VERTICES:]).max() > 1e-3:
        write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", rest_shape.points)


def add_helpers(character: Character) -> None:
    """As hidden vertices without faces, after those of the skin."""
    body = character.body
    require_editable(body)
    if read_rest_matrices(body.data) is not None:
        raise MakeHumanError(f"{body.name} has lost its helpers. Set its rest pose to MakeHuman's to get them back.")
    space, old = _frame_of_skin(body), body.data
    mesh = created(old.copy())
    with as_bmesh(mesh) as edited:  # unlike `vertices.add`, this lengthens the shape keys too
        for _ in range(BODY_VERTICES - SKIN_VERTICES):
            edited.verts.new()
    assign(body, data=mesh)
    if not old.users:
        take_name(mesh, old)
        on_commit(lambda: delete_unused([old]))
    skin = basis_points(body)[:SKIN_VERTICES]
    helpers = space.from_makehuman(with_helpers(space.to_makehuman(skin))[SKIN_VERTICES:])
    map_vertices(
        body, lambda placed: np.concatenate([own := placed[:SKIN_VERTICES], helpers + from_nearby(own - skin)])
    )
    remove_attribute(mesh, LAST_SHAPE)
    stored.write(mesh, replace(body_record(body), rest_pose=MAKEHUMAN, pivots=None))
    remember_body_space(body, space)
    relink_followers(character)
    if character.rig:
        weights = from_reference(stand_in_weights(), rig_bones_of(character.rig))
        on_helpers = normalized(weights.where(weights.vertex >= SKIN_VERTICES), BODY_VERTICES, None)
        write_weights(body, summed(read_groups(body, weights.names), on_helpers))
    hide_helpers(body, are_new=True)
    note(f"Worked out the helpers of {body.name}, which rigs and clothes hang on. They are hidden in its mesh.")


def _frame_of_skin(body: Object) -> BodySpace:
    placed, base = basis_points(body), bundled.base_mesh().points[:SKIN_VERTICES]
    space = rough_space(base, placed)
    if mean_distance(space.to_makehuman(placed), base) > _UNLIKE_A_BODY:
        raise MakeHumanError(
            f"{body.name} has as many vertices as MakeHuman's skin, but not in their order. Import it with the vertex "
            "order kept, or save it as a .mhm and import that."
        )
    # People are from a third to one and a half times the base mesh's size, so the unit is the nearest power of ten.
    scale = 10.0 ** round(np.log10(space.scale) + 0.15)
    if LAST_SHAPE in body.data.attributes:
        return rough_space(read_attribute(body.data, LAST_SHAPE), placed)
    return BodySpace(space.rotation, scale, placed.mean(axis=0) - space.rotation @ base.mean(axis=0) * scale)
