import numpy as np
import pytest

from mh_importer.core.common.neighbours import nearest, nearest_distances
from mh_importer.core.model import bundled

CLOUD = np.random.default_rng(0).normal(size=(1500, 3))
POINTS = {"around": CLOUD * 4, "far away": CLOUD + 100, "in one place": np.ones((500, 3)), "none": CLOUD[:0]}


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("kind", POINTS)
def test_the_nearest_are_those_that_comparing_all_pairs_finds(kind, count):
    others = bundled.base_mesh().points[::5].astype(float)
    distances = np.linalg.norm(POINTS[kind][:, None] - others, axis=-1)
    found = np.take_along_axis(distances, nearest(POINTS[kind], others, count), axis=1)
    assert np.allclose(np.sort(found), np.sort(distances)[:, :count], rtol=0, atol=1e-9)


def test_a_point_that_is_nowhere_spoils_no_other():
    distances = nearest_distances(np.vstack([[np.nan] * 3, CLOUD]), CLOUD)
    assert np.isnan(distances[0]) and not distances[1:].any()


def test_single_precision_points_far_from_the_origin_find_themselves():
    points = (CLOUD / 100 + 50).astype(np.float32)
    assert not nearest_distances(points, points).any()
