"""The Mask modifiers that hide a body's helpers, and whatever clothes cover."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.assets.hiding import covered_parts, maskable
from ...core.common.arrays import Bools
from ...core.common.names import COVERED, HELPERS
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ..blender.meshes import read_attribute, topology_of, write_attribute
from ..blender.objects import new_modifier
from ..blender.vertex_groups import set_members
from ..storage import stored
from ..storage.bindings import PREFIX, layer_of, pieces_of, read_binding
from ..storage.records import WardrobeRecord
from .single_user import make_mesh_single_user

_MIRROR = f"{PREFIX}covered"  # the group again, in a form that reads at once


def hide_helpers(body: Object, are_new: bool = False) -> None:
    """Leaves a body alone that already has a mask, as MPFB's do."""
    masks = [modifier.vertex_group for modifier in body.modifiers if modifier.type == "MASK"]
    if are_new or not masks:
        helpers = np.arange(SKIN_VERTICES, BODY_VERTICES)
        set_members(body, HELPERS, helpers, helpers)
        if HELPERS not in masks:
            _add_mask(body, "Hide Helpers", HELPERS)


def update_masks(body: Object, worn: list[Object]) -> None:
    """A finished body is left as it is, and so is what it wears."""
    if len(body.data.vertices) != BODY_VERTICES:
        return
    pieces = [(obj, asset, vertices) for obj in worn for asset, vertices in pieces_of(obj, body)]
    kinds, layers = [asset.kind for _, asset, _ in pieces], [layer_of(asset) for _, asset, _ in pieces]
    on_body, on_pieces = covered_parts(kinds, layers, lambda index: read_binding(pieces[index][0]))
    on_meshes: dict[Object, Any] = dict.fromkeys(worn, False)
    for (obj, _, vertices), covered in zip(pieces, on_pieces, strict=True):
        on_meshes[obj] = on_meshes[obj] | (vertices & (False if covered is None else covered))
    for obj, covered in (*on_meshes.items(), (body, on_body)):
        _mask(obj, covered if covered.any() else None)


def remember_wardrobe(body: Object, worn: list[Object]) -> bool:
    """True if it has changed."""
    assets = {
        asset.mark: replace(asset, mh_to_rig=None, own_weights=None)
        for obj in worn
        for asset, _ in pieces_of(obj, body)
    }
    if has_changed := assets.keys() != {asset.mark for asset in stored.read(body, WardrobeRecord).assets}:
        stored.write(body, WardrobeRecord(tuple(assets.values())))
    return has_changed


def _mask(obj: Object, covered: Bools | None) -> None:
    nothing = np.zeros(len(obj.data.vertices), bool)
    hidden = nothing if covered is None else maskable(topology_of(obj.data), covered)
    previous = read_attribute(obj.data, _MIRROR) if _MIRROR in obj.data.attributes else nothing
    if np.array_equal(hidden, previous) and (COVERED in obj.vertex_groups or not hidden.any()):
        return
    make_mesh_single_user(obj)
    write_attribute(obj.data, _MIRROR, "BOOLEAN", hidden)
    set_members(obj, COVERED, np.flatnonzero(hidden), np.flatnonzero(previous))
    if not any(modifier.type == "MASK" and modifier.vertex_group == COVERED for modifier in obj.modifiers):
        _add_mask(obj, "Hide Covered", COVERED)


def _add_mask(obj: Object, name: str, group: str) -> None:
    modifier = new_modifier(obj, name, "MASK", before=("SUBSURF",))
    modifier.vertex_group, modifier.invert_vertex_group = group, True
