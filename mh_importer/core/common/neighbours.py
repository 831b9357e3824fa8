"""Finding the nearest of many points, exactly, without comparing each with all."""

import numpy as np

from .arrays import Floats, Ints

_PAIRS_AT_ONCE = 100_000  # a table of distances of this size stays in the processor's cache
_SLACK = 1.001  # so that rounding rules nothing out


def nearest(points: Floats, others: Floats, count: int = 1) -> Ints:
    """For each point, the indices of the `count` nearest of the others, in no order.

    The points are halved again and again, and each half keeps only those of the others that it may need.
    """
    # Blender's single precision is too coarse for the table, which takes differences of squares.
    points = points.astype(float, copy=False)
    others = others.astype(float, copy=False)
    indices = np.empty((len(points), count), int)
    waiting = [(np.arange(len(points)), np.arange(len(others)))]
    while waiting:
        rows, candidates = waiting.pop()
        cluster = points[rows]
        if len(rows) * len(candidates) > _PAIRS_AT_ONCE:
            candidates = candidates[_within_reach(cluster, others[candidates], count)]
        if len(rows) * len(candidates) > _PAIRS_AT_ONCE and len(rows) > 1:
            waiting += [(rows[half], candidates) for half in _halves(cluster)]
        elif len(rows):
            indices[rows] = candidates[_nearest_by_table(cluster, others[candidates], count)]
    return indices


def nearest_distances(points: Floats, others: Floats) -> Floats:
    """For each point, how far the nearest of the others is."""
    return _lengths(points - others[nearest(points, others)[:, 0]])


def _within_reach(cluster: Floats, others: Floats, count: int) -> Ints:
    """Those of the others that may be among the nearest for some point of the cluster."""
    centre = cluster.mean(axis=0)
    radius = _lengths(cluster - centre).max()
    distances = _lengths(others - centre)
    # Each point has enough neighbours within one radius more than the centre has, and lies within one radius of it.
    reach = np.partition(distances, count - 1)[count - 1] + 2 * radius
    is_too_far = distances > reach * _SLACK
    return np.flatnonzero(~is_too_far)


def _halves(cluster: Floats) -> list[Ints]:
    """The rows to either side of the middle of the cluster's longest axis."""
    along = max(cluster.T, key=np.ptp)
    middle = len(along) // 2
    return np.split(along.argpartition(middle), [middle])


def _nearest_by_table(points: Floats, others: Floats, count: int) -> Ints:
    # The squared distance, less the point's own square, which does not change the order.
    distances = -2 * points @ others.T
    distances += np.square(others).sum(axis=1)
    if count == 1:
        return distances.argmin(axis=1)[:, None]
    return distances.argpartition(count - 1)[:, :count]


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("vi,vi->v", vectors, vectors))
