from hypothesis import given
from hypothesis import strategies as st

from mh_importer.core.common.names import blender_name, file_name


@given(st.text(), st.text())
def test_names_fit_blender_and_stay_apart(first, second):
    long_first, long_second = (blender_name("x" * 70 + name) for name in (first, second))
    assert len(long_first.encode()) <= 63
    assert (long_first == long_second) == (first == second)


@given(st.text() | st.sampled_from(["../../x", "..", "a/b", "C:\\x", "nul"]))
def test_a_name_for_a_file_stays_in_its_folder(name):
    safe = file_name(name)
    assert safe not in ("", ".", "..", "nul") and not set(safe) & set("/\\:\0")
