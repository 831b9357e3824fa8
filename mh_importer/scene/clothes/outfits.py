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
from ..character.asset_meshes import new_asset_mesh
from ..character.bodies import face_keys, rest_shape_of
from ..character.characters import Character, mark_together
from ..character.masks import remember_wardrobe, update_masks
from ..character.removal import discard
from ..face.arkit_keys import give_arkit_shapes
from ..face.expressions import units_for
from ..face.unit_keys import give_face_shapes
from ..looks.materials import apply_material
from ..storage import stored
from ..storage.bindings import asset_of, forget_asset, has_additions


def wear(
    character: Character,
    assets: Sequence[Asset],
    rest_shape: RestShape,
    hide_skin: bool,
    on_body: Weights | None = None,
) -> list[Object]:
    """`on_body` spares reading the body's weights back, when they are at hand."""
    body, rig = character.body, character.rig
    bones = rig_bones_of(rig) if rig else None
    if on_body is None:
        under = [asset.stated.binding.vertices.ravel() for asset in assets if bones and not asset.weights]
        needed = np.flatnonzero(np.bincount(np.concatenate([np.zeros(0, int), *under])))
        on_body = read_groups(body, bones.deforming if bones else (), needed)
    made = []
    for asset in progress(assets):
        binding = asset.stated.binding
        weights = asset_weights(binding, asset.weights, on_body, bones) if bones else None
        obj = new_asset_mesh(asset, character, rest_shape, weights, hide_skin)
        if asset.kind == PROXY and character.anchor.active_material:
            obj.data.materials.append(character.anchor.active_material)
        elif asset.material:
            apply_material([obj], asset.material)
        made.append(obj)
    add_to_wardrobe(character, made)
    return made


def add_to_wardrobe(character: Character, new: Sequence[Object]) -> None:
    mark_together(character.body, new)
    remember_wardrobe(character.body, worn := character.worn)
    update_masks(character.body, worn)


def give_shape_keys(character: Character, new: Sequence[Object], library: Library) -> None:
    """Those by which new assets follow the body's face. Its face shapes must be up to date."""
    if face_keys(character.body):
        give_face_shapes(character, rest_shape_of(character.body), new, units_for(character, library), library)
    give_arkit_shapes(character, new)


def take_off(character: Character, obj: Object) -> None:
    if obj.select_get() or obj == active_object():
        select_only([character.anchor])
    if is_linked(obj):
        require_editable(obj)
    if not asset_of(obj).source:
        _set_aside(obj)
        return
    note(f"Removed {obj.name}.")
    if has_additions(obj):
        assign(obj.data, use_fake_user=True)
        note(f"Its mesh {obj.data.name} stays in the file, since it has vertices of your own.")
    discard(obj)


def _set_aside(obj: Object) -> None:
    """A mesh of the user's own stays in the scene."""
    make_single_user(obj)
    forget_asset(obj.data)
    set_custom(obj, stored.KEY, None)
    set_parent(obj, None, world_matrix(obj))
    for modifier in obj.modifiers:
        if modifier.type == "ARMATURE":
            assign(modifier, object=None)
        if modifier.type == "ARMATURE" or (modifier.type == "MASK" and modifier.vertex_group == COVERED):
            on_commit(partial(obj.modifiers.remove, modifier))
    on_commit(lambda: remove_followers(obj))
    note(f"{obj.name} is no longer worn. It is your own, so it stays in the scene, as it is at rest.")
