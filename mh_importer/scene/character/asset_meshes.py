"""Making the mesh of an asset, and moving it when the body changes."""

from dataclasses import replace

import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix

from ...core.assets.loading import Asset
from ...core.assets.rebinding import refit_shifts
from ...core.common.arrays import Floats, identities, mean_distance, shifted, transformed
from ...core.model.fitting import fit, interpolated
from ...core.model.space import BodySpace
from ...core.model.weights import Weights
from ...core.rigs.rest_shapes import RestShape
from ..blender.meshes import (
    basis_points,
    move_vertices,
    read_attribute,
    write_attribute,
)
from ..blender.objects import (
    collections_of,
    deform_by,
    make_single_user,
    relative_matrix,
    set_parent,
    world_matrix,
)
from ..blender.shape_keys import animated_keys, keys_of, leader_keys, mixed_points
from ..storage import stored
from ..storage.bindings import (
    LAST_FIT,
    asset_of,
    is_bound,
    pieces_of,
    read_binding,
    read_rest_matrices,
    store_asset,
    write_rest_matrices,
)
from .bodies import mh_to_object, passing_keys
from .characters import Character
from .weighted_meshes import new_mesh_object

_SAME_PLACE = 2e-6  # of the asset's reach; less is rounding
_SAME_MATRIX = 1e-6  # of the matrix's largest entry
_SAME_FIT = 1e-6  # mean distance in decimetres


def new_asset_mesh(
    asset: Asset, character: Character, rest_shape: RestShape, weights: Weights | None, hides_skin: bool
) -> Object:
    """Make an asset's object, fitted and attached to the character. Its space is the same as the body's."""
    body = character.body
    binding = asset.stated.binding
    rest_matrices = rest_shape.matrices_for(binding, asset.weights)
    points = rest_shape.asset_to_rest_pose(binding, rest_matrices, fit(binding, rest_shape.points))
    mesh_points = rest_shape.space.from_makehuman(points)
    obj = new_mesh_object(asset.stated.name, mesh_points, asset.topology, weights, collections_of(body))
    mh_to_rig = mh_to_rig_for(character, rest_shape)
    store_fitted(obj.data, asset, hides_skin, mh_to_rig, points, rest_matrices)
    stored.write_credits(obj, asset.stated.credits)
    attach_to(obj, character, world_matrix(body))
    return obj


def store_fitted(
    mesh: Mesh, asset: Asset, hides_skin: bool, mh_to_rig: Floats, points: Floats, rest_matrices: Floats | None
) -> None:
    store_asset(mesh, asset, hides_skin, mh_to_rig)
    write_attribute(mesh, LAST_FIT, "FLOAT_VECTOR", points)
    write_rest_matrices(mesh, rest_matrices)


def attach_to(obj: Object, character: Character, world: Matrix) -> None:
    set_parent(obj, character.rig or character.body, world)
    if character.rig:
        deform_by(obj, character.rig)


def mh_to_rig_for(character: Character, rest_shape: RestShape) -> Floats:
    """The matrix from MakeHuman's space to the rig's, or with no rig to the body's."""
    return mh_to_object(character.rig or character.body, character.body, rest_shape.space)


def plain_fit(obj: Object, body: Object, points: Floats) -> Floats:
    """The asset on a body of this shape, in MakeHuman's space and rest pose."""
    binding = read_binding(obj)
    fitted = fit(binding, points)
    joined_pieces = pieces_of(obj, body)[1:]
    for asset, vertices in joined_pieces:  # each is scaled by its own gauges
        piece_binding = replace(binding, gauges=asset.gauges)
        fitted[vertices] = fit(piece_binding, points)[vertices]
    return fitted


def fit_of(obj: Object, body: Object, rest_shape: RestShape) -> Floats:
    """The asset on a body of this shape, in MakeHuman's space and the body's rest pose."""
    fitted = plain_fit(obj, body, rest_shape.points)
    rest_matrices = read_rest_matrices(obj.data)
    if rest_matrices is None:
        return fitted
    return rest_shape.asset_to_rest_pose(read_binding(obj), rest_matrices, fitted)


