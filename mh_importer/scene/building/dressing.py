"""Putting assets on a body and taking them off."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...core.assets.loading import PROXY, Asset
from ...core.common.report import note, progress
from ...core.model.weights import Weights
from ...core.rigs.figures import Figure
from ...core.rigs.rig_weights import asset_weights
from ..blender.objects import active_object, is_linked, require_editable, select_only
from ..blender.transaction import assign
from ..blender.vertex_groups import read_groups
from ..parts.armatures import rig_bones_of
from ..parts.characters import Character, mark_together
from ..parts.masks import remember_wardrobe, update_masks
from ..parts.materials import apply_material
from ..parts.removal import discard
from ..parts.worn import new_worn
from ..storage.bindings import has_additions


def wear(
    character: Character, assets: Sequence[Asset], figure: Figure, hide_skin: bool, on_body: Weights | None = None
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
        obj = new_worn(asset, character, figure, weights, hide_skin)
        if asset.kind == PROXY and character.anchor.active_material:
            obj.data.materials.append(character.anchor.active_material)
        elif asset.material:
            apply_material([obj], asset.material)
        made.append(obj)
    mark_together(body, made)
    remember_wardrobe(body, worn := character.worn)
    update_masks(body, worn)
    return made


def take_off(character: Character, obj: Object) -> None:
    if obj.select_get() or obj == active_object():
        select_only([character.anchor])
    if is_linked(obj):
        require_editable(obj)
    note(f"Removed {obj.name}.")
    if has_additions(obj):
        assign(obj.data, use_fake_user=True)
        note(f"Its mesh {obj.data.name} stays in the file, since it has vertices of your own.")
    discard(obj)
