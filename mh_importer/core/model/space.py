"""Between MakeHuman's space (Y up, decimetres) and a mesh's own. Axes and units change only here."""

from functools import cached_property

import numpy as np

from ..common.arrays import Floats, mean_distance, transformed
from ..common.records import record
from . import bundled

Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # turns MakeHuman's axes into Blender's
METRES = 0.1  # per MakeHuman unit
GROUND_CUBE = slice(-8, None)  # the helper `joint-ground`, which targets hardly change
_SAMPLE = slice(None, None, 40)
_EXACT = 1e-4


@record
class BodySpace:
    """A rotation, a uniform scale and a shift that take MakeHuman's space to an object's."""

    rotation: Floats
    scale: float
    origin: Floats

    @cached_property
    def matrix(self) -> Floats:
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.rotation * self.scale, self.origin
        return matrix

    def from_makehuman(self, points: Floats) -> Floats:
        return transformed(self.matrix, points)

    def to_makehuman(self, points: Floats) -> Floats:
        return transformed(np.linalg.inv(self.matrix), points)


def upright_space(scale: float, floor: float = 0.0) -> BodySpace:
    """The frame of a new body, which puts MakeHuman's height `floor` at zero."""
    return BodySpace(Z_UP, scale, np.array([0, 0, -floor * scale]))


def find_body_space(basis: Floats, ground_cube: Floats | None) -> BodySpace:
    """Find a body's frame from its vertices, since users apply transforms and other tools differ.

    `ground_cube` is where that helper was in MakeHuman's space, if the body remembers it.
    """
    base = bundled.base_mesh().points
    whole = similarity(base[_SAMPLE], basis[_SAMPLE])
    if np.abs(whole.to_makehuman(basis[_SAMPLE]) - base[_SAMPLE]).max() < _EXACT:
        return _snapped(base[_SAMPLE], basis[_SAMPLE], _EXACT)
    cube, tolerance = (base[GROUND_CUBE], 0.03) if ground_cube is None else (ground_cube, _EXACT)
    space = _snapped(cube, basis[GROUND_CUBE], tolerance)
    is_as_remembered = (
        ground_cube is not None and mean_distance(space.to_makehuman(basis[GROUND_CUBE]), cube) < 10 * _EXACT
    )
    is_upright = np.abs(space.rotation - whole.rotation).max() < 0.3
    cube_is_intact = (is_as_remembered or is_upright) and 0.4 < space.scale / whole.scale < 4
    return space if cube_is_intact else rough_space(base[_SAMPLE], basis[_SAMPLE])


def rough_space(points: Floats, placed: Floats) -> BodySpace:
    """The frame between two sets of points that are only alike, preferring plain axes and units."""
    return _snapped(points, placed, 0.3)


def nearest_rotation(matrix: Floats) -> Floats:
    """The orthogonal part of a matrix, which mirrors if the matrix does."""
    left, _, right = np.linalg.svd(matrix)
    rotation: Floats = left @ right
    return rotation


def similarity(points: Floats, placed: Floats) -> BodySpace:
    source, goal = points - points.mean(0), placed - placed.mean(0)
    rotation = nearest_rotation(goal.T @ source)
    scale = max(float(np.linalg.norm(goal) / np.linalg.norm(source)), 1e-9)
    return BodySpace(rotation, scale, placed.mean(0) - rotation @ points.mean(0) * scale)


def _snapped(points: Floats, placed: Floats, tolerance: float) -> BodySpace:
    """The similarity, with quarter turns and powers of ten made exact when it is that close to them."""
    space = similarity(points, placed)
    square, decimal = space.rotation.round(), 10.0 ** round(np.log10(space.scale))
    rotation = square if np.abs(square - space.rotation).max() < tolerance else space.rotation
    scale = decimal if abs(space.scale / decimal - 1) < tolerance else space.scale
    return BodySpace(rotation, scale, placed.mean(0) - rotation @ points.mean(0) * scale)
