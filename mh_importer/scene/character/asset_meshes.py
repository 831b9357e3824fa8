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
    add_faces,
    basis_points,
    move_vertices,
    new_points,
    read_attribute,
    write_attribute,
)
from ..blender.objects import (
    collections_of,
    deform_by,
    make_single_user,
    new_object,
    relative_matrix,
    set_parent,
    world_matrix,
)
from ..blender.shape_keys import leader_keys, mixed_points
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
from .bodies import expression_keys, mh_to_object
from .characters import Character
from .painted_weights import write_signed_weights

_SAME_PLACE = 2e-6  # of the asset's reach; less is rounding


def new_asset_mesh(
    asset: Asset, character: Character, rest_shape: RestShape, weights: Weights | None, hides_skin: bool
) -> Object:
    """The body's space becomes the asset's."""
    body, binding = character.body, asset.stated.binding
    rest_matrices = rest_shape.matrices_for(binding, asset.weights)
    points = rest_shape.turned_with(binding, rest_matrices, fit(binding, rest_shape.points))
    obj = new_object(
        asset.stated.name, new_points(asset.stated.name, rest_shape.space.from_makehuman(points)), collections_of(body)
    )
    if weights:
        write_signed_weights(obj, weights)
    add_faces(obj.data, asset.topology)
    store_fitted(obj.data, asset, hides_skin, mh_to_rig_for(character, rest_shape), points, rest_matrices)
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
    """From MakeHuman's space to that of the object that carries the character."""
    return mh_to_object(character.rig or character.body, character.body, rest_shape.space)


def plain_fit(obj: Object, body: Object, points: Floats) -> Floats:
    """The asset on a body of this shape, in MakeHuman's space and rest pose."""
    binding = read_binding(obj)
    fitted = fit(binding, points)
    for asset, vertices in pieces_of(obj, body)[1:]:
        fitted[vertices] = fit(replace(binding, gauges=asset.gauges), points)[vertices]
    return fitted


def fit_of(obj: Object, body: Object, rest_shape: RestShape) -> Floats:
    """Likewise in the body's rest pose."""
    fitted, rest_matrices = plain_fit(obj, body, rest_shape.points), read_rest_matrices(obj.data)
    return fitted if rest_matrices is None else rest_shape.turned_with(read_binding(obj), rest_matrices, fitted)


def last_fit_of(obj: Object, fit_now: Floats) -> Floats:
    if LAST_FIT not in obj.data.attributes:
        return fit_now
    last = read_attribute(obj.data, LAST_FIT)
    return last if last[:, 1].all() else np.where(last.any(axis=1, keepdims=True), last, fit_now)


def refit_offsets(
    obj: Object, character: Character, rest_shape: RestShape, fit_now: Floats, was: BodySpace | None = None
) -> Floats | None:
    """How a refit would move the vertices, if at all. `was` is the body's frame before the add-on lifted it."""
    to_mesh, last_mh_to_rig, present = (
        relative_matrix(character.rig or character.body, obj),
        asset_of(obj).mh_to_rig,
        basis_points(obj),
    )
    recent = mh_to_object(obj, character.body, was or rest_shape.space)
    goal = transformed(mh_to_object(obj, character.body, rest_shape.space) if was else recent, fit_now)
    homes = [recent] if last_mh_to_rig is None else [to_mesh @ last_mh_to_rig, recent]
    shifts = refit_shifts(present, last_fit_of(obj, fit_now), goal, homes)
    return shifts if np.abs(shifts).max() > _SAME_PLACE * max(np.abs(present).max(), np.abs(recent[:3]).max()) else None


def refit_asset_mesh(obj: Object, character: Character, rest_shape: RestShape, was: BodySpace | None = None) -> None:
    """By the difference between the last fit and the new one, so that whatever the user did rides along."""
    fitted = fit_of(obj, character.body, rest_shape)
    if (shifts := refit_offsets(obj, character, rest_shape, fitted, was)) is not None:
        make_single_user(obj)
        move_vertices(obj, shifts)
    remember_fit(obj, fitted, mh_to_rig_for(character, rest_shape))


def remember_fit(obj: Object, fitted: Floats, mh_to_rig: Floats) -> None:
    asset = asset_of(obj)
    is_at_home = (
        asset.mh_to_rig is not None and np.abs(asset.mh_to_rig - mh_to_rig).max() < 1e-6 * np.abs(mh_to_rig).max()
    )
    if not (
        is_at_home
        and LAST_FIT in obj.data.attributes
        and mean_distance(read_attribute(obj.data, LAST_FIT), fitted) < 1e-6
    ):
        make_single_user(obj)
        write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", fitted)
    if not is_at_home:
        stored.write(obj.data, replace(asset, mh_to_rig=mh_to_rig))


def effective_rest_matrices(obj: Object, rest_shape: RestShape | None) -> Floats:
    """Each vertex's matrix from MakeHuman's rest pose, on a body of this shape."""
    rest_matrices = read_rest_matrices(obj.data)
    if rest_matrices is None:
        return identities(len(obj.data.vertices))
    return (
        shifted(rest_matrices, interpolated(read_binding(obj), rest_shape.sway))
        if rest_shape and is_bound(obj)
        else rest_matrices
    )


def asset_points(obj: Object, body: Object, rest_shape: RestShape) -> Floats:
    """A mesh as it is without the face's shapes, in MakeHuman's space and the body's rest pose."""
    faces = [name for name, leader in leader_keys(obj).items() if leader.name in expression_keys(body)]
    return transformed(np.linalg.pinv(mh_to_object(obj, body, rest_shape.space)), mixed_points(obj, faces))
