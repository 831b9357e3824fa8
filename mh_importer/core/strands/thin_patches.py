"""Where strands cover less than their cards did."""

import numpy as np
from numpy.random import Generator

from ..assets.texels import sampled
from ..common.arrays import Floats, Ints
from .cards import Cards, blended
from .flow import Flow
from .head import Head
from .locks import Strands
from .styles import MM, Style
from .tracing import Places, drawn, scatter

_PROBES = 60_000
_CELL = 7 * MM  # the side of the cubes in which cover is compared
_CELLS_ACROSS = 128  # beyond which the grid repeats
_MOST_LAYERS = 1.5  # of cards in one cube that count; more hide each other
_HANGING = 0.1  # how much a gap counts in hair that hangs free, and has no scalp to show
_SOLID = 0.85  # the alpha below which cards are meant to be thin, as at the hairline


def thin_patches(
    strands: Strands, cards: Cards, flow: Flow, head: Head, style: Style, random: Generator
) -> tuple[Places, float]:
    """Seeds in proportion to the cover that is lacking, and the bare area that all of the lack amounts to."""
    probes, area = scatter(cards, flow, _PROBES, random)
    points = blended(cards.corners, probes.triangles, probes.weights)
    probe_cells = _cells_of(points)
    card_areas = np.bincount(probe_cells)[probe_cells] * area / _PROBES
    wanted = np.minimum(card_areas, _MOST_LAYERS * _CELL**2)
    lacking = np.maximum(wanted - _strand_areas(strands, cards, random)[probe_cells] / style.cover, 0)
    bare_shares = lacking / card_areas * (sampled(flow.alpha, probes.uvs) > _SOLID)
    bare_shares *= np.maximum(head.nearness(points), _HANGING)
    return probes.at(drawn(bare_shares, style.guides, random)), float(area * bare_shares.mean())


def _strand_areas(strands: Strands, cards: Cards, random: Generator) -> Floats:
    """For each cube, the area of the strands that hang on the cards in it."""
    anchors = blended(cards.corners, strands.places.triangles, strands.places.weights)
    segments = np.diff(anchors, axis=0)
    areas = np.linalg.norm(segments, axis=1) * (strands.radii[:-1] + strands.radii[1:])
    areas[np.cumsum(strands.counts)[:-1] - 1] = 0  # from a tip to the next root
    somewhere = anchors[:-1] + segments * random.random((len(segments), 1))
    return np.bincount(_cells_of(somewhere), areas, _CELLS_ACROSS**3).astype(float, copy=False)


def _cells_of(points: Floats) -> Ints:
    cells = np.floor(points / _CELL).astype(int)
    return np.ravel_multi_index(tuple(cells.T), (_CELLS_ACROSS,) * 3, mode="wrap")
