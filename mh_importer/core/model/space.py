"""Between MakeHuman's space (Y up, decimetres) and a mesh's own. Axes and units change only here."""

from functools import cached_property

import numpy as np

from ..common.arrays import Floats, mean_distance, transformed
from ..common.records import record
from . import bundled

# MakeHuman's axes, as a body at rest has them.
LEFT = np.array([1.0, 0.0, 0.0])
UP = np.array([0.0, 1.0, 0.0])
FORWARD = np.array([0.0, 0.0, 1.0])

Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # turns MakeHuman's axes into Blender's
METRES = 0.1  # per MakeHuman unit
GROUND_CUBE = slice(-8, None)  # the helper `joint-ground`, which targets hardly change
_SAMPLE = slice(None, None, 40)

# Tolerances, both for the cells of a rotation matrix and for the ratio of two scales.
_EXACT = 1e-4  # only rounding; also in decimetres
_CLOSE = 0.03  # for a ground cube that targets may have changed
_ROUGH = 0.3  # for two bodies of different shapes
_SAME_CUBE = 10 * _EXACT  # decimetres
# How many times the whole body's scale that of an intact ground cube may be: a baby is small beside its cube.
_LEAST_CUBE_SCALE = 0.4
_MOST_CUBE_SCALE = 4


@record
class BodySpace:
    """A rotation, a uniform scale and a shift that take MakeHuman's space to an object's."""

    rotation: Floats
    scale: float
    origin: Floats

    @cached_property
    def matrix(self) -> Floats:
        matrix = np.eye(4)
        matrix[:3, :3] = self.rotation * self.scale
        matrix[:3, 3] = self.origin
        return matrix

    def from_makehuman(self, points: Floats) -> Floats:
        return transformed(self.matrix, points)

    def to_makehuman(self, points: Floats) -> Floats:
        return transformed(np.linalg.inv(self.matrix), points)


def upright_space(scale: float, floor: float = 0.0) -> BodySpace:
    """The space of a new body, which puts MakeHuman's height `floor` at zero."""
    return BodySpace(Z_UP, scale, np.array([0, 0, -floor * scale]))


def find_body_space(basis: Floats, ground_cube: Floats | None) -> BodySpace:
    """Find a body's space from its vertices, since users apply transforms and other tools differ.

    `ground_cube` is where that helper was in MakeHuman's space, if the body remembers it.
    """
    base = bundled.base_mesh().points
    base_sample = base[_SAMPLE]
    sample = basis[_SAMPLE]
    whole = similarity(base_sample, sample)
    is_base_mesh = np.abs(whole.to_makehuman(sample) - base_sample).max() < _EXACT
    if is_base_mesh:
        return _snapped(base_sample, sample, _EXACT)

    # A shaped body tells its space by its ground cube, unless the user has edited that too.
    placed_cube = basis[GROUND_CUBE]
    if ground_cube is None:
        space = _snapped(base[GROUND_CUBE], placed_cube, _CLOSE)
        is_as_remembered = False
    else:
        space = _snapped(ground_cube, placed_cube, _EXACT)
        is_as_remembered = mean_distance(space.to_makehuman(placed_cube), ground_cube) < _SAME_CUBE
    is_upright = np.abs(space.rotation - whole.rotation).max() < _ROUGH
    if (is_as_remembered or is_upright) and _LEAST_CUBE_SCALE < space.scale / whole.scale < _MOST_CUBE_SCALE:
        return space
    return rough_space(base_sample, sample)


def rough_space(points: Floats, placed: Floats) -> BodySpace:
    """The space between two sets of points that are only alike, preferring plain axes and units."""
    return _snapped(points, placed, _ROUGH)


def nearest_rotation(matrix: Floats) -> Floats:
    """The orthogonal part of a matrix, which mirrors if the matrix does."""
    left, _, right = np.linalg.svd(matrix)
    rotation: Floats = left @ right
    return rotation


def similarity(points: Floats, placed: Floats) -> BodySpace:
    """The rotation, uniform scale and shift that bring the points nearest to the placed ones."""
    source = points - points.mean(0)
    goal = placed - placed.mean(0)
    rotation = nearest_rotation(goal.T @ source)
    scale = max(float(np.linalg.norm(goal) / np.linalg.norm(source)), 1e-9)
    return _centre_on_centre(points, placed, rotation, scale)


def _snapped(points: Floats, placed: Floats, tolerance: float) -> BodySpace:
    """The similarity, with quarter turns and powers of ten made exact when it is that close to them."""
    space = similarity(points, placed)
    rotation = space.rotation
    quarter_turns = rotation.round()
    if np.abs(quarter_turns - rotation).max() < tolerance:
        rotation = quarter_turns
    scale = space.scale
    power_of_ten = 10.0 ** round(np.log10(scale))
    if abs(scale / power_of_ten - 1) < tolerance:
        scale = power_of_ten
    return _centre_on_centre(points, placed, rotation, scale)


def _centre_on_centre(points: Floats, placed: Floats, rotation: Floats, scale: float) -> BodySpace:
    """The space with this rotation and scale that puts the centre of the points on that of the placed ones."""
    return BodySpace(rotation, scale, placed.mean(0) - rotation @ points.mean(0) * scale)
