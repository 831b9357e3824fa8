"""Taking triangles away by moving vertices onto their neighbours, many at a time.

No vertex is made, so those that stay keep their shapes, weights and UVs exactly. A *wedge* is a vertex with one of
its UVs and normals: on a seam, a vertex has several.
"""

import numpy as np

from ..common.arrays import Bools, Floats, Ints, join, mask_of, unit
from ..common.records import record
from ..common.report import advance
from .quadrics import quadrics_of, terms_of

_LEAST_FACING = 0.3  # the cosine of the most that one collapse may turn a triangle
_MOST_TRIED = 0.5  # of the vertices in a round, so that a dear collapse does not come before a cheap one
_PROGRESS_PER_ROUND = 0.01
_LEAST_TRIED = 300  # vertices in a round, or the last few triangles would take many rounds
_WORST_ERROR = 0.01  # metres, times importance; to miss a budget is better than to ruin a figure
_PASSES = 3  # in a round, to find collapses that do not touch each other


@record
class Wedges:
    vertex: Ints
    points: Floats  # in metres
    uvs: Floats
    traits: Floats  # all else that should blend across a triangle as it did, scaled to metres
    importance: Floats  # by which an error there is multiplied


@record
class _Moves:
    """Vertices, each with the neighbour that it would move onto. The cheapest comes first."""

    sources: Ints
    targets: Ints
    wedge_targets: Ints  # per wedge, the one that it would become, or -1


