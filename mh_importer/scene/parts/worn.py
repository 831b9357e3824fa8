"""Making the mesh of an asset, and moving it when the body changes."""

import numpy as np
from bpy.types import Object

from ...core.assets.loading import Asset
from ...core.assets.rebinding import user_edits
from ...core.common.arrays import Floats
from ...core.model.weights import Weights
from ..blender.meshes import add_faces, basis_points, move_basis, new_points, read_attribute, write_attribute
from ..blender.objects import deform_by, new_object, own_data, set_parent
from ..blender.vertex_groups import write_weights
from ..storage import stored
from ..storage.bindings import FITTED, store_asset

_SAME_PLACE = 1e-6  # of the asset's reach; less is rounding


def new_worn(
    asset: Asset, points: Floats, weights: Weights | None, body: Object, rig: Object | None, hides_skin: bool
) -> Object:
    """`points` are in the body's space, which becomes the asset's."""
    obj = new_object(asset.stated.name, new_points(asset.stated.name, points), body.users_collection)
    if weights:
        write_weights(obj, weights)
    add_faces(obj.data, asset.topology)
    store_asset(obj.data, asset, points, hides_skin)
    stored.write_credits(obj, asset.stated.credits)
    set_parent(obj, rig or body, body.matrix_world)
    if rig:
        deform_by(obj, rig)
    return obj


def move_worn(obj: Object, fitted: Floats) -> None:
    """Go to a new fit, and keep what the user has edited since the last."""
    present, last = basis_points(obj), read_attribute(obj.data, FITTED)
    if np.abs(fitted - last).max() > _SAME_PLACE * np.abs(fitted).max() or not np.array_equal(present, last):
        own_data(obj)
        move_basis(obj, fitted + user_edits(present, last))
        write_attribute(obj.data, FITTED, "FLOAT_VECTOR", fitted)
