"""Following the painted hair over the cards. All paths take their steps together."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..assets.texels import sampled
from ..common.arrays import Bools, Floats, Ints, ranges, starts_of, unit
from ..common.records import record
from .cards import Cards, blended
from .flow import Flow
from .styles import Style

_CANDIDATES = 60_000  # places that are tried for their alpha
_MOST_CROSSINGS = 6  # of edges in one step
_SHARPEST_TURN = 0.6  # the cosine of the turn at which a path ends
_COMBED = np.array([0, -1, -0.4])  # down and back, where the picture tells nothing
_STILL = 1e-9  # a change of weight that reaches no edge


@record
class Places:
    triangles: Ints
    weights: Floats
    uvs: Floats

    def at(self, rows: Ints) -> "Places":
        return Places(self.triangles[rows], self.weights.take(rows, axis=0), self.uvs.take(rows, axis=0))


@record
class Paths:
    places: Places  # of all paths, end to end
    counts: Ints

    @property
    def starts(self) -> Ints:
        return starts_of(self.counts)

    @property
    def ends(self) -> Ints:
        return np.cumsum(self.counts) - 1

    def split_at(self, rows: Ints) -> "Paths":
        """Each of these rows begins a path of its own."""
        return replace(self, counts=np.diff(np.union1d(self.starts, rows), append=self.counts.sum()))

    def reversed_where(self, is_reversed: Bools) -> "Paths":
        forwards = np.arange(self.counts.sum())
        backwards = np.repeat(self.starts + self.ends, self.counts) - forwards
        order = np.where(np.repeat(is_reversed, self.counts), backwards, forwards)
        return replace(self, places=self.places.at(order))


@record
class _Walkers:
    """Those that are still under way. Their arrays change in place."""

    numbers: Ints
    places: Places
    headings: Floats


def scatter(cards: Cards, flow: Flow, count: int, random: Generator) -> tuple[Places, float]:
    """Places spread evenly over what is opaque of the cards, and its area. None of them if there is no such area."""
    area = cards.areas.sum()
    triangles = drawn(cards.areas, max(_CANDIDATES, count), random)
    weights = random.dirichlet(np.ones(3), len(triangles))
    candidates = Places(triangles, weights, blended(cards.uvs, triangles, weights))
    alpha = sampled(flow.alpha, candidates.uvs)
    return candidates.at(drawn(alpha, count, random)), float(area * alpha.sum() / max(len(alpha), 1))


def drawn(chances: Floats, count: int, random: Generator) -> Ints:
    """Indices at even strides through the chances, which leaves fewer gaps than drawing each alone."""
    if not chances.any():
        return np.zeros(0, int)
    sums = np.cumsum(chances)
    return np.searchsorted(sums, (np.arange(count) + random.random()) / count * sums[-1])


def trace(cards: Cards, flow: Flow, seeds: Places, style: Style, random: Generator) -> Paths:
    """A path through each seed, both ways, until the cards or their hair end."""
    count = len(seeds.triangles)
    limits = np.tile(random.uniform(*style.alpha_limits, count), 2)
    limits *= np.tile(sampled(flow.alpha, seeds.uvs), 2)  # a faint wisp goes on while it is as faint
    headings = _directions(cards, flow, seeds)
    numbers = np.arange(2 * count)  # the first half walk backwards
    walkers = _Walkers(numbers, seeds.at(numbers % count), np.vstack([-headings, headings]))

    steps = []
    taken = np.zeros(2 * count, int)
    for _ in range(round(style.reach / style.step)):
        goes_on = _step(cards, flow, walkers, style.step)
        walkers = _survivors(cards, flow, walkers, goes_on, limits)
        if not len(walkers.numbers):
            break
        taken[walkers.numbers] += 1
        steps.append((walkers.numbers, walkers.places.at(np.arange(len(walkers.numbers)))))
    return _joined(seeds, steps, taken)


def _directions(cards: Cards, flow: Flow, places: Places) -> Floats:
    """The way that the hair runs in space, up to its sign."""
    triangles = places.triangles
    in_picture = sampled(flow.directions, places.uvs)
    changes = np.einsum("pcu,pu->pc", cards.weights_per_uv[triangles], in_picture)
    is_blank = ~changes.any(axis=1)
    changes[is_blank] = cards.weights_per_move[triangles[is_blank]] @ _COMBED
    return unit(blended(cards.corners, triangles, changes))


def _step(cards: Cards, flow: Flow, walkers: _Walkers, length: float) -> Bools:
    """Move each walker, over as many edges as it takes. False for those that met the cards' end or a sharp turn."""
    places = walkers.places
    directions = _directions(cards, flow, places)
    agreement = np.einsum("pi,pi->p", directions, walkers.headings)
    walkers.headings[:] = directions * np.sign(agreement)[:, None]
    goes_on = np.abs(agreement) > _SHARPEST_TURN

    moving = np.flatnonzero(goes_on)
    left = np.full(len(moving), length)
    for _ in range(_MOST_CROSSINGS):
        triangles = places.triangles[moving]
        changes = np.einsum("pci,pi->pc", cards.weights_per_move[triangles], walkers.headings[moving])
        to_edges = np.where(changes < -_STILL, places.weights[moving], np.inf) / np.maximum(-changes, _STILL)
        edges = to_edges.argmin(axis=1)
        distances = np.minimum(to_edges.min(axis=1), left)
        places.weights[moving] += changes * distances[:, None]
        left = left - distances

        beyond = cards.neighbours[triangles, edges]
        goes_on[moving[(left > 0) & (beyond < 0)]] = False
        crosses = (left > 0) & (beyond >= 0)
        moving = moving[crosses]
        left = left[crosses]
        if not len(moving):
            break
        _cross(cards, places, moving, beyond[crosses])
    return goes_on


