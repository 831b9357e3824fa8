"""Strands around traced paths, or as curls. Each of their points hangs on a place on the cards."""

import numpy as np
from numpy.random import Generator

from ..assets.texels import sampled
from ..common.arrays import Floats, Ints, ranges, unit
from ..common.records import record
from .cards import Cards, blended
from .flow import Flow
from .head import Head
from .styles import MM, Style
from .tracing import Paths, Places

_FEWEST_POINTS = 4
_ROOT = 0.6  # the radius at the root, as a share of the full one
_ROOT_LENGTH = 0.1  # the share of a strand over which it reaches its full radius
_THICKNESSES = (0.7, 1.3)  # of single strands, as shares of the style's
_RISE = 4  # in spacings, the length over which a lock reaches its full lift
_LEAST_LIFT = 0.5  # of a lock, as a share of what its brightness asks for
_LOOSEST = 0.25  # as a share of the style's clumping
_WAVE_LENGTHS = (5, 12)  # in spacings
# How far a strand wanders from its lock, in the style's waves.
_USUAL_WANDER = 0.4
_STRAY_WANDER = 6

_CURL_POINTS = 12
_CURL_TURNS = (1.8, 2.6)
_CURL_RADII = (1.0 * MM, 2.4 * MM)
_CURL_HEIGHTS = (4 * MM, 9 * MM)
_CURL_SUNK = 0.45  # the share of a curl's height that is below the cards
_CURL_LEAN = 0.45
_CURL_THICKNESS = 1.3  # as a share of the style's
_CURL_COVER = 0.7  # as a share of the style's
_SMALLEST_CURL = 0.5  # at the hairline, as a share of the usual size
_CURL_ROOM = 14 * MM  # the distance from the skin at which curls have their usual size


@record
class Strands:
    counts: Ints  # of the points of each. The other arrays have a row for each point, from root to tip
    points: Floats
    radii: Floats
    places: Places


def joined(first: Strands, second: Strands) -> Strands:
    places = Places(
        np.concatenate([first.places.triangles, second.places.triangles]),
        np.concatenate([first.places.weights, second.places.weights]),
        np.concatenate([first.places.uvs, second.places.uvs]),
    )
    counts = np.concatenate([first.counts, second.counts])
    points = np.vstack([first.points, second.points])
    radii = np.concatenate([first.radii, second.radii])
    return Strands(counts, points, radii, places)


def locks_along(
    paths: Paths, cards: Cards, flow: Flow, head: Head, style: Style, area: float, random: Generator
) -> Strands:
    """Enough strands around each path to cover its share of the area."""
    guides, thickness = _share_out(paths, style, area, random)
    trims = style.trim * random.random((2, len(guides))) ** 3
    steps = paths.counts[guides] - 1
    firsts = np.rint(trims[0] * steps).astype(int)
    steps = np.maximum(np.rint((1 - trims[1]) * steps).astype(int) - firsts, 1)
    lengths = steps * style.step
    counts = np.minimum(np.maximum(np.ceil(lengths / style.spacing).astype(int) + 1, _FEWEST_POINTS), steps + 1)

    strands, along = _points_of(counts)
    from_guide_root = firsts[strands] + np.rint(along * steps[strands]).astype(int)
    rows = paths.starts[guides[strands]] + from_guide_root
    centres, sides, normals = _lock_centres(paths, cards, flow, head, style, random)

    # A lock narrows towards its tip, and a few strands leave it.
    clumping = style.clumping * random.uniform(_LOOSEST, 1, len(paths.counts))[guides]
    around = random.normal(0, style.spread, (len(guides), 2))[strands] * (1 - clumping[strands] * along**2)[:, None]
    is_stray = random.random(len(guides)) < style.strays
    wander = style.wave * np.where(is_stray, _STRAY_WANDER, _USUAL_WANDER)
    waves = _waves(strands, from_guide_root * style.step, style, random)
    around += waves * (wander[strands] * along)[:, None]
    sideways = sides[rows] * around[:, :1]
    outwards = normals[rows] * np.abs(around[:, 1:]) * np.sqrt(along)[:, None]  # the roots stay on the cards
    points = centres[rows] + sideways + outwards
    return Strands(counts, points, thickness * _radii(strands, along, style, random), paths.places.at(rows))


def _share_out(paths: Paths, style: Style, area: float, random: Generator) -> tuple[Ints, float]:
    """The path of each strand, and how much thicker than the style's they must be to stay within the limit."""
    lengths = (paths.counts - 1) * style.step
    wanted = style.cover * area / len(lengths) / (2 * style.radius * lengths)
    wanted = np.minimum(wanted, style.most_per_guide)
    thickness = max((wanted * (lengths / style.spacing + 2)).sum() / style.most_points, 1.0)
    per_guide = (wanted / thickness + random.random(len(wanted))).astype(int)
    return np.repeat(np.arange(len(lengths)), per_guide), thickness