def collapsed(wedges: Wedges, triangles: Ints, most: int) -> Ints:
    """At most this many triangles of wedges, or else as few as can be without spoiling the surface."""
    if len(triangles) <= most:
        return triangles
    count = len(wedges.vertex)
    terms = terms_of(wedges.points, wedges.traits)
    quadrics = quadrics_of(wedges.points, wedges.traits, triangles) * np.square(wedges.importance)[:, None]
    refused = np.zeros(0, int)
    while len(triangles) > most:
        advance(_PROGRESS_PER_ROUND)
        needed = (len(triangles) - most + 1) // 2  # most collapses take two triangles
        moves = _cheapest_moves(wedges, triangles, quadrics, terms, refused, max(needed, _LEAST_TRIED))
        if not len(moves.sources):
            break
        move, corner = join(wedges.vertex[triangles].ravel(), moves.sources)
        fans = triangles[corner[:, None] // 3, (corner[:, None] + np.arange(3)) % 3]  # each from its source
        is_safe = _are_safe(wedges, triangles, moves, move, fans)
        refused = np.append(refused, (moves.sources * count + moves.targets)[~is_safe])

        chosen = _apart(moves, move, wedges.vertex[fans], is_safe, count)[:needed]
        changed = fans[mask_of(chosen, len(is_safe))[move]]
        refused = refused[~mask_of(wedges.vertex[changed], count)[refused // count]]  # these may be safe now
        moved = np.unique(changed[:, 0])
        quadrics[moves.wedge_targets[moved]] += quadrics[moved]
        triangles = np.where(mask_of(moved, count)[triangles], moves.wedge_targets[triangles], triangles)
        vertices = wedges.vertex[triangles]
        triangles = triangles[(vertices != np.roll(vertices, 1, axis=1)).all(axis=1)]
    return triangles


def _directed_edges(triangles: Ints) -> tuple[Ints, Ints]:
    """The starts and ends of each triangle's edges, both ways."""
    return triangles[:, (0, 1, 2, 1, 2, 0)].ravel(), triangles[:, (1, 2, 0, 0, 1, 2)].ravel()


def _cheapest_moves(
    wedges: Wedges, triangles: Ints, quadrics: Floats, terms: Floats, refused: Ints, most: int
) -> _Moves:
    """The best move of the vertices that cost least. One on a seam or an open edge moves only along that."""
    vertex = wedges.vertex
    count = len(vertex)
    starts, ends = _directed_edges(triangles)
    pairs, pair_uses = np.unique(starts * count + ends, return_counts=True)
    starts, ends = np.divmod(pairs, count)
    edges, edge_of_pair = np.unique(vertex[starts] * count + vertex[ends], return_inverse=True)
    sources, targets = np.divmod(edges, count)
    uses = np.bincount(edge_of_pair, pair_uses)

    wedge_counts = np.bincount(vertex[mask_of(starts, count)], minlength=count)
    keeps_seams = np.bincount(edge_of_pair) == wedge_counts[sources]
    keeps_rims = (uses == 1) | ~mask_of(sources[uses == 1], count)[sources]
    is_branching = mask_of(sources[uses > 2], count)[sources]
    costs = np.bincount(edge_of_pair, np.einsum("pq,pq->p", quadrics[starts], terms[ends]))
    extents = np.bincount(edge_of_pair, (quadrics[:, -1] / np.square(wedges.importance))[starts])
    is_slight = costs < extents * _WORST_ERROR**2
    allowed = np.flatnonzero(keeps_seams & keeps_rims & is_slight & ~is_branching & ~np.isin(edges, refused))

    by_cost = allowed[np.argsort(costs[allowed])]
    _, firsts = np.unique(sources[by_cost], return_index=True)
    best = by_cost[np.sort(firsts)][: min(most, int(len(firsts) * _MOST_TRIED) + 1)]

    wedge_targets = np.full(count, -1)
    is_best = mask_of(best, len(edges))[edge_of_pair]
    wedge_targets[starts[is_best]] = ends[is_best]
    return _Moves(sources[best], targets[best], wedge_targets)


def _are_safe(wedges: Wedges, triangles: Ints, moves: _Moves, move: Ints, fans: Ints) -> Bools:
    """Per move, whether it flips no triangle, in space or in the picture, and pinches no two sheets together."""
    count = len(wedges.vertex)
    move_count = len(moves.sources)
    neighbours = wedges.vertex[fans[:, 1:]]
    vanishes = (neighbours == moves.targets[move, None]).any(axis=1)
    after = np.column_stack([moves.wedge_targets[fans[:, 0]], fans[:, 1:]])
    facing = (_normals(wedges.points[fans]) * _normals(wedges.points[after])).sum(axis=1)
    mirrors = uv_areas(wedges.uvs[fans]) * uv_areas(wedges.uvs[after]) < 0
    is_bad = (after[:, 0] < 0) | (~vanishes & ((facing < _LEAST_FACING) | mirrors))

    # The two ends may share no neighbours but the tips of the triangles between them.
    starts, ends = _directed_edges(wedges.vertex[triangles])
    ring_move, ring = np.divmod(np.unique(move[:, None] * count + neighbours), count)
    edges = (starts * count + ends)[mask_of(moves.targets, count)[starts]]
    is_shared = np.isin(moves.targets[ring_move] * count + ring, edges)
    pinches = np.bincount(ring_move, is_shared, move_count) > np.bincount(move, vanishes, move_count)
    return ~pinches & ~mask_of(move[is_bad], move_count)


def _apart(moves: _Moves, move: Ints, rings: Ints, is_open: Bools, count: int) -> Ints:
    """Of the open moves, some of which none has an end among another's triangles. The cheaper one wins."""
    move_count = len(is_open)
    ends = np.column_stack([moves.sources, moves.targets])
    is_chosen = np.zeros(move_count, bool)

    def first_rival(among: Bools) -> Ints:
        """Per move, the cheapest of these that it touches, which may be itself."""
        rows = among[move]
        by_ring = np.full(count, move_count)
        np.minimum.at(by_ring, rings[rows].ravel(), move[rows].repeat(3))
        by_end = np.full(count, move_count)
        np.minimum.at(by_end, ends[among].ravel(), np.flatnonzero(among).repeat(2))
        rivals = by_ring[ends].min(axis=1)
        np.minimum.at(rivals, move, by_end[rings].min(axis=1))
        return rivals

    for _ in range(_PASSES):
        is_chosen |= is_open & (first_rival(is_open) == np.arange(move_count))
        is_open = is_open & (first_rival(is_chosen) == move_count)
    return np.flatnonzero(is_chosen)


def _normals(corners: Floats) -> Floats:
    return unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))


def uv_areas(corners: Floats) -> Floats:
    """Per triangle. That of a mirrored one is negative."""
    first = corners[:, 1] - corners[:, 0]
    second = corners[:, 2] - corners[:, 0]
    return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2