def _cross(cards: Cards, places: Places, crossing: Ints, beyond: Ints) -> None:
    """Move places that are on an edge into the triangle beyond it."""
    points = blended(cards.corners, places.triangles[crossing], places.weights[crossing])
    from_corner = points - cards.corners[beyond, 0]
    weights = np.einsum("pci,pi->pc", cards.weights_per_move[beyond], from_corner)
    weights[:, 0] += 1
    weights = np.maximum(weights, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    places.triangles[crossing] = beyond
    places.weights[crossing] = weights


def _survivors(cards: Cards, flow: Flow, walkers: _Walkers, goes_on: Bools, limits: Floats) -> _Walkers:
    """Those that still stand on hair."""
    places = walkers.places
    places.uvs[:] = blended(cards.uvs, places.triangles, places.weights)
    alpha = sampled(flow.alpha, places.uvs)
    kept = np.flatnonzero(goes_on & (alpha >= limits[walkers.numbers]))
    return _Walkers(walkers.numbers[kept], places.at(kept), walkers.headings[kept])


def _joined(seeds: Places, steps: list[tuple[Ints, Places]], taken: Ints) -> Paths:
    """Each seed with its steps backwards before it, and its steps forwards after. Those that took none are left out."""
    backwards, forwards = taken.reshape(2, -1)
    counts = backwards + 1 + forwards
    seed_rows = np.tile(starts_of(counts) + backwards, 2)
    ways = np.repeat([-1, 1], len(counts))
    places = seeds.at(np.repeat(np.arange(len(counts)), counts))
    for number, (walkers, reached) in enumerate(steps, start=1):
        rows = seed_rows[walkers] + number * ways[walkers]
        places.triangles[rows] = reached.triangles
        places.weights[rows] = reached.weights
        places.uvs[rows] = reached.uvs
    has_length = counts > 1
    return Paths(places.at(ranges(starts_of(counts)[has_length], counts[has_length])), counts[has_length])
