import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import SHIRT

from mh_importer.core.common import rotations
from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.model import bundled
from mh_importer.core.model.fitting import fit
from mh_importer.core.model.shape import body_shape
from mh_importer.core.model.space import BodySpace, find_body_space
from mh_importer.core.model.weights import THRESHOLD, Weights, normalized, summed

vectors = st.tuples(*[st.floats(-3, 3)] * 3).map(np.array)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 9), st.floats(0, 100)), min_size=1))
def test_normalised_weights_sum_to_one(entries):
    group, vertex, weight = map(np.array, zip(*entries, strict=True))
    result = normalized(summed(Weights(tuple("abcd"), group, vertex, weight)), 10, "root")
    assert np.allclose(np.bincount(result.vertex, result.weight, 10), 1, rtol=0, atol=4 * THRESHOLD)


@given(shift=vectors, scale=st.tuples(*[st.floats(0.2, 5)] * 3))
def test_a_fit_follows_a_moved_and_scaled_body(shift, scale):
    binding, body = read_mhclo(SHIRT).binding, bundled.base_mesh().points
    assert np.allclose(fit(binding, body * scale + shift), fit(binding, body) * scale + shift, atol=1e-5)


@given(turn=vectors, shift=vectors, scale=st.floats(0.05, 10))
def test_a_bodys_frame_is_found_however_it_was_transformed(turn, shift, scale):
    points = body_shape({"macrodetails/Age": 0.1}).points
    placed = BodySpace(rotations.to_matrix(rotations.from_vector(turn)), scale, shift).from_makehuman(points)
    assert np.allclose(find_body_space(placed, points[-8:]).to_makehuman(placed), points, atol=5e-3)
