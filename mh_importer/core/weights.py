"""Sparse vertex weights and the arithmetic on them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, join

THRESHOLD = 1e-4  # MakeHuman drops weights that are no larger
MASK_PREFIX = "mhmask-"


@dataclass(frozen=True)
class Weights:
    """Entry `i` gives `weight[i]` of the group `names[group[i]]` on `vertex[i]`."""

    names: tuple[str, ...]
    group: Ints
    vertex: Ints
    weight: Floats

    def where(self, keep: Bools) -> "Weights":
        return Weights(self.names, self.group[keep], self.vertex[keep], self.weight[keep])

    def with_values(self, weight: Floats) -> "Weights":
        return Weights(self.names, self.group, self.vertex, weight)

    def used_names(self) -> list[str]:
        sizes = np.bincount(self.group, minlength=len(self.names))
        return [name for name, size in zip(self.names, sizes, strict=True) if size]


def single_group(name: str, vertices: Ints) -> Weights:
    return Weights((name,), np.zeros(len(vertices), int), vertices, np.ones(len(vertices)))


def summed(*parts: Weights) -> Weights:
    """One entry per group and vertex, sorted by group and then by vertex."""
    names = tuple(dict.fromkeys(name for part in parts for name in part.names))
    index = {name: i for i, name in enumerate(names)}
    group = np.concatenate([np.array([index[n] for n in part.names], np.int64)[part.group] for part in parts])
    keys = group << 32 | np.concatenate([part.vertex for part in parts])
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    weight = np.add.reduceat(np.concatenate([part.weight for part in parts])[order], first)
    return Weights(names, (keys[first] >> 32).astype(np.int32), keys[first].astype(np.int32), weight)


def transferred(weights: Weights, sources: Mapping[str, Sequence[str]]) -> Weights:
    """Give each new group the sum of its source groups. Groups that are nobody's source are left out."""
    index = {name: i for i, name in enumerate(weights.names)}
    links = [(index[old], new) for new, olds in enumerate(sources.values()) for old in olds if old in index]
    old_groups, new_groups = np.array(links, int).reshape(-1, 2).T
    link, entry = join(weights.group, old_groups)
    return summed(Weights(tuple(sources), new_groups[link], weights.vertex[entry], weights.weight[entry]))


def only(weights: Weights, names: Collection[str]) -> Weights:
    return transferred(weights, {name: [name] for name in weights.names if name in names})


def normalized(weights: Weights, vertex_count: int, root: str | None) -> Weights:
    """Make each vertex's weights sum to one; `root` takes the vertices that have none.

    The entries must be distinct, as `summed` leaves them.
    """
    totals = np.bincount(weights.vertex, weights.weight, vertex_count)
    shares = weights.with_values(weights.weight / np.where(totals > 0, totals, np.inf)[weights.vertex])
    kept = shares.where(shares.weight > THRESHOLD)
    bare = np.flatnonzero(totals <= 0)
    return summed(kept, single_group(root, bare)) if root is not None and len(bare) else kept


def capped(weights: Weights) -> Weights:
    return weights.with_values(np.minimum(weights.weight, 1.0))


def dense(weights: Weights, names: Sequence[str], vertices: Ints) -> Floats:
    """A table with a row for each of these vertices and a column for each of these names."""
    ordered = transferred(weights, {name: [name] for name in names})
    row, entry = join(ordered.vertex, vertices)
    table = np.zeros((len(vertices), len(names)))
    table[row, ordered.group[entry]] = ordered.weight[entry]
    return table
