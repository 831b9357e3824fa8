"""Sparse vertex weights and the arithmetic on them."""

import zlib
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from ..common.arrays import Bools, Floats, Ints, join, mask_of, ranges, stable_order, starts_of
from ..common.records import record

THRESHOLD = 1e-4  # MakeHuman drops weights that are no larger
MASK_PREFIX = "mhmask-"


@record
class Weights:
    """Entry `i` gives `weight[i]` of the group `names[group[i]]` on `vertex[i]`."""

    names: tuple[str, ...]
    group: Ints
    vertex: Ints
    weight: Floats

    def where(self, keep: Bools) -> "Weights":
        entries = np.flatnonzero(keep)
        return Weights(self.names, self.group[entries], self.vertex[entries], self.weight[entries])

    def with_values(self, weight: Floats) -> "Weights":
        return Weights(self.names, self.group, self.vertex, weight)

    def entries_on(self, vertices: Ints) -> tuple[Ints, Ints]:
        """All pairs of a place in `vertices` and an entry for that vertex."""
        order, starts, counts = self._by_vertex
        slots = np.minimum(vertices, len(counts) - 1)  # a vertex beyond all entries gets the empty last slot
        entry_counts = counts[slots]
        places = np.repeat(np.arange(len(slots)), entry_counts)
        entries = order[ranges(starts[slots], entry_counts)]
        return places, entries

    @cached_property
    def _by_vertex(self) -> tuple[Ints, Ints, Ints]:
        """The entries in the order of their vertices, and each vertex's start and count in that order."""
        counts = np.append(np.bincount(self.vertex), 0)
        return stable_order(self.vertex), starts_of(counts), counts

    def used_names(self) -> list[str]:
        sizes = np.bincount(self.group, minlength=len(self.names))
        return [name for name, size in zip(self.names, sizes, strict=True) if size]


def single_group(name: str, vertices: Ints) -> Weights:
    return Weights((name,), np.zeros(len(vertices), int), vertices, np.ones(len(vertices)))


def summed(*parts: Weights) -> Weights:
    """The sum of the parts, with one entry per group and vertex, sorted by group and then by vertex."""
    index: dict[str, int] = {}
    part_groups = []
    for part in parts:
        for name in part.names:
            index.setdefault(name, len(index))
        renumbered = np.array([index[name] for name in part.names], np.int32)
        part_groups.append(renumbered[part.group])
    group = np.concatenate(part_groups)
    vertex = np.concatenate([part.vertex for part in parts], dtype=np.int32)
    weight = np.concatenate([part.weight for part in parts])

    is_by_vertex = (vertex[1:] >= vertex[:-1]).all()  # as an asset's are
    if is_by_vertex:
        order = stable_order(group)
    else:
        by_vertex = stable_order(vertex)
        order = by_vertex[stable_order(group[by_vertex])]
    group = group[order]
    vertex = vertex[order]

    # Entries for the same group and vertex lie in a run, which becomes one.
    starts_run = np.ones(len(order), bool)
    starts_run[1:] = (vertex[1:] != vertex[:-1]) | (group[1:] != group[:-1])
    starts = np.flatnonzero(starts_run)
    return Weights(tuple(index), group[starts], vertex[starts], np.add.reduceat(weight[order], starts))


def transferred(weights: Weights, sources: Mapping[str, Sequence[str]]) -> Weights:
    """Give each new group the sum of its source groups. Groups that are nobody's source are left out."""
    index = {name: i for i, name in enumerate(weights.names)}
    links = []
    for new_group, old_names in enumerate(sources.values()):
        for name in old_names:
            if name in index:
                links.append((index[name], new_group))
    old_groups, new_groups = np.array(links, int).reshape(-1, 2).T
    link, entry = join(weights.group, old_groups)
    return summed(Weights(tuple(sources), new_groups[link], weights.vertex[entry], weights.weight[entry]))


def only_groups(weights: Weights, names: Collection[str]) -> Weights:
    """The weights without any other groups than these."""
    wanted = np.array([name in names for name in weights.names], bool)
    if wanted.all():
        return weights
    kept = weights.where(wanted[weights.group])
    kept_names = tuple(compress(weights.names, wanted))
    renumbered = wanted.cumsum() - 1
    return Weights(kept_names, renumbered[kept.group], kept.vertex, kept.weight)


def normalized(weights: Weights, vertex_count: int, root: str | None) -> Weights:
    """Make each vertex's weights sum to one; `root` gets the vertices that have none.

    The entries must be distinct, as `summed` leaves them.
    """
    totals = np.bincount(weights.vertex, weights.weight, vertex_count)
    divisors = np.where(totals > 0, totals, np.inf)
    shares = weights.with_values(weights.weight / divisors[weights.vertex])
    kept = shares.where(shares.weight > THRESHOLD)
    bare = np.flatnonzero(totals <= 0)
    if root is None or not len(bare):
        return kept
    return summed(kept, single_group(root, bare))


def capped(weights: Weights) -> Weights:
    return weights.with_values(np.minimum(weights.weight, 1.0))


def dense(weights: Weights, names: Sequence[str], vertices: Ints) -> Floats:
    """A table with a row for each of these vertices and a column for each of these names."""
    ordered = transferred(weights, {name: [name] for name in names})
    row, entry = ordered.entries_on(vertices)
    table = np.zeros((len(vertices), len(names)))
    table[row, ordered.group[entry]] = ordered.weight[entry]
    return table


def blended(weights: Weights, names: Sequence[str], values: Floats, count: int) -> Floats:
    """Per vertex, the weighted mean of one value per name, as an armature blends bones. Zero where no name counts."""
    index = {name: i for i, name in enumerate(names)}
    row_of_group = np.array([index.get(name, -1) for name in weights.names], int)
    rows = row_of_group[weights.group]
    has_value = rows >= 0
    used = weights.where(has_value)
    entry_values = values.reshape(len(values), -1)[rows[has_value]]
    totals = np.maximum(np.bincount(used.vertex, used.weight, count), 1e-12)
    means = [np.bincount(used.vertex, column * used.weight, count) / totals for column in entry_values.T]
    return np.stack(means, axis=1).reshape(count, *values.shape[1:])


def skin_matrices(weights: Weights, names: Sequence[str], deforms: Floats, count: int) -> Floats:
    """The 4x4 matrix by which the bones' deforms move each vertex. One without weights stays where it is."""
    return blended(weights, names, deforms - np.eye(4), count) + np.eye(4)


def signature(weights: Weights, count: int) -> Floats:
    """A number per vertex that any change of its weights changes."""
    marks = np.array([1 + zlib.crc32(name.encode()) / 2**32 for name in weights.names])
    return np.bincount(weights.vertex, weights.weight * marks[weights.group], count).astype(np.float32)


def strongest(weights: Weights, most: int) -> Weights:
    """The weights with only the `most` largest entries of each vertex."""
    order = np.lexsort((-weights.weight, weights.vertex))
    starts = starts_of(np.bincount(weights.vertex))
    ranks = np.arange(len(order)) - starts[weights.vertex[order]]
    return weights.where(mask_of(order[ranks < most], len(order)))
