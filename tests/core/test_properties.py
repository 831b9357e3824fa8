import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers import NAMES, sample
from samples import BUNDLED, SHIRT, TEETH, compiled_twin, write

from mh_importer.core import bundled, rotations
from mh_importer.core.check import check_file
from mh_importer.core.errors import MakeHumanError
from mh_importer.core.fitting import fit
from mh_importer.core.formats.mhclo import read_mhclo
from mh_importer.core.names import blender_name, file_name
from mh_importer.core.shape import body_shape
from mh_importer.core.space import Frame, body_frame
from mh_importer.core.weights import THRESHOLD, Weights, normalized, summed

TOKENS = [b"", b"-1", b"1e999", b"nan", b"99999999999999999999", b"null", b"[]", b"{}", b'"', b"\n", b"-", b"/", b"\0"]
insertions = st.sampled_from(TOKENS) | st.binary(max_size=4)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), insertions), min_size=1, max_size=4)
vectors = st.tuples(*[st.floats(-3, 3)] * 3).map(np.array)


def mutated(data, changes):
    for where, length, insertion in changes:
        start = int(where * len(data))
        data = data[:start] + insertion + data[start + length :]
    return data


def loads_or_names_the_file(read, path):
    try:
        read(path)
    except MakeHumanError as error:
        assert path.name in str(error)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("mutations")


@pytest.mark.parametrize("name", NAMES)
@given(changes=edits)
def test_a_mutated_file_loads_or_raises_the_add_ons_own_error(folder, name, changes):
    read, text = sample(name)
    loads_or_names_the_file(read, write(folder / name, mutated(text.encode(), changes)))


@pytest.mark.parametrize("suffix", [".mhpxy", ".npz"])
@given(changes=edits)
def test_so_does_a_mutated_archive(folder, suffix, changes):
    asset = compiled_twin(TEETH, folder)
    write(asset.with_suffix(suffix), mutated(asset.with_suffix(suffix).read_bytes(), changes))
    loads_or_names_the_file(lambda path: check_file(path, BUNDLED), asset)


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
    placed = Frame(rotations.to_matrix(rotations.from_vector(turn)), scale, shift).place(points)
    assert np.allclose(body_frame(placed, points[-8:]).recover(placed), points, atol=5e-3)


@given(st.text(), st.text())
def test_names_fit_blender_and_stay_apart(first, second):
    long_first, long_second = (blender_name("x" * 70 + name) for name in (first, second))
    assert len(long_first.encode()) <= 63
    assert (long_first == long_second) == (first == second)


@given(st.text() | st.sampled_from(["../../x", "..", "a/b", "C:\\x", "nul"]))
def test_a_name_for_a_file_stays_in_its_folder(name):
    safe = file_name(name)
    assert safe not in ("", ".", "..", "nul") and not set(safe) & set("/\\:\0")
