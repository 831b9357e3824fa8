"""How much a surface changes when one of its points moves onto another, after Garland, Heckbert and Hoppe.

The squared error is a polynomial in the new point's place and traits. Its coefficients are the old point's quadric,
the last of which is the extent of the surface that the error is summed over.
"""

import numpy as np

from ..common.arrays import Floats, Ints, unit

_RIM_WEIGHT = 3.0  # of an open edge or a UV seam, against the surface
_LEAST_AREA = 1e-12  # square metres


def terms_of(points: Floats, traits: Floats) -> Floats:
    """Per point, what a quadric is multiplied with to give the error of moving there."""
    places = np.column_stack([points, np.ones(len(points))])
    return np.column_stack([_outer(places, places), _outer(traits, places), np.square(traits).sum(axis=1)])


def quadrics_of(points: Floats, traits: Floats, triangles: Ints) -> Floats:
    """Per point, the squared distance from its triangles and rims, plus that of the traits from what those blend."""
    origins = points[triangles[:, 0]]
    first, second = (points[triangles[:, corner]] - origins for corner in (1, 2))
    crossed = np.cross(first, second)
    areas = np.maximum(np.linalg.norm(crossed, axis=1, keepdims=True), _LEAST_AREA)
    normals = crossed / areas

    # Each trait is a linear function of the place on a triangle.
    origin_traits = traits[triangles[:, 0]]
    towards = np.stack([np.cross(second, normals), np.cross(normals, first)], axis=1) / areas[:, None]
    rises = traits[triangles[:, 1:]] - origin_traits[:, None]
    slopes = rises.transpose(0, 2, 1) @ towards
    ramps = np.concatenate([slopes, origin_traits[..., None] - slopes @ origins[..., None]], axis=2)

    planes = _planes(normals, origins)
    squares = _outer(planes, planes) + (ramps.transpose(0, 2, 1) @ ramps).reshape(-1, 16)
    per_triangle = np.column_stack([squares, -2 * ramps.reshape(len(ramps), -1), np.ones(len(ramps))])
    per_triangle *= np.sqrt(areas)  # by its area, a feature as small as a lid would count for nothing
    quadrics = _summed(per_triangle, triangles, len(points))
    quadrics[:, :16] += _rim_quadrics(points, triangles, normals)
    return quadrics


def _rim_quadrics(points: Floats, triangles: Ints, normals: Floats) -> Floats:
    """The distance from a wall that stands on each edge that has only one triangle."""
    edges = np.column_stack([triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()])
    keys = edges.min(axis=1) * len(points) + edges.max(axis=1)
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    rims = firsts[counts == 1]
    starts = points[edges[rims, 0]]
    along = points[edges[rims, 1]] - starts
    walls = _planes(unit(np.cross(along, normals[rims // 3])), starts)
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    return _summed(_outer(walls, walls) * lengths * _RIM_WEIGHT, edges[rims], len(points))


def _planes(normals: Floats, points: Floats) -> Floats:
    return np.column_stack([normals, -(normals * points).sum(axis=1)])


def _outer(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None]).reshape(len(first), first.shape[1] * second.shape[1])


def _summed(rows: Floats, owners: Ints, count: int) -> Floats:
    """Per point, the sum of the rows that it is among the owners of."""
    columns = [np.bincount(owners.ravel(), column.repeat(owners.shape[1]), count) for column in rows.T]
    return np.column_stack(columns)
