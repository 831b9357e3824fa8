"""Telling the weights that the add-on wrote from those that the user painted."""

from collections.abc import Collection

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Bools, flags
from ...core.model.weights import MASK_PREFIX, Weights, only, signature, summed
from ..blender.meshes import read_attribute, write_attribute
from ..blender.vertex_groups import write_weights
from ..storage.bindings import PREFIX

_SIGNATURE = f"{PREFIX}signature"


def write_signed_weights(
    obj: Object, weights: Weights, drop: Collection[str] = (), painted: Weights | None = None
) -> None:
    """On the vertices that are in `painted`, those weights take the place of the others."""
    count = len(obj.data.vertices)
    on_bones = only(weights, [name for name in weights.names if not name.startswith(MASK_PREFIX)])
    if painted and len(painted.vertex):
        weights = summed(weights.where(~flags(painted.vertex, count)[weights.vertex]), painted)
    # A Mirror modifier needs the groups of the other side, though they are empty.
    write_weights(obj, weights, drop, keep_empty=any(modifier.type == "MIRROR" for modifier in obj.modifiers))
    write_attribute(obj.data, _SIGNATURE, "FLOAT", signature(on_bones, count))


def painted_vertices(obj: Object, on_bones: Weights) -> Bools | None:
    """None if the mesh does not remember what the add-on gave it. `on_bones` go by the bones' first names."""
    if _SIGNATURE not in obj.data.attributes:
        return None
    return np.abs(signature(on_bones, len(obj.data.vertices)) - read_attribute(obj.data, _SIGNATURE)) > 1e-4