def last_fit_of(obj: Object, fit_now: Floats) -> Floats:
    """The asset's last fit. Vertices without one, which hold zeros, get theirs from `fit_now`."""
    if LAST_FIT not in obj.data.attributes:
        return fit_now
    last_fit = read_attribute(obj.data, LAST_FIT)
    if last_fit[:, 1].all():  # one column is quicker to test, and mostly enough
        return last_fit
    has_fit = last_fit.any(axis=1, keepdims=True)
    return np.where(has_fit, last_fit, fit_now)


def refit_offsets(
    obj: Object, character: Character, rest_shape: RestShape, fit_now: Floats, old_space: BodySpace | None = None
) -> Floats | None:
    """How a refit would move the vertices, if at all. `old_space` is the body's before a slider moved it."""
    body = character.body
    points = basis_points(obj)
    mh_to_mesh = mh_to_object(obj, body, rest_shape.space)
    old_mh_to_mesh = mh_to_object(obj, body, old_space) if old_space else mh_to_mesh

    # The mesh is where it was last fitted, or has moved with the body's space since, as when transforms are applied.
    candidates = [old_mh_to_mesh]
    last_mh_to_rig = asset_of(obj).mh_to_rig
    if last_mh_to_rig is not None:
        rig_to_mesh = relative_matrix(character.rig or body, obj)
        candidates.insert(0, rig_to_mesh @ last_mh_to_rig)

    goal = transformed(mh_to_mesh, fit_now)
    offsets = refit_shifts(points, last_fit_of(obj, fit_now), goal, candidates)
    reach = max(np.abs(points).max(), np.abs(old_mh_to_mesh[:3]).max())
    if np.abs(offsets).max() > _SAME_PLACE * reach:
        return offsets
    return None


def refit_asset_mesh(
    obj: Object, character: Character, rest_shape: RestShape, old_space: BodySpace | None = None
) -> None:
    """Move the vertices by the difference between the last fit and the new one, so that the user's edits are kept."""
    fitted = fit_of(obj, character.body, rest_shape)
    offsets = refit_offsets(obj, character, rest_shape, fitted, old_space)
    if offsets is not None:
        make_single_user(obj)
        move_vertices(obj, offsets)
    remember_fit(obj, fitted, mh_to_rig_for(character, rest_shape))


def remember_fit(obj: Object, fitted: Floats, mh_to_rig: Floats) -> None:
    """Store a fit as the last one. If it is that already, a shared mesh stays shared."""
    asset = asset_of(obj)
    has_same_matrix = _is_same_matrix(asset.mh_to_rig, mh_to_rig)
    if has_same_matrix and _is_last_fit(obj.data, fitted):
        return
    make_single_user(obj)
    write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", fitted)
    if not has_same_matrix:
        stored.write(obj.data, replace(asset, mh_to_rig=mh_to_rig))


def _is_same_matrix(recorded: Floats | None, matrix: Floats) -> bool:
    if recorded is None:
        return False
    return np.abs(recorded - matrix).max() < _SAME_MATRIX * np.abs(matrix).max()


def _is_last_fit(mesh: Mesh, fitted: Floats) -> bool:
    if LAST_FIT not in mesh.attributes:
        return False
    return mean_distance(read_attribute(mesh, LAST_FIT), fitted) < _SAME_FIT


def effective_rest_matrices(obj: Object, rest_shape: RestShape | None) -> Floats:
    """Each vertex's matrix from MakeHuman's rest pose, on a body of this shape."""
    rest_matrices = read_rest_matrices(obj.data)
    if rest_matrices is None:
        return identities(len(obj.data.vertices))
    if not rest_shape or not is_bound(obj):
        return rest_matrices
    sway = interpolated(read_binding(obj), rest_shape.sway)
    return shifted(rest_matrices, sway)


def asset_points(obj: Object, body: Object, rest_shape: RestShape) -> Floats:
    """A mesh as it is without expression and animation, in MakeHuman's space and the body's rest pose."""
    # A key that follows one of the body's is driven, but is shape if that one is.
    shape_names = keys_of(body).keys() - set(passing_keys(body))
    shape_followers = {name for name, leader in leader_keys(obj).items() if leader.name in shape_names}
    points = mixed_points(obj, without=set(animated_keys(obj)) - shape_followers)
    return transformed(np.linalg.pinv(mh_to_object(obj, body, rest_shape.space)), points)
