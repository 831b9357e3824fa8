import pytest

from mh_importer.core.common.report import advance, collecting, progress


def test_loops_that_follow_and_hold_each_other_make_one_rising_figure():
    shown = []
    with collecting(shown.append):
        for _ in progress("ab"):
            with collecting():
                list(progress("xy", share=1))
        advance(0.5)
        list(progress("c", share=1))
    assert shown == pytest.approx([0, 0.125, 0.25, 0.375, 0.5, 0.75, 1])


def test_a_long_loop_does_not_redraw_for_each_item():
    shown = []
    with collecting(shown.append):
        assert sum(progress(range(100_000), share=1)) == 4_999_950_000
    assert 100 < len(shown) < 1000
