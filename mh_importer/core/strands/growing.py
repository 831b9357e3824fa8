"""From cards and their picture to strands."""

import numpy as np
from numpy.random import Generator

from ..assets.texels import sampled
from ..common.arrays import Floats
from ..common.records import record
from ..common.report import advance
from .cards import Cards, blended
from .flow import Flow, flow_of
from .hairline import with_soft_hairline
from .head import Head
from .locks import Strands, curl_count, curls_at, joined, locks_along
from .styles import MM, STYLES, Style, at_density, tousled, undercoat
from .thin_patches import thin_patches
from .tracing import Paths, Places, scatter, trace

_PROGRESS_BEFORE_LOCKS = 0.3
_SEED = 0  # so that the same cards give the same strands
_CURLY_BELOW = 0.26  # the picture's mean clarity
_TOUSLED_BELOW = 0.5
_PARTED = 70 * MM  # a path that falls this far on both sides has run over a parting


@record
class Growth:
    strands: Strands
    shape: str  # SMOOTH, TOUSLED or CURLY


@record
class _Ground:
    """What strands grow from."""

    cards: Cards
    flow: Flow
    head: Head
    kind: str
    random: Generator


def grow(
    cards: Cards, brightness: Floats, alpha: Floats, head: Head, kind: str, density: float = 1, shape: str = "AUTO"
) -> Growth | None:
    """Cards and strands are in the head's space. None if nothing of the cards is large and opaque enough."""
    style = at_density(STYLES[kind], density)
    random = np.random.default_rng(_SEED)
    flow = flow_of(brightness, alpha, style.flow_blur)
    ground = _Ground(cards, flow, head, kind, random)
    seeds, area = scatter(cards, flow, style.guides, random)
    if not area:
        return None
    if kind == "hair":
        if shape == "AUTO":
            shape = _shape_at(seeds, flow)
        strands = _head_of_hair(ground, seeds, area, style, shape)
    else:
        shape = "SMOOTH"
        strands = _locks_from(ground, seeds, area, style)
    if not strands or not len(strands.counts):
        return None
    return Growth(strands, shape)


def _shape_at(seeds: Places, flow: Flow) -> str:
    clarity = sampled(flow.clarity, seeds.uvs).mean()
    if clarity < _CURLY_BELOW:
        return "CURLY"
    return "TOUSLED" if clarity < _TOUSLED_BELOW else "SMOOTH"


def _head_of_hair(ground: _Ground, seeds: Places, area: float, style: Style, shape: str) -> Strands | None:
    if shape != "SMOOTH":
        style = tousled(style)
    strands: Strands | None
    if shape == "CURLY":
        seeds, _ = scatter(ground.cards, ground.flow, curl_count(style, area), ground.random)
        strands = curls_at(seeds, ground.cards, ground.head, style, ground.random)
    else:
        strands = _locks_from(ground, seeds, area, style)
    if not strands:
        return None

    # Paths gather in some places and leave others bare, and skin shows between curls.
    seeds, area = thin_patches(strands, ground.cards, ground.flow, ground.head, style, ground.random)
    filling = _locks_from(ground, seeds, area, undercoat(style))
    if filling:
        strands = joined(strands, filling)
    return with_soft_hairline(strands, ground.cards, ground.flow, ground.head, ground.random)


def _locks_from(ground: _Ground, seeds: Places, area: float, style: Style) -> Strands | None:
    advance(_PROGRESS_BEFORE_LOCKS)
    paths = trace(ground.cards, ground.flow, seeds, style, ground.random)
    if not len(paths.counts):
        return None
    paths = _from_roots(paths, ground.cards, ground.head, ground.kind)
    strands = locks_along(paths, ground.cards, ground.flow, ground.head, style, area, ground.random)
    return strands if len(strands.counts) else None


def _from_roots(paths: Paths, cards: Cards, head: Head, kind: str) -> Paths:
    """The paths, each from its root to its tip."""
    points = blended(cards.corners, paths.places.triangles, paths.places.weights)
    heights = points[:, 1]
    tops = np.maximum.reduceat(heights, paths.starts)
    is_parted = tops - np.maximum(heights[paths.starts], heights[paths.ends]) > _PARTED
    top_rows = np.flatnonzero(heights == np.repeat(tops, paths.counts))
    paths = paths.split_at(top_rows[np.searchsorted(top_rows, paths.starts[is_parted])])
    is_backwards = head.tip_likeness(kind, points[paths.starts]) > head.tip_likeness(kind, points[paths.ends])
    return paths.reversed_where(is_backwards)
