"""Array types, and the few array idioms that several modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
_ROWS_AT_ONCE = 256


def unit(vectors: Floats) -> Floats:
    """Scale vectors to length one; those without a length stay zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 1e-12, lengths, np.inf)


def clamp(value: float) -> float:
    """Into 0..1."""
    return min(max(value, 0.0), 1.0)


def starts_of(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    return np.cumsum(counts) - counts


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The indices `start, start + 1, ...` of every run, laid end to end."""
    return np.add(np.repeat(starts - starts_of(counts), counts), np.arange(counts.sum()))


def sorting(keys: Ints) -> Ints:
    """The stable order of small indices. For 16-bit ones numpy has a radix sort, which is several times faster."""
    return np.argsort(keys.astype(np.uint16) if keys.max(initial=0) < 1 << 16 else keys, kind="stable")


def join(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """All index pairs (i, j) for which `wanted[i] == keys[j]`. Both hold small indices."""
    count = max(keys.max(initial=0), wanted.max(initial=0)) + 1
    useful = np.flatnonzero(flags(wanted, count)[keys])
    per_key = np.bincount(keys[useful], minlength=count)
    matches = per_key[wanted]
    by_key = useful[sorting(keys[useful])]
    return np.repeat(np.arange(len(wanted)), matches), by_key[ranges(starts_of(per_key)[wanted], matches)]


def flags(indices: Ints, count: int) -> Bools:
    chosen = np.zeros(count, bool)
    chosen[indices] = True
    return chosen


def transformed(matrix: Floats, points: Floats) -> Floats:
    """Points under a 4x4 matrix, or each under its own."""
    result = transformed_vectors(matrix, points)
    for axis in range(3):  # numpy is several times slower over a last axis of three
        result[..., axis] += matrix[..., axis, 3]
    return result


def transformed_vectors(matrix: Floats, vectors: Floats) -> Floats:
    """Like `transformed`, without the translation."""
    if matrix.ndim == 2:
        return vectors @ np.ascontiguousarray(matrix[:3, :3].T, float)
    return np.einsum("vij,...vj->...vi", matrix[:, :3, :3], vectors)


def identities(count: int) -> Floats:
    return np.tile(np.eye(4), (count, 1, 1))


def matrices_of(axes: Floats, origins: Floats) -> Floats:
    matrices = identities(len(origins))
    matrices[:, :3, :3], matrices[:, :3, 3] = axes, origins
    return matrices


def shifted(matrices: Floats, shifts: Floats) -> Floats:
    return matrices_of(matrices[:, :3, :3], matrices[:, :3, 3] + shifts)


def inverted(matrices: Floats) -> Floats:
    """A matrix that flattens space, as a blend of opposite turns does, is only shifted back."""
    rows = matrices[:, :3, :3]
    columns = np.cross(rows[:, (1, 2, 0)], rows[:, (2, 0, 1)])
    volumes = (rows[:, 0] * columns[:, 0]).sum(axis=1)[:, None, None]
    is_flat = np.abs(volumes) < 1e-9
    axes = np.where(is_flat, np.eye(3), columns.transpose(0, 2, 1) / np.where(is_flat, 1, volumes))
    return matrices_of(axes, -np.einsum("vij,vj->vi", axes, matrices[:, :3, 3]))


def mean_distance(first: Floats, second: Floats) -> float:
    """The mean distance between two sets of points."""
    apart = first - second
    return float(np.sqrt(np.einsum("...i,...i", apart, apart)).mean()) if first.size else 0.0


def nearest(points: Floats, others: Floats, count: int = 1) -> Ints:
    """For each point, so many of the others that are nearest, in no order."""
    found, squares = np.empty((len(points), count), int), np.square(others).sum(axis=1)
    for start in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        far = squares - 2 * points[rows] @ others.T
        found[rows] = far.argmin(axis=1)[:, None] if count == 1 else far.argpartition(count - 1)[:, :count]
    return found


def like_the_nearest(points: Floats, anchors: Floats, shifts: Floats) -> Floats:
    """For each point, a mean of the anchors' shifts in which the nearest count most."""
    squares = np.square(points).sum(axis=-1, keepdims=True) - 2 * points @ anchors.T + np.square(anchors).sum(axis=1)
    nearness = 1 / (squares**2 + 1e-16)
    return nearness @ shifts / nearness.sum(axis=-1, keepdims=True)
