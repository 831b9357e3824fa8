"""The Mask modifiers that hide a body's helpers, and whatever clothes cover."""

import numpy as np
from bpy.types import Object

from ..core.arrays import Bools
from ..core.assets import CLOTHES, PROXY
from ..core.hiding import cover, covered_on_asset, maskable
from ..core.mesh import BODY_VERTICES, SKIN_VERTICES
from . import stored
from .bindings import PREFIX, layer_of, read_binding
from .meshes import read_attribute, topology_of, write_attribute
from .objects import new_modifier, own_data
from .vertex_groups import set_members

HELPERS, COVERED = "mhmask-helpers", "mhmask-covered"
_MIRROR = f"{PREFIX}covered"  # the group again, in a form that reads at once


def hide_helpers(body: Object) -> None:
    """Leaves a body alone that already has a mask, as MPFB's do."""
    if not any(modifier.type == "MASK" for modifier in body.modifiers):
        helpers = np.arange(SKIN_VERTICES, BODY_VERTICES)
        set_members(body, HELPERS, helpers, helpers)
        _add_mask(body, "Hide Helpers", HELPERS)


def update_masks(body: Object, worn: list[Object]) -> None:
    records = {obj: stored.read(obj.data) for obj in worn}
    clothes, proxies = ([obj for obj in worn if records[obj].get("kind") == kind] for kind in (CLOTHES, PROXY))
    outside, covered = cover([layer_of(records[obj]) for obj in clothes])
    for obj, over_it in [*zip(clothes, outside, strict=True), *((proxy, covered) for proxy in proxies)]:
        _mask(obj, covered_on_asset(read_binding(obj), over_it) if over_it.any() else None)
    _mask(body, np.ones(BODY_VERTICES, bool) if proxies else covered if covered.any() else None)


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
