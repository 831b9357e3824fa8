"""From cards and their picture to strands."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..common.arrays import Floats
from .cards import Cards, blended
from .flow import Flow, flow_of
from .head import Head
from .locks import Strands, curl_count, curls_at, joined, locks_along
from .styles import MM, STYLES, Style
from .thin_patches import thin_patches
from .tracing import Paths, Places, scatter, trace

_SEED = 0  # so that the same cards give the same strands
_CURLY = 0.28  # the mean clarity below which hair has no direction
_TOUSLED = 0.48  # and that below which it is short, and runs many ways
_TOUSLED_REACH = 22 * MM
_UNDERCOAT_REACH = 18 * MM
_UNDERCOAT_POINTS = 0.3  # as a share of the most that the style allows
_PARTED = 70 * MM  # a path that falls this far on both sides has run over a parting


def grow(cards: Cards, brightness: Floats, alpha: Floats, head: Head, kind: str, density: float = 1) -> Strands | None:
    """Cards and strands are in the head's space. None if nothing of the cards is large and opaque enough."""
    style = _at_density(STYLES[kind], density)
    random = np.random.default_rng(_SEED)
    flow = flow_of(brightness, alpha, style.flow_blur)
    seeds, area = scatter(cards, flow, style.guides, random)
    if not area:
        return None

    clarity = flow.clarity[flow.pixels_at(seeds.color_uvs)].mean()
    print("clarity", clarity, "area", area)
    if style.is_scalp_hair and clarity < _CURLY:
        seeds, _ = scatter(cards, flow, curl_count(style, area), random)
        return curls_at(seeds, cards, head, style, random)
    if style.is_scalp_hair and clarity < _TOUSLED:
        style = replace(style, reach=_TOUSLED_REACH, spacing=style.spacing * 2 / 3)

    strands = _locks_from(seeds, area, cards, flow, head, kind, style, random)
    if not strands or not style.is_scalp_hair:
        return strands

    # Paths gather in some places and leave others bare, which a short undercoat fills.
    style = replace(
        style, reach=_UNDERCOAT_REACH, lift=0, strays=0, trim=0, most_points=_UNDERCOAT_POINTS * style.most_points
    )
    seeds, area = thin_patches(strands, cards, flow, style, random)
    undercoat = _locks_from(seeds, area, cards, flow, head, kind, style, random)
    return joined(strands, undercoat) if undercoat else strands


def _at_density(style: Style, density: float) -> Style:
    """More strands are thinner, and cover as much."""
    return replace(
        style,
        radius=style.radius / density,
        most_per_guide=style.most_per_guide * density,
        most_points=style.most_points * density,
    )


def _locks_from(
    seeds: Places, area: float, cards: Cards, flow: Flow, head: Head, kind: str, style: Style, random: Generator
) -> Strands | None:
    paths = trace(cards, flow, seeds, style, random)
    if not len(paths.counts):
        return None
    strands = locks_along(_from_roots(paths, cards, head, kind), cards, head, style, area, random)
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
