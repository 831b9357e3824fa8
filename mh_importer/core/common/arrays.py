"""Array types, and the few array idioms that several modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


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
    """Points under a 4x4 matrix."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]
