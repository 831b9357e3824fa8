"""A shape key of the body as a target."""

from bpy.types import Object, ShapeKey

from ...core.common.arrays import Floats
from ...core.model.helpers import lagging_helper_offsets
from ...core.model.mesh import SKIN_VERTICES
from ..blender.shape_keys import effect_of
from ..character.bodies import rest_shape_of


def target_offsets(body: Object, key: ShapeKey) -> Floats:
    """What the key does at 1, in MakeHuman's space and rest pose. Helpers that it leaves behind go with the skin."""
    rest_shape = rest_shape_of(body)
    mesh_offsets = effect_of(body, key)
    missing_offsets = lagging_helper_offsets(rest_shape.offsets_from_mesh(mesh_offsets))
    if missing_offsets is not None:
        # In another rest pose, joints that move take their limbs along. The skin must stay as it was sculpted.
        mesh_offsets[SKIN_VERTICES:] += rest_shape.offsets_to_mesh(missing_offsets)[SKIN_VERTICES:]
    return rest_shape.offsets_from_mesh(mesh_offsets)
