"""Strands from cards and pictures that are made here, beside the base mesh's head."""

import numpy as np
import pytest

from mh_importer.core.common.arrays import starts_of, unit
from mh_importer.core.model import bundled
from mh_importer.core.strands.cards import Cards, blended
from mh_importer.core.strands.growing import grow
from mh_importer.core.strands.head import head_of

SIZE = 128
V, U = np.mgrid[:SIZE, :SIZE] / SIZE
OPAQUE = np.ones((SIZE, SIZE))
FEW = 0.2


@pytest.fixture(scope="module")
def head():
    return head_of(bundled.base_mesh().points)


def sheet(place, across=8):
    """Cards at `place(u, v)`."""
    v, u = np.mgrid[: across + 1, : across + 1].reshape(2, -1) / across
    first = np.flatnonzero((u < 1) & (v < 1))[:, None]
    triangles = np.vstack([first + np.array(corners) for corners in ((0, 1, across + 2), (0, across + 2, across + 1))])
    return Cards(place(u, v), triangles, np.column_stack([u, v])[triangles])


def curtain(head):
    """A decimetre square that hangs behind the neck, upside down in its picture."""
    return sheet(lambda u, v: head.middle + np.column_stack([u - 0.5, -1 - v, 0 * u - 1.5]))


def cap(head):
    """About a decimetre square on top of the head."""
    return sheet(lambda u, v: head.middle + unit(np.column_stack([u - 0.5, 0 * u + 0.8, v - 0.5])))


def stripes(angle):
    return 0.5 + 0.3 * np.sin(140 * (U * np.cos(angle) + V * np.sin(angle)))


def hair(cards, brightness, head, alpha=OPAQUE, density=FEW):
    return grow(cards, brightness, alpha, head, "hair", density).strands


def ends(strands):
    roots = starts_of(strands.counts)
    return roots, roots + strands.counts - 1


def places(strands, cards):
    return blended(cards.corners, strands.places.triangles, strands.places.weights)


@pytest.mark.parametrize("angle", [0, 0.5, -0.8])
def test_strands_run_along_the_painted_hair_from_the_scalp_and_taper(head, angle):
    cards = curtain(head)
    strands = hair(cards, stripes(angle), head)
    roots, tips = ends(strands)
    runs = places(strands, cards)[tips] - places(strands, cards)[roots]
    assert np.quantile(unit(runs) @ (-np.sin(angle), -np.cos(angle), 0), 0.2) > 0.98
    assert np.linalg.norm(runs, axis=1).max() > 0.8  # over many faces
    assert (strands.radii[tips] < 0.5 * np.maximum.reduceat(strands.radii, roots)).mean() > 0.95
    assert np.median(strands.points[:, 2] - cards.points[0, 2]) < 0  # on the side away from the body


def test_the_same_cards_give_the_same_strands_and_density_gives_more(head):
    first, second, dense = (hair(curtain(head), stripes(0), head, density=each) for each in (FEW, FEW, 2 * FEW))
    assert np.array_equal(first.points, second.points)
    assert len(dense.counts) > 1.5 * len(first.counts) and dense.radii.mean() < 0.6 * first.radii.mean()


def test_nothing_grows_where_the_picture_is_transparent(head):
    strands = hair(curtain(head), stripes(0), head, alpha=1.0 * (abs(U - 0.5) < 0.2))
    assert abs(strands.places.uvs[:, 0] - 0.5).max() < 0.22
    assert grow(curtain(head), stripes(0), 0 * OPAQUE, head, "hair") is None


def test_hair_runs_over_doubled_faces(head):
    single = curtain(head)
    triangles = np.vstack([single.triangles, single.triangles[:, ::-1] + len(single.points)])
    cards = Cards(np.tile(single.points, (2, 1)), triangles, np.vstack([single.uvs, single.uvs[:, ::-1]]))
    strands = hair(cards, stripes(0), head)
    roots, tips = ends(strands)
    assert np.quantile(strands.points[roots, 1] - strands.points[tips, 1], 0.9) > 0.7


@pytest.mark.parametrize(
    ("picture", "asked", "is_curly"), [("noise", "AUTO", True), ("blank", "AUTO", False), ("blank", "CURLY", True)]
)
def test_a_picture_with_no_direction_gives_curls(head, picture, asked, is_curly):
    brightness = np.random.default_rng(1).random((SIZE, SIZE)) if picture == "noise" else OPAQUE
    growth = grow(curtain(head), brightness, OPAQUE, head, "hair", FEW, asked)
    points = growth.strands.points
    roots, tips = ends(growth.strands)
    walked = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=0), axis=1))
    winding = (walked[tips] - walked[roots]) / np.linalg.norm(points[tips] - points[roots], axis=1)
    assert (np.quantile(winding, 0.8) > 2) == (growth.shape == "CURLY") == is_curly


def test_a_fan_is_covered_where_its_hair_spreads(head):
    cards = cap(head)
    fan = 0.5 + 0.3 * np.sin(90 * np.arctan2(U - 0.5, V + 0.05))
    strands = hair(cards, fan, head)
    anchors = places(strands, cards)
    areas = np.linalg.norm(np.diff(anchors, axis=0), axis=1) * 2 * strands.radii[1:]
    areas[ends(strands)[1][:-1]] = 0
    middles = (anchors[1:] + anchors[:-1]) / 2
    cover = np.histogram2d(middles[:, 0], middles[:, 2], 8, weights=areas)[0][1:-1, 1:-1] * 64
    assert cover.min() > 2.5


def test_hair_thins_out_towards_the_hairline(head):
    cards = cap(head)
    strands = hair(cards, stripes(0), head)
    across = blended(cards.uvs, strands.places.triangles, strands.places.weights)[:, 0]
    amounts = np.histogram(across, 20, (0, 1), weights=strands.radii)[0]
    assert max(amounts[0], amounts[-1]) < 0.35 * np.median(amounts)
