"""Telling the weights that the add-on wrote from those that the user painted."""

from collections.abc import Collection

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Bools, mask_of
from ...core.model.weights import MASK_PREFIX, Weights, only_groups, signature, summed
from ..blender.meshes import read_attribute, write_attribute
from ..blender.vertex_groups import write_weights
from ..storage.bindings import PREFIX

_SIGNATURE = f"{PREFIX}signature"
_SAME_SIGNATURE = 1e-4  # about the least change of a weight that counts as painting


def write_signed_weights(
    obj: Object, weights: Weights, drop: Collection[str] = (), painted: Weights | None = None
) -> None:
    """Write weights, and a signature of them by which later painting is known.

    The vertices in `painted` get those weights instead. They are not signed, so they go on counting as painted.
    """
    count = len(obj.data.vertices)
    bone_names = [name for name in weights.names if not name.startswith(MASK_PREFIX)]
    bone_weights = only_groups(weights, bone_names)
    if painted and len(painted.vertex):
        is_painted = mask_of(painted.vertex, count)
        unpainted = weights.where(~is_painted[weights.vertex])
        weights = summed(unpainted, painted)
    # A Mirror modifier needs the groups of the other side, though they are empty.
    is_mirrored = any(modifier.type == "MIRROR" for modifier in obj.modifiers)
    write_weights(obj, weights, drop, keep_empty=is_mirrored)
    write_attribute(obj.data, _SIGNATURE, "FLOAT", signature(bone_weights, count))


def painted_vertices(obj: Object, on_bones: Weights) -> Bools | None:
    """The vertices whose weights are not as the add-on wrote them, or None if the mesh has no signature.

    `on_bones` are the mesh's present weights, under the bones' original names.
    """
    if _SIGNATURE not in obj.data.attributes:
        return None
    present = signature(on_bones, len(obj.data.vertices))
    written = read_attribute(obj.data, _SIGNATURE)
    return np.abs(present - written) > _SAME_SIGNATURE
