"""Putting assets on a body and taking them off."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Object

from ...core.assets.loading import PROXY, Asset
from ...core.common.names import COVERED
from ...core.common.report import note, progress
from ...core.library.search import Library
from ...core.model.weights import Weights
from ...core.rigs.bone_names import RigBones
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import asset_weights
from ..blender.objects import (
    active_object,
    is_linked,
    make_single_user,
    require_editable,
    select_only,
    set_parent,
    world_matrix,
)
from ..blender.shape_keys import remove_followers
from ..blender.transaction import assign, on_commit, set_custom
from ..blender.vertex_groups import read_groups
from ..character.armatures import rig_bones_of
from ..character.asset_edits import is_edited
from ..character.asset_meshes import new_asset_mesh
from ..character.bodies import face_keys, rest_shape_of
from ..character.characters import Character, mark_together
from ..character.masks import remember_wardrobe, update_masks
from ..character.removal import discard
from ..character.strands import take_off_strands
from ..face.arkit_keys import give_arkit_shapes
from ..face.expressions import units_for
from ..face.unit_keys import give_face_shapes
from ..looks.materials import apply_material
from ..looks.smoothing import smooth_in_renders
from ..storage import stored
from ..storage.bindings import asset_of, forget_asset


def wear(
    character: Character,
    assets: Sequence[Asset],
    rest_shape: RestShape,
    hide_skin: bool,
    body_weights: Weights | None = None,
) -> list[Object]:
    """Make a fitted object of each asset. `body_weights` spares reading them from the body, when they are at hand."""
    bones = rig_bones_of(character.rig) if character.rig else None
    if body_weights is None:
        body_weights = _weights_under(assets, character.body, bones)
    new_objects = []
    for asset in progress(assets):
        weights = None
        if bones:
            weights = asset_weights(asset.stated.binding, asset.weights, body_weights, bones)
        obj = new_asset_mesh(asset, character, rest_shape, weights, hide_skin)
        if asset.kind == PROXY and character.anchor.active_material:
            obj.data.materials.append(character.anchor.active_material)
        elif asset.material:
            apply_material([obj], asset.material)
        smooth_in_renders(obj)
        new_objects.append(obj)
    add_to_wardrobe(character, new_objects)
    return new_objects


def _weights_under(assets: Sequence[Asset], body: Object, bones: RigBones | None) -> Weights:
    """The body's weights, on just the vertices from which these assets get theirs."""
    no_vertices = np.zeros(0, int)
    if not bones:
        return read_groups(body, (), no_vertices)
    bound_vertices = [asset.stated.binding.vertices.ravel() for asset in assets if not asset.weights]
    uses_per_vertex = np.bincount(np.concatenate([no_vertices, *bound_vertices]))
    return read_groups(body, bones.deforming, np.flatnonzero(uses_per_vertex))


def add_to_wardrobe(character: Character, new: Sequence[Object]) -> None:
    mark_together(character.body, new)
    worn = character.worn
    remember_wardrobe(character.body, worn)
    update_masks(character.body, worn)


def give_shape_keys(character: Character, new: Sequence[Object], library: Library) -> None:
    """Give new assets the shape keys by which they follow the body's face. Its face shapes must be up to date."""
    if face_keys(character.body):
        give_face_shapes(character, rest_shape_of(character.body), new, units_for(character, library), library)
    give_arkit_shapes(character, new)


def take_off(character: Character, obj: Object) -> None:
    if is_linked(obj):
        require_editable(obj)
    take_off_strands(obj)
    if obj.select_get() or obj == active_object():
        select_only([part for part in (character.body, character.rig) if part])
    if not asset_of(obj).source:
        _set_aside(obj)
        return
    note(f"Removed {obj.name}.")
    if is_edited(obj):
        assign(obj.data, use_fake_user=True)
        note(f"Its mesh {obj.data.name} stays in the file, since you have edited it.")
    discard(obj)


def _set_aside(obj: Object) -> None:
    """Detach a mesh of the user's own from its character, and leave it in the scene."""
    make_single_user(obj)
    forget_asset(obj.data)
    set_custom(obj, stored.KEY, None)
    set_parent(obj, None, world_matrix(obj))
    for modifier in obj.modifiers:
        if modifier.type == "ARMATURE":
            assign(modifier, object=None)
            on_commit(partial(obj.modifiers.remove, modifier))
        elif modifier.type == "MASK" and modifier.vertex_group == COVERED:
            on_commit(partial(obj.modifiers.remove, modifier))
    on_commit(lambda: remove_followers(obj))
    note(f"{obj.name} is no longer worn. It is your own, so it stays in the scene, as it is at rest.")
