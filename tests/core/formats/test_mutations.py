import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers import NAMES, sample
from samples import BUNDLED, TEETH, compiled_twin, mhbin_bytes, write

from mh_importer.core.characters.check import check_file
from mh_importer.core.common.errors import MakeHumanError

TOKENS = [b"", b"-1", b"1e999", b"nan", b"99999999999999999999", b"null", b"[]", b"{}", b'"', b"\n", b"-", b"/", b"\0"]
insertions = st.sampled_from(TOKENS) | st.binary(max_size=4)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), insertions), min_size=1, max_size=4)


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


@given(changes=edits)
def test_so_does_a_mutated_archive_of_makehuman_2(folder, changes):
    asset = write(folder / "a.mhbin", mutated(mhbin_bytes(), changes))
    loads_or_names_the_file(lambda path: check_file(path, BUNDLED), asset)
