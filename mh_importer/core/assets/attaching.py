"""The inverse of a fit: finding the places on a body that a mesh hangs on."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints, join, starts_of
from ..common.neighbours import nearest
from ..common.report import progress
from ..model import bundled
from ..model.fitting import Binding, Gauge, fit, offset_scale
from ..model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology
from ..model.weights import Weights, dense, single_group
from ..rigs.bone_names import default_bones_in
from ..rigs.reference import bundled_weights, default_parents
from . import body_parts

# Per axis, the two body vertices that measure it.
_HEAD_GAUGES = ((5399, 11998), (791, 881), (962, 5320))
_FOOT_GAUGES = ((12839, 12860), (12828, 12888), (11609, 12442))
_PIERCING = 0.5  # decimetres; no larger thing moves with the face
_TOUCHING = 0.1  # decimetres beyond twice the smallest gap, within which a rigid mesh touches the skin
_NO_AREA = 1e-12  # added, so that a triangle without area has weights too
_CANDIDATES = 3  # the nearest vertices, whose faces are tried
_POINTS_AT_ONCE = 5000  # each has some twenty triangles to try, which take memory


def attach(points: Floats, topology: Topology, body: Floats, shape: Floats, to_helpers: bool) -> Binding:
    """Hang each point on the nearest triangle of the body that suits it. The binding has no offsets yet.

    `body` is in the mesh's pose, and `shape` in MakeHuman's.
    """
    vertices = np.zeros((len(points), 3), np.int32)
    weights = np.zeros((len(points), 3))
    best_gaps = np.full(len(points), np.inf)
    for may_hang, surface in progress(_surfaces(points, topology, body, to_helpers)):
        if not may_hang.any():
            continue
        batches = np.array_split(np.flatnonzero(may_hang), may_hang.sum() // _POINTS_AT_ONCE + 1)
        for rows in progress(batches, share=1):
            corners, shares, gaps = _closest(points[rows], body, np.flatnonzero(surface))
            is_better = gaps < best_gaps[rows]
            improved = rows[is_better]
            vertices[improved] = corners[is_better]
            weights[improved] = shares[is_better]
            best_gaps[improved] = gaps[is_better]
    return Binding(vertices, weights, np.zeros(3), _gauges_for(vertices, shape))


def _surfaces(points: Floats, topology: Topology, body: Floats, to_helpers: bool) -> list[tuple[Bools, Bools]]:
    """Pairs of a mask of the points, and a mask of the body's vertices that those points may hang on."""
    parts = body_parts.vertex_parts()
    allowed = body_parts.allowed_parts(points, topology, body)
    surface = np.arange(BODY_VERTICES) < SKIN_VERTICES
    on_helpers = []
    if to_helpers:
        surface = body_parts.base_group("helper-tights") | (surface & ~body_parts.under_tights())
        under = nearest(points, body[:SKIN_VERTICES])[:, 0]
        is_hair = body_parts.long_hair_vertices(under)
        is_skirt = body_parts.skirt_vertices(under, topology)
        allowed[is_hair | is_skirt] = False
        head = surface & (parts == body_parts.HEAD)
        on_helpers.append((is_skirt, body_parts.base_group("helper-skirt")))
        on_helpers.append((is_hair, body_parts.base_group("helper-hair") | head))
    on_parts = [(may_hang, surface & (parts == part)) for part, may_hang in enumerate(allowed.T)]
    return on_parts + on_helpers


