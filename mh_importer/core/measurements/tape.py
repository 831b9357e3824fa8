"""Measuring a body in MakeHuman's space and rest pose. Only the skin counts, since sculpting leaves the helpers."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from ..common.arrays import Bools, Floats, Ints, unit
from ..model import bundled
from ..model.mesh import SKIN_VERTICES, edges_of
from ..model.space import METRES
from ..model.weights import dense
from ..rigs.reference import bundled_weights
from .names import HEIGHT, MEASUREMENTS, WEIGHT

# Vertices. Pairs are left and right.
_NIPPLES = [8459, 1787]
_NAVEL = 4121
_CROTCH = 4376
_THROAT = 803
_BACK_OF_NECK = 856
_NAPE = 1491
_SHOULDER_TIPS = (8236, 1558)
_ELBOWS = (10038, 3370)
_WRISTS = (10561, 3896)

_DENSITY = 980  # kg a cubic metre
_ARM_BONE_WORDS = ("arm", "wrist", "finger", "metacarpal")
_HIP_LEVELS = np.linspace(0, 1, 24)[:18]  # shares of the way from the crotch to the navel; above them is belly
_THIGH_DROP = 0.05  # below the crotch, as a share of the inseam
_COLLAR_WIDTH = 0.25  # decimetres to either side of the tape, on the base mesh; further off are chin and shoulders
_COLLAR_RADIUS = 0.9
_TURNS = np.linspace(0, 2 * np.pi, 180, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]).astype(np.float32)
_X, _UP, _Z = range(3)


def measure(points: Floats, names: Iterable[str] = MEASUREMENTS, stretch: Floats | None = None) -> dict[str, float]:
    """A body's measurements in metres and kilograms. `stretch` is a 3x3 matrix that scales the body first."""
    # A row for each axis, since numpy gathers much faster from rows.
    axes = np.ascontiguousarray(points[:SKIN_VERTICES].T, np.float32) * np.float32(METRES)
    if stretch is not None:
        axes = stretch.astype(np.float32) @ axes
    return {name: float(_TAPES[name](axes)) for name in names}


def _height(axes: Floats) -> float:
    return np.ptp(axes[_UP])


def _weight(axes: Floats) -> float:
    """From the volumes between the origin and the two triangles of each quad."""
    first, second, third, fourth = (axes.take(corners, axis=1) for corners in _skin_quads())
    volume = (first * np.cross(second - fourth, third, axis=0)).sum() / 6
    return abs(volume) * _DENSITY


def _chest(axes: Floats) -> float:
    return _widest_girth(axes, _edges_off_arms(), axes[_UP, _NIPPLES].mean())


def _waist(axes: Floats) -> float:
    return _widest_girth(axes, _edges_off_arms(), axes[_UP, _NAVEL])


def _hips(axes: Floats) -> float:
    crotch, navel = axes[_UP, [_CROTCH, _NAVEL]]
    return _widest_girth(axes, _edges_off_arms(), *(crotch + (navel - crotch) * _HIP_LEVELS))


def _neck(axes: Floats) -> float:
    return _widest_girth(_level_with_collar(axes), _collar_edges(), 0)


def _shoulders(axes: Floats) -> float:
    left, right = _SHOULDER_TIPS
    return _length(axes, [left, _NAPE, right])


def _arm(axes: Floats) -> float:
    left, right = zip(_SHOULDER_TIPS, _ELBOWS, _WRISTS, strict=True)
    return (_length(axes, list(left)) + _length(axes, list(right))) / 2


def _inseam(axes: Floats) -> float:
    return float(axes[_UP, _CROTCH] - axes[_UP].min())


def _thigh(axes: Floats) -> float:
    level = axes[_UP, _CROTCH] - _THIGH_DROP * _inseam(axes)
    left, right = _edges_by_side()
    return (_widest_girth(axes, left, level) + _widest_girth(axes, right, level)) / 2


_TAPES: dict[str, Callable[[Floats], float]] = {
    HEIGHT: _height,
    WEIGHT: _weight,
    "chest": _chest,
    "waist": _waist,
    "hips": _hips,
    "neck": _neck,
    "shoulders": _shoulders,
    "arm": _arm,
    "inseam": _inseam,
    "thigh": _thigh,
}


def _length(axes: Floats, path: list[int]) -> float:
    return float(np.linalg.norm(np.diff(axes[:, path]), axis=0).sum())


def _widest_girth(axes: Floats, edges: Ints, *levels: float) -> float:
    """The greatest length of a taut tape around these edges, at any of these heights."""
    heights = np.array(levels, axes.dtype)
    first, second = axes[_UP].take(edges)
    near = np.flatnonzero((np.minimum(first, second) < heights.max()) & (np.maximum(first, second) >= heights.min()))
    # Each level cuts a ring of points from the edges that cross it.
    level, cut = np.nonzero((first[near] < heights[:, None]) != (second[near] < heights[:, None]))
    if not len(cut):
        return 0.0
    start, end = (axes.take(vertices[near[cut]], axis=1) for vertices in edges)
    rings = start + (end - start) * (heights[level] - start[_UP]) / (end[_UP] - start[_UP])
    # Cauchy's formula: the length of a convex hull is 2 pi times its mean reach in all directions.
    _, ring_starts = np.unique(level, return_index=True)
    reaches = np.maximum.reduceat(_DIRECTIONS @ rings[[_X, _Z]], ring_starts, axis=1)
    return float(2 * np.pi * reaches.mean(axis=0).max())


def _level_with_collar(axes: Floats) -> Floats:
    """The body moved and tilted so that a collar lies level at the origin. One is higher at the back."""
    throat, back = axes[:, [_THROAT, _BACK_OF_NECK]].T
    forward = unit(throat - back)
    up = unit(np.cross(forward, (1, 0, 0)))
    rotation = np.array([np.cross(up, forward), up, forward])
    return rotation @ (axes - (throat + back)[:, None] / 2)


@cache
def _skin_quads() -> Ints:
    """A row for each of the four corners."""
    quads = bundled.base_mesh().topology.corners.reshape(-1, 4)
    return np.ascontiguousarray(quads[quads.max(axis=1) < SKIN_VERTICES].T, np.intp)


def _edges_among(is_chosen: Bools) -> Ints:
    """The skin's edges between chosen vertices, as a row of starts and a row of ends."""
    edges = edges_of(bundled.base_mesh().topology).astype(np.intp)
    starts, ends = edges
    edges = edges[:, (starts < ends) & (ends < SKIN_VERTICES)]  # the skin is closed, so each runs both ways
    return np.ascontiguousarray(edges[:, is_chosen[edges].all(axis=0)])


@cache
def _is_off_arms() -> Bools:
    weights = bundled_weights()
    arm_bones = [bone for bone in weights.names if any(word in bone for word in _ARM_BONE_WORDS)]
    on_arms: Floats = dense(weights, arm_bones, np.arange(SKIN_VERTICES)).sum(axis=1)
    return on_arms < 0.5


@cache
def _edges_off_arms() -> Ints:
    return _edges_among(_is_off_arms())


@cache
def _edges_by_side() -> tuple[Ints, Ints]:
    x = bundled.base_mesh().points[:SKIN_VERTICES, _X]
    return _edges_among(_is_off_arms() & (x > 0)), _edges_among(_is_off_arms() & (x < 0))


@cache
def _collar_edges() -> Ints:
    x, up, z = _level_with_collar(bundled.base_mesh().points[:SKIN_VERTICES].T)
    return _edges_among((np.abs(up) < _COLLAR_WIDTH) & (np.hypot(x, z) < _COLLAR_RADIUS))
