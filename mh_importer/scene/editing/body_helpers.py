"""Keeping a body's helpers with its skin, and giving them to a body that has only skin."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, mean_distance
from ...core.common.errors import MakeHumanError, listing
from ...core.common.report import note
from ...core.model import bundled
from ...core.model.helpers import helper_offsets_from_skin, lagging_helper_offsets, with_helpers
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ...core.model.space import BodySpace, rough_space
from ...core.model.weights import normalized, summed
from ...core.rigs.reference import bundled_weights
from ...core.rigs.rest_shapes import RestShape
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
from ..blender.shape_keys import animated_keys, keys_of
from ..blender.transaction import assign, claim_name, created, on_commit
from ..blender.vertex_groups import read_groups, write_weights
from ..character.armatures import rig_bones_of
from ..character.bodies import LAST_SHAPE, body_record, expression_keys, remember_body_space, rest_shape_of, target_keys
from ..character.characters import Character
from ..character.masks import hide_helpers
from ..character.removal import delete_unused
from ..character.single_user import make_body_single_user, relink_followers
from ..storage import stored
from ..storage.bindings import read_rest_matrices
from ..storage.records import MAKEHUMAN

_UNLIKE_A_BODY = 2.5  # decimetres on average; vertices in another order are twice as far from their places
_HELPER_MOVED = 1e-3  # decimetres
_SIZE_BIAS = 0.15  # in powers of ten; people are from a third to one and a half times the base mesh's size


def follow_skin(character: Character) -> None:
    """Move the helpers after skin that was sculpted without them, since artists sculpt what they see.

    Imported targets are left out: they move the helpers as they mean to.
    """
    body = character.body
    _note_animated_keys(body)
    targets = target_keys(body, character.worn)
    rest_shape = rest_shape_of(body, without=targets)
    has_last_shape = LAST_SHAPE in body.data.attributes
    if has_last_shape:
        offsets = rest_shape.points - read_attribute(body.data, LAST_SHAPE)
    else:
        offsets = rest_shape.points - rest_shape.from_mesh(basis_points(body))

    missing_offsets = lagging_helper_offsets(offsets)
    if missing_offsets is not None:
        _move_helpers(character, rest_shape, missing_offsets)
        rest_shape = rest_shape_of(body, without=targets)
    helpers_have_moved = missing_offsets is not None or np.abs(offsets[SKIN_VERTICES:]).max() > _HELPER_MOVED
    if helpers_have_moved or not has_last_shape:
        write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", rest_shape.points)


def _note_animated_keys(body: Object) -> None:
    """Say why the fit is not for the body as it looks on this frame. Of an expression nobody expects that."""
    keys = keys_of(body)
    are_absolute = bool(keys) and not body.data.shape_keys.use_relative
    own_names = set(animated_keys(body)) - set(expression_keys(body))
    if shown := sorted(name for name in own_names if keys[name].value or are_absolute):
        note(f"The fit leaves out the animated shape keys of {body.name}: {listing(shown)}.")


def _move_helpers(character: Character, rest_shape: RestShape, offsets: Floats) -> None:
    """Move the helpers alone, by offsets in MakeHuman's space and rest pose."""
    mesh_offsets = rest_shape.offsets_to_mesh(offsets)
    mesh_offsets[:SKIN_VERTICES] = 0
    make_body_single_user(character)
    move_vertices(character.body, mesh_offsets)
    remember_body_space(character.body, rest_shape.space)


def add_helpers(character: Character) -> None:
    """Give helpers to a body that has only skin, as hidden vertices without faces after those of the skin."""
    body = character.body
    require_editable(body)
    if read_rest_matrices(body.data) is not None:
        raise MakeHumanError(f"{body.name} has lost its helpers. Set its rest pose to MakeHuman's to get them back.")
    space = _space_of_skin(body)
    _add_helper_vertices(body)
    _place_helpers(body, space)

    remove_attribute(body.data, LAST_SHAPE)
    stored.write(body.data, replace(body_record(body), rest_pose=MAKEHUMAN, pivots=None))
    remember_body_space(body, space)
    relink_followers(character)
    if character.rig:
        _weight_helpers(body, character.rig)
    hide_helpers(body, are_new=True)
    note(f"Worked out the helpers of {body.name}, which rigs and clothes hang on. They are hidden in its mesh.")


def _add_helper_vertices(body: Object) -> None:
    """Swap the body's mesh for a copy with more vertices, so that a rollback can swap it back."""
    old_mesh = body.data
    mesh = created(old_mesh.copy())
    with as_bmesh(mesh) as edited:  # unlike `vertices.add`, this lengthens the shape keys too
        for _ in range(BODY_VERTICES - SKIN_VERTICES):
            edited.verts.new()
    assign(body, data=mesh)
    if not old_mesh.users:
        claim_name(mesh, old_mesh)
        on_commit(lambda: delete_unused([old_mesh]))


def _place_helpers(body: Object, space: BodySpace) -> None:
    """Work the helpers out from the skin's basis. In each shape key, they move like the skin near them."""
    basis_skin = basis_points(body)[:SKIN_VERTICES]
    whole_body = with_helpers(space.to_makehuman(basis_skin))
    basis_helpers = space.from_makehuman(whole_body[SKIN_VERTICES:])

    def with_placed_helpers(points: Floats) -> Floats:
        skin = points[:SKIN_VERTICES]
        helpers = basis_helpers + helper_offsets_from_skin(skin - basis_skin)
        return np.concatenate([skin, helpers])

    map_vertices(body, with_placed_helpers)


def _weight_helpers(body: Object, rig: Object) -> None:
    weights = from_reference(bundled_weights(), rig_bones_of(rig))
    helper_weights = normalized(weights.where(weights.vertex >= SKIN_VERTICES), BODY_VERTICES, None)
    skin_weights = read_groups(body, weights.names)
    write_weights(body, summed(skin_weights, helper_weights))


def _space_of_skin(body: Object) -> BodySpace:
    """The space of a body that has no ground cube to tell it, estimated from its skin."""
    skin = basis_points(body)
    base_skin = bundled.base_mesh().points[:SKIN_VERTICES]
    space = rough_space(base_skin, skin)
    if mean_distance(space.to_makehuman(skin), base_skin) > _UNLIKE_A_BODY:
        raise MakeHumanError(
            f"{body.name} has as many vertices as MakeHuman's skin, but not in their order. Import it with the vertex "
            "order kept, or save it as a .mhm and import that."
        )
    # The rough scale holds both the person's size and the unit, which is the nearest power of ten.
    scale = 10.0 ** round(np.log10(space.scale) + _SIZE_BIAS)
    if LAST_SHAPE in body.data.attributes:
        return rough_space(read_attribute(body.data, LAST_SHAPE), skin)
    origin = skin.mean(axis=0) - space.rotation @ base_skin.mean(axis=0) * scale
    return BodySpace(space.rotation, scale, origin)
