"""Thinning hair out towards bare skin. Cards end at once, and real hair does not."""

import numpy as np
from numpy.random import Generator

from ..common.arrays import Floats, Ints, starts_of, unit
from .cards import Cards, blended
from .flow import Flow, blurred
from .head import Head
from .locks import Strands
from .styles import MM
from .tracing import scatter

_PROBES = 60_000
_MAP_SIZE = 256  # pixels of about 2 mm
_MAP_AXES = unit(np.array([[1, 0, 0], [0, 0.5, 0.85], [0, 0.85, -0.5]]))  # the last points at the crown
_NEAR_POLE = 1e-3
_COVERED = 0.85  # layers of cards that count as a full head of hair
_SOFTNESS = 4  # pixels
_EDGE = 0.25  # the depth at which hair ends
_FEWEST = 0.05  # the share of strands that stay whole even there
_FADE = 0.25  # the depth over which a strand thins away
_FINEST = 0.05  # of its radius


def with_soft_hairline(strands: Strands, cards: Cards, flow: Flow, head: Head, random: Generator) -> Strands:
    """Each strand thins away at a depth of its own, and one that is nowhere as deep in the hair is left out."""
    rows, columns, _ = _on_map(strands.points, head)
    depths = _depth_map(cards, flow, head, random)[rows, columns]
    depths = (depths - _EDGE) / (1 - _EDGE)
    depths += (1 - head.nearness(strands.points)) / _FADE  # hair that hangs free has no hairline
    chances = random.random(len(strands.counts))
    limits = np.where(chances < _FEWEST, -np.inf, np.cbrt(chances) * (1 - _FADE))
    shares = np.clip((depths - np.repeat(limits, strands.counts)) / _FADE, _FINEST, 1)

    is_kept = np.maximum.reduceat(shares, starts_of(strands.counts)) > _FINEST
    kept = np.flatnonzero(np.repeat(is_kept, strands.counts))
    radii = strands.radii * shares
    return Strands(strands.counts[is_kept], strands.points[kept], radii[kept], strands.places.at(kept))


def _depth_map(cards: Cards, flow: Flow, head: Head, random: Generator) -> Floats:
    """As seen from the head's middle: 0 on bare skin, a half at the hairline, and 1 well within the hair."""
    probes, area = scatter(cards, flow, _PROBES, random)
    rows, columns, distances = _on_map(blended(cards.corners, probes.triangles, probes.weights), head)
    pixel_areas = (distances * 2 * np.pi / _MAP_SIZE) ** 2
    pixels = rows * _MAP_SIZE + columns
    layers = np.bincount(pixels, area / _PROBES / pixel_areas, _MAP_SIZE**2).astype(float)
    return blurred(np.minimum(blurred(layers.reshape(_MAP_SIZE, -1), 1, passes=1) / _COVERED, 1), _SOFTNESS)


def _on_map(points: Floats, head: Head) -> tuple[Ints, Ints, Floats]:
    """Rows and columns on a map around the crown that keeps areas, and distances from the head's middle."""
    away = (points - head.middle) @ _MAP_AXES.T
    distances = np.maximum(np.linalg.norm(away, axis=1), MM)
    x, y, z = away.T / distances
    pixels_per_radian = _MAP_SIZE / (2 * np.pi)
    stretch = pixels_per_radian * np.sqrt(2 / np.maximum(1 + z, _NEAR_POLE))  # Lambert's azimuthal projection
    rows, columns = (_MAP_SIZE / 2 + np.array([y, x]) * stretch).astype(int)
    return rows, columns, distances
