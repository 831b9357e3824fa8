"""Making the mesh of an asset, and moving it when the body changes."""

from dataclasses import replace

import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix

from ...core.assets.loading import Asset
from ...core.assets.rebinding import refit_shifts
from ...core.common.arrays import Floats, gap, identities, shifted, transformed
from ...core.model.fitting import fit, interpolated
from ...core.model.space import Frame
from ...core.model.weights import Weights
from ...core.rigs.figures import Figure
from ..blender.meshes import (
    add_faces,
    basis_points,
    move_vertices,
    new_points,
    read_attribute,
    remove_attribute,
    write_attribute,
)
from ..blender.objects import between, collections_of, deform_by, new_object, own_data, set_parent, world_of
from ..blender.shape_keys import leader_keys, mixed_points
from ..storage import stored
from ..storage.bindings import (
    LAST_FIT,
    asset_of,
    is_bound,
    pieces_of,
    read_binding,
    read_turns,
    store_asset,
    write_turns,
)
from ..storage.migrations import LOCAL_FIT, last_fit_of_version_1
from .bodies import expression_keys, to_space_of
from .characters import Character
from .painting import write_signed_weights

_SAME_PLACE = 2e-6  # of the asset's reach; less is rounding


def new_worn(asset: Asset, character: Character, figure: Figure, weights: Weights | None, hides_skin: bool) -> Object:
    """The body's space becomes the asset's."""
    body, binding = character.body, asset.stated.binding
    turns = figure.matrices_for(binding, asset.weights)
    points = figure.turned_with(binding, turns, fit(binding, figure.points))
    obj = new_object(asset.stated.name, new_points(asset.stated.name, figure.frame.place(points)), collections_of(body))
    if weights:
        write_signed_weights(obj, weights)
    add_faces(obj.data, asset.topology)
    store_fitted(obj.data, asset, hides_skin, home_of(character, figure), points, turns)
    stored.write_credits(obj, asset.stated.credits)
    hang_on(obj, character, world_of(body))
    return obj


def store_fitted(
    mesh: Mesh, asset: Asset, hides_skin: bool, home: Floats, points: Floats, turns: Floats | None
) -> None:
    store_asset(mesh, asset, hides_skin, home)
    write_attribute(mesh, LAST_FIT, "FLOAT_VECTOR", points)
    write_turns(mesh, turns)


def hang_on(obj: Object, character: Character, world: Matrix) -> None:
    set_parent(obj, character.rig or character.body, world)
    if character.rig:
        deform_by(obj, character.rig)


def home_of(character: Character, figure: Figure) -> Floats:
    """From MakeHuman's space to that of the object that carries the character."""
    return to_space_of(character.rig or character.body, character.body, figure.frame)


def plain_fit(obj: Object, body: Object, points: Floats) -> Floats:
    """The asset on a body of this shape, in MakeHuman's space and rest pose."""
    binding = read_binding(obj)
    fitted = fit(binding, points)
    for asset, vertices in pieces_of(obj, body)[1:]:
        fitted[vertices] = fit(replace(binding, gauges=asset.gauges), points)[vertices]
    return fitted


def fit_of(obj: Object, body: Object, figure: Figure) -> Floats:
    """Likewise in the body's rest pose."""
    fitted, turns = plain_fit(obj, body, figure.points), read_turns(obj.data)
    return fitted if turns is None else figure.turned_with(read_binding(obj), turns, fitted)


def last_fit_of(obj: Object, body: Object, figure: Figure, fit_now: Floats) -> Floats:
    if LAST_FIT not in obj.data.attributes:
        return last_fit_of_version_1(obj, fit_now, [figure.frame.matrix, to_space_of(obj, body, figure.frame)])
    last = read_attribute(obj.data, LAST_FIT)
    return last if last[:, 1].all() else np.where(last.any(axis=1, keepdims=True), last, fit_now)


def due_shifts(
    obj: Object, character: Character, figure: Figure, fit_now: Floats, was: Frame | None = None
) -> Floats | None:
    """How a refit would move the vertices, if at all. `was` is the body's frame before the add-on lifted it."""
    to_mesh, last_home, present = between(character.rig or character.body, obj), asset_of(obj).home, basis_points(obj)
    recent = to_space_of(obj, character.body, was or figure.frame)
    goal = transformed(to_space_of(obj, character.body, figure.frame) if was else recent, fit_now)
    homes = [recent] if last_home is None else [to_mesh @ last_home, recent]
    shifts = refit_shifts(present, last_fit_of(obj, character.body, figure, fit_now), goal, homes)
    return shifts if np.abs(shifts).max() > _SAME_PLACE * max(np.abs(present).max(), np.abs(recent[:3]).max()) else None


def move_worn(obj: Object, character: Character, figure: Figure, was: Frame | None = None) -> None:
    """By the difference between the last fit and the new one, so that whatever the user did rides along."""
    fitted = fit_of(obj, character.body, figure)
    if (shifts := due_shifts(obj, character, figure, fitted, was)) is not None:
        own_data(obj)
        move_vertices(obj, shifts)
    remember_fit(obj, fitted, home_of(character, figure))


def remember_fit(obj: Object, fitted: Floats, home: Floats) -> None:
    asset = asset_of(obj)
    is_at_home = asset.home is not None and np.abs(asset.home - home).max() < 1e-6 * np.abs(home).max()
    if not (is_at_home and LAST_FIT in obj.data.attributes and gap(read_attribute(obj.data, LAST_FIT), fitted) < 1e-6):
        own_data(obj)
        write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", fitted)
        remove_attribute(obj.data, LOCAL_FIT)
    if not is_at_home:
        stored.write(obj.data, replace(asset, home=home))


def effective_turns(obj: Object, figure: Figure | None) -> Floats:
    """Each vertex's matrix from MakeHuman's rest pose, on a body of this shape."""
    turns = read_turns(obj.data)
    if turns is None:
        return identities(len(obj.data.vertices))
    return shifted(turns, interpolated(read_binding(obj), figure.sway)) if figure and is_bound(obj) else turns


def shape_of(obj: Object, body: Object, figure: Figure) -> Floats:
    """A mesh as it is without the face's shapes, in MakeHuman's space and the body's rest pose."""
    faces = [name for name, leader in leader_keys(obj).items() if leader.name in expression_keys(body)]
    return transformed(np.linalg.pinv(to_space_of(obj, body, figure.frame)), mixed_points(obj, faces))