def _lock_centres(
    paths: Paths, cards: Cards, flow: Flow, head: Head, style: Style, random: Generator
) -> tuple[Floats, Floats, Floats]:
    """For each point of the paths: the middle of its lock, the direction across it, and that away from the head."""
    guides, along = _points_of(paths.counts)
    points = blended(cards.corners, paths.places.triangles, paths.places.weights)
    normals = unit(blended(cards.normals, paths.places.triangles, paths.places.weights))
    facing = np.bincount(guides, np.einsum("pi,pi->p", normals, head.outwards(points)))
    normals[facing[guides] < 0] *= -1
    tangents = np.diff(points, axis=0, append=points[-1:])
    tips = np.flatnonzero(along == 1)
    tangents[tips] = tangents[tips - 1]
    sides = unit(np.cross(normals, tangents))

    distances = along * (paths.counts[guides] - 1) * style.step
    risen = np.sin(np.minimum(distances / (_RISE * style.spacing), 1) * np.pi / 2)
    waves = style.wave * _waves(guides, distances, style, random)
    relief = sampled(flow.relief, paths.places.uvs)
    ranks = (np.bincount(guides, relief) / paths.counts).argsort().argsort() / len(paths.counts)
    heights = ranks * random.uniform(_LEAST_LIFT, 1, len(ranks))  # the lightest painted locks lie on top
    lifts = style.lift * heights[guides] ** 2 + np.abs(waves[:, 1])
    return points + risen[:, None] * (normals * lifts[:, None] + sides * waves[:, :1]), sides, normals


def curls_at(seeds: Places, cards: Cards, head: Head, style: Style, random: Generator) -> Strands:
    """A coil that stands off the cards at each seed."""
    count = len(seeds.triangles)
    bases = blended(cards.corners, seeds.triangles, seeds.weights)
    axes = unit(head.outwards(bases) + random.normal(0, _CURL_LEAN, (count, 3)))
    across = unit(np.cross(axes, random.normal(size=(count, 3))))
    sizes = np.clip(head.distances_from_skin(bases) / _CURL_ROOM, _SMALLEST_CURL, 1)
    heights = sizes * random.uniform(*_CURL_HEIGHTS, count)
    radii = sizes * random.uniform(*_CURL_RADII, count)
    turns = random.uniform(*_CURL_TURNS, count) * random.choice([-1, 1], count)

    counts = np.full(count, _CURL_POINTS)
    strands, along = _points_of(counts)
    angles = (2 * np.pi * turns[strands] * along)[:, None]
    ring = across[strands] * np.cos(angles) + np.cross(axes, across)[strands] * np.sin(angles)
    rise = heights[strands] * (along - _CURL_SUNK)
    points = bases[strands] + axes[strands] * rise[:, None] + ring * radii[strands, None]
    return Strands(counts, points, _CURL_THICKNESS * _radii(strands, along, style, random), seeds.at(strands))


def curl_count(style: Style, area: float) -> int:
    length = float(2 * np.pi * np.mean(_CURL_RADII) * np.mean(_CURL_TURNS))
    wanted = _CURL_COVER * style.cover * area / (2 * _CURL_THICKNESS * style.radius * length)
    return int(min(wanted, style.most_points / _CURL_POINTS))


def _points_of(counts: Ints) -> tuple[Ints, Floats]:
    """For each point, its strand, and how far along that it is from 0 to 1."""
    strands = np.repeat(np.arange(len(counts)), counts)
    return strands, ranges(np.zeros_like(counts), counts) / (counts[strands] - 1)


def _waves(strands: Ints, distances: Floats, style: Style, random: Generator) -> Floats:
    """Two sine waves for each strand, at its points."""
    shape = (strands.max(initial=0) + 1, 2)
    lengths = style.spacing * random.uniform(*_WAVE_LENGTHS, shape)
    phases = random.random(shape)
    return np.sin(2 * np.pi * (distances[:, None] / lengths[strands] + phases[strands]), dtype="f4")


def _radii(strands: Ints, along: Floats, style: Style, random: Generator) -> Floats:
    thicknesses = random.uniform(*_THICKNESSES, strands.max(initial=0) + 1)
    profile = np.interp(along, (0, _ROOT_LENGTH, 1 - style.taper, 1), (_ROOT, 1, 1, style.tip))
    return style.radius * thicknesses[strands] * profile
