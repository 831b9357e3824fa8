"""The Mask modifiers that hide a body's helpers, and whatever clothes cover."""

import numpy as np
from bpy.types import Object

from ...core.assets.hiding import covered_parts, maskable
from ...core.common.arrays import Bools
from ...core.common.names import COVERED, HELPERS
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ..blender.meshes import read_attribute, topology_of, write_attribute
from ..blender.objects import new_modifier, own_data
from ..blender.vertex_groups import set_members
from ..storage.bindings import PREFIX, asset_of, layer_of, read_binding

_MIRROR = f"{PREFIX}covered"  # the group again, in a form that reads at once


def hide_helpers(body: Object) -> None:
    """Leaves a body alone that already has a mask, as MPFB's do."""
    if not any(modifier.type == "MASK" for modifier in body.modifiers):
        helpers = np.arange(SKIN_VERTICES, BODY_VERTICES)
        set_members(body, HELPERS, helpers, helpers)
        _add_mask(body, "Hide Helpers", HELPERS)


def update_masks(body: Object, worn: list[Object]) -> None:
    assets = [asset_of(obj) for obj in worn]
    kinds, layers = [asset.kind for asset in assets], [layer_of(asset) for asset in assets]
    on_body, on_assets = covered_parts(kinds, layers, lambda index: read_binding(worn[index]))
    for obj, covered in zip(worn, on_assets, strict=True):
        _mask(obj, covered)
    _mask(body, on_body if on_body.any() else None)


def _mask(obj: Object, covered: Bools | None) -> None:
    nothing = np.zeros(len(obj.data.vertices), bool)
    hidden = nothing if covered is None else maskable(topology_of(obj.data), covered)
    previous = read_attribute(obj.data, _MIRROR) if _MIRROR in obj.data.attributes else nothing
    if np.array_equal(hidden, previous) and (COVERED in obj.vertex_groups or not hidden.any()):
        return
    own_data(obj)
    write_attribute(obj.data, _MIRROR, "BOOLEAN", hidden)
    set_members(obj, COVERED, np.flatnonzero(hidden), np.flatnonzero(previous))
    if not any(modifier.type == "MASK" and modifier.vertex_group == COVERED for modifier in obj.modifiers):
        _add_mask(obj, "Hide Covered", COVERED)


def _add_mask(obj: Object, name: str, group: str) -> None:
    modifier = new_modifier(obj, name, "MASK", before=("SUBSURF",))
    modifier.vertex_group, modifier.invert_vertex_group = group, True
