"""What the user has done to the mesh of an asset."""

import numpy as np
from bpy.types import Object

from ...core.assets.rebinding import edit_offsets
from ...core.common.arrays import Bools, Floats, inverted, transformed_vectors
from ..blender.meshes import basis_points, read_attribute, topology_of
from ..blender.shape_keys import keys_of, leader_keys
from ..storage.bindings import LAST_FIT, asset_of, has_additions, read_rest_matrices

_MOVED = 0.01  # decimetres
_OWN_MODIFIERS = ("ARMATURE", "MASK", "SUBSURF")


def is_edited(obj: Object) -> bool:
    """Whether the object holds work that its file would not bring back."""
    has_own_modifiers = any(modifier.type not in _OWN_MODIFIERS for modifier in obj.modifiers)
    has_own_keys = bool(keys_of(obj).keys() - leader_keys(obj).keys())
    is_cut = asset_of(obj).corner_count not in (0, len(obj.data.loops))
    return (
        has_own_modifiers
        or has_own_keys
        or is_cut
        or has_additions(obj)
        or np.abs(edits_of(obj)).max(initial=0) > _MOVED
    )


def edits_of(obj: Object) -> Floats:
    """How far each vertex has been moved, in MakeHuman's space and rest pose."""
    points = basis_points(obj)
    offsets = np.zeros((len(points), 3))
    if LAST_FIT not in obj.data.attributes:
        return offsets
    last_fit = read_attribute(obj.data, LAST_FIT)
    has_fit = last_fit.any(axis=1) & np.isfinite(points).all(axis=1)  # what was joined to it has zeros
    if has_fit.any():
        offsets[has_fit] = edit_offsets(last_fit[has_fit], points[has_fit])
    rest_matrices = read_rest_matrices(obj.data)
    return offsets if rest_matrices is None else transformed_vectors(inverted(rest_matrices), offsets)


def corner_count_of(obj: Object, vertices: Bools) -> int:
    """How many corners the faces of these vertices have."""
    if vertices.all():
        return len(obj.data.loops)
    return int(vertices[topology_of(obj.data).corners].sum())
