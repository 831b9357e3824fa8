"""Array types, and the few array idioms that several modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_LEAST_LENGTH = 1e-12  # a shorter vector has no direction
_LEAST_VOLUME = 1e-9  # a matrix with a smaller determinant has no inverse


def unit(vectors: Floats) -> Floats:
    """Scale vectors to length one; those without a length stay zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > _LEAST_LENGTH, lengths, np.inf)


def clamp(value: float) -> float:
    """Limit a value to 0..1."""
    return min(max(value, 0.0), 1.0)


def starts_of(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    return np.cumsum(counts) - counts


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The indices `start, start + 1, ...` of every run, laid end to end."""
    return np.add(np.repeat(starts - starts_of(counts), counts), np.arange(counts.sum()))


def stable_order(keys: Ints) -> Ints:
    """The stable order of small indices. For 16-bit ones numpy has a radix sort, which is several times faster."""
    if keys.max(initial=0) < 1 << 16:
        keys = keys.astype(np.uint16)
    return np.argsort(keys, kind="stable")


def join(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """All index pairs (i, j) for which `wanted[i] == keys[j]`. Both hold small indices."""
    count = max(keys.max(initial=0), wanted.max(initial=0)) + 1
    useful = np.flatnonzero(mask_of(wanted, count)[keys])
    per_key = np.bincount(keys[useful], minlength=count)
    matches = per_key[wanted]
    by_key = useful[stable_order(keys[useful])]
    wanted_indices = np.repeat(np.arange(len(wanted)), matches)
    key_indices = by_key[ranges(starts_of(per_key)[wanted], matches)]
    return wanted_indices, key_indices


def mask_of(indices: Ints, count: int) -> Bools:
    """A mask of this length that is true at these indices."""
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
    """Vectors under a 4x4 matrix, or each under its own, without the translation."""
    if matrix.ndim == 2:
        return vectors @ np.ascontiguousarray(matrix[:3, :3].T, float)
    return np.einsum("vij,...vj->...vi", matrix[:, :3, :3], vectors)


def identities(count: int) -> Floats:
    return np.tile(np.eye(4), (count, 1, 1))


def matrices_of(axes: Floats, origins: Floats) -> Floats:
    """4x4 matrices from their 3x3 parts and their translations."""
    matrices = np.tile(np.eye(4), (*origins.shape[:-1], 1, 1))
    matrices[..., :3, :3] = axes
    matrices[..., :3, 3] = origins
    return matrices


def shifted(matrices: Floats, shifts: Floats) -> Floats:
    return matrices_of(matrices[:, :3, :3], matrices[:, :3, 3] + shifts)


def inverted(matrices: Floats) -> Floats:
    """The inverse of each 4x4 matrix.

    One that flattens space, as a blend of opposite rotations does, is only shifted back.
    """
    # The inverse's columns are the cross products of the other two rows, over the determinant.
    rows = matrices[:, :3, :3]
    columns = np.cross(rows[:, (1, 2, 0)], rows[:, (2, 0, 1)])
    volumes = (rows[:, 0] * columns[:, 0]).sum(axis=1)[:, None, None]
    is_flat = np.abs(volumes) < _LEAST_VOLUME
    inverses = columns.transpose(0, 2, 1) / np.where(is_flat, 1, volumes)
    axes = np.where(is_flat, np.eye(3), inverses)
    return matrices_of(axes, -np.einsum("vij,vj->vi", axes, matrices[:, :3, 3]))


def mean_distance(first: Floats, second: Floats) -> float:
    """The mean distance between two sets of points."""
    apart = first - second
    if not first.size:
        return 0.0
    return float(np.sqrt(np.einsum("...i,...i", apart, apart)).mean())


def interpolated_shifts(points: Floats, anchors: Floats, shifts: Floats) -> Floats:
    """For each point, a mean of the anchors' shifts in which the nearest count most."""
    point_squares = np.square(points).sum(axis=-1, keepdims=True)
    anchor_squares = np.square(anchors).sum(axis=1)
    squared_distances = point_squares - 2 * points @ anchors.T + anchor_squares
    nearness = 1 / (squared_distances**2 + 1e-16)
    return nearness @ shifts / nearness.sum(axis=-1, keepdims=True)