def attach_rigidly(points: Floats, body: Floats, grip: Floats | None) -> tuple[Binding, Weights]:
    """Hang all points on one skin vertex and one bone: at the grip, or else amid the skin that the mesh touches."""
    touched = np.arange(SKIN_VERTICES)
    if grip is None:
        under = nearest(points, body[touched])[:, 0]
        gaps = np.linalg.norm(points - body[under], axis=1)
        touched = under[gaps <= 2 * gaps.min() + _TOUCHING]
        grip = body[touched].mean(axis=0)
    anchor = touched[nearest(grip[None], body[touched])[0]]

    bones = list(default_parents())
    bone = bones[dense(bundled_weights(), bones, anchor).argmax()]
    if bone in default_bones_in("Face") and np.ptp(points, axis=0).max() > _PIERCING:
        bone = "head"  # glasses do not frown

    vertices = np.tile(anchor.astype(np.int32), (len(points), 3))
    weights = np.tile((1.0, 0, 0), (len(points), 1))
    return Binding(vertices, weights, np.zeros(3), ()), single_group(bone, np.arange(len(points)))


def _gauges_for(vertices: Ints, body: Floats) -> tuple[Gauge, ...]:
    """The gauges of a mesh on these vertices. Shoes grow with the foot and all else with the head, as MakeHuman's."""
    heights = bundled.base_mesh().points[:, 1]
    soles = heights[:SKIN_VERTICES].min()
    is_shoe = np.median(heights[vertices]) < soles + body_parts.ABOVE_SOLES
    pairs = _FOOT_GAUGES if is_shoe else _HEAD_GAUGES
    gauges = []
    for axis, (first, second) in enumerate(pairs):
        length = float(abs(body[second, axis] - body[first, axis]))
        gauges.append(Gauge(axis, first, second, round(length, 4), signed=False))
    return tuple(gauges)


def with_exact_offsets(binding: Binding, body: Floats, points: Floats) -> Binding:
    """The binding with the offsets that give these points on this body."""
    on_surface = fit(replace(binding, offsets=np.zeros(3)), body)
    return replace(binding, offsets=(points - on_surface) / offset_scale(binding.gauges, body))


def _closest(points: Floats, body: Floats, among: Ints) -> tuple[Ints, Floats, Floats]:
    """For each point, the closest of the triangles at these body vertices: its corners, weights and distance."""
    # A candidate is a point with one of the triangles around its nearest vertices.
    near = among[nearest(points, body[among], _CANDIDATES)]
    all_triangles = body_parts.body_triangles()
    near_index, corner_index = join(all_triangles.ravel(), near.ravel())
    rows = near_index // _CANDIDATES
    triangles = all_triangles[corner_index // 3]

    corners = body.take(triangles, axis=0)
    tried_points = points.take(rows, axis=0)
    weights = _barycentric(tried_points, corners)
    on_surface = np.einsum("vk,vki->vi", weights, corners)
    gaps = np.linalg.norm(tried_points - on_surface, axis=1)

    # The candidates are in the order of their points. Of equal ones the first counts.
    least_gaps = np.minimum.reduceat(gaps, starts_of(np.bincount(rows)))
    closest = np.flatnonzero(gaps == least_gaps[rows])
    best = closest[starts_of(np.bincount(rows[closest]))]
    return triangles[best], weights[best], gaps[best]


def _barycentric(points: Floats, corners: Floats) -> Floats:
    """The corners' weights for the foot of each point on its triangle's plane, pulled into the triangle."""
    first_side = corners[:, 1] - corners[:, 0]
    second_side = corners[:, 2] - corners[:, 0]
    to_point = points - corners[:, 0]
    first_square = np.einsum("vi,vi->v", first_side, first_side) + _NO_AREA
    second_square = np.einsum("vi,vi->v", second_side, second_side) + _NO_AREA
    overlap = np.einsum("vi,vi->v", first_side, second_side)
    along_first = np.einsum("vi,vi->v", first_side, to_point)
    along_second = np.einsum("vi,vi->v", second_side, to_point)

    # Cramer's rule, which for two unknowns is many times faster than `np.linalg.solve`.
    determinant = np.maximum(first_square * second_square - overlap**2, _NO_AREA**2)
    second = (second_square * along_first - overlap * along_second) / determinant
    third = (first_square * along_second - overlap * along_first) / determinant
    weights = np.maximum([1 - second - third, second, third], 0)
    return (weights / weights.sum(axis=0)).T
