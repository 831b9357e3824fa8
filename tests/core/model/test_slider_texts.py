import numpy as np
import pytest

from mh_importer.core.model import bundled
from mh_importer.core.model.shape import body_shape
from mh_importer.core.model.slider_search import matching_sliders
from mh_importer.core.model.slider_texts import TABLE, text_of, tooltip_of
from mh_importer.core.model.sliders import Slider, bundled_sliders

SLIDERS = list(bundled_sliders().values())
BY_LABEL = {text_of(slider, False).label: slider for slider in SLIDERS}


def found(search, is_symmetric=False, custom=()):
    sliders = SLIDERS + [Slider(name, "Custom") for name in custom]
    return {text_of(slider, is_symmetric).label for slider in matching_sliders(sliders, search, is_symmetric)}


def test_each_slider_has_a_label_and_a_tooltip_of_its_own_and_two_ends():
    texts = [text_of(slider, False) for slider in SLIDERS]
    sentences = {tooltip_of(slider, False, None).splitlines()[0] for slider in SLIDERS}
    assert len(BY_LABEL) == len(sentences) == len(SLIDERS)
    assert all(text.low and text.high and text.low != text.high for text in texts)
    # What the sidebar has room for at its default width.
    assert all(len(text.label) <= 25 and len(text.low) <= 12 and len(text.high) <= 12 for text in texts)


def test_the_table_has_no_other_lines():
    names = [line.split(";")[0] for line in TABLE.read_text("utf-8").splitlines() if line and line[0] != "#"]
    assert sorted(names) == sorted(slider.name for slider in SLIDERS if slider.side != "right")


def test_a_tooltip_says_which_side_moves():
    assert "own right" in tooltip_of(BY_LABEL["Right Ear Size"], False, None)
    linked = tooltip_of(BY_LABEL["Left Ear Size"], True, None)
    assert "both sides" in linked and "ears/r-ear-scale-decr|incr" in linked


def test_ends_that_name_a_direction_agree_with_the_vertices():
    directions = {"Up": (0, 1, 0), "Forward": (0, 0, 1), "Left": (1, 0, 0), "Right": (-1, 0, 0)}
    labels = [label for label in BY_LABEL if label.startswith("Move") or label.endswith("Shift")]
    assert len(labels) > 40
    for label in labels:
        slider = BY_LABEL[label]
        low, high = (bundled.target(name).offsets.sum(axis=0) for name in slider.targets)
        movement = high - low
        assert movement @ directions[text_of(slider, False).high] > 0.7 * np.linalg.norm(movement), label


@pytest.mark.parametrize(
    ("label", "start", "end"),
    [("Left Forearm Length", "joint-l-elbow", "joint-l-hand"), ("Left Wrist Length", "joint-l-elbow", "joint-l-hand")],
)
def test_a_length_is_one_whatever_the_target_is_called(label, start, end):
    def length(value):
        points = body_shape({BY_LABEL[label].name: value}).points
        groups = bundled.base_mesh().groups
        return np.linalg.norm(points[groups[end]].mean(axis=0) - points[groups[start]].mean(axis=0))

    assert length(1) > 1.1 * length(-1)


@pytest.mark.parametrize(
    ("search", "wanted", "unwanted"),
    [
        ("belly", "Stomach Size", "Breast Fullness"),
        ("Tummies", "Stomach Tone", "Nose Width"),
        ("tumm", "Stomach Tone", "Nose Width"),
        ("bum", "Buttock Size", "Nose Hump"),
        ("butt", "Buttock Tone", "Navel Depth"),
        ("feet", "Left Foot Size", "Left Hand Size"),
        ("calves", "Calf Girth", "Thigh Girth"),
        ("ears", "Left Earlobe", "Left Forearm Fat"),
        ("arm", "Left Forearm Fat", "Left Calf Fat"),
        ("arms and legs", "Left Foot Size", "Nose Width"),
        ("knock-kneed", "Left Knee Angle", "Knee Girth"),
        ("wider hips", "Hip Width", "Nose Width"),
        ("hip narrow", "Hip Width", "Hip Depth"),
        ("bigger eyes", "Left Eye Size", "Left Ear Size"),
        ("upper lip", "Upper Lip Height", "Move Mouth Up"),
        ("right ear", "Right Ear Size", "Left Ear Size"),
        ("elf", "Left Ear Point", "Left Ear Size"),
        ("nose/nose-scale-vert-decr|incr", "Nose Length", "Nose Width"),
        ("breastsize", "Breast Size", "Nipple Size"),
    ],
)
def test_the_search_takes_everyday_words(search, wanted, unwanted):
    assert unwanted in BY_LABEL
    assert wanted in found(search) and unwanted not in found(search)


def test_the_search_at_its_edges():
    assert found(" ([ ") == set(BY_LABEL)
    assert found("nose xyzzy") == set()
    assert found("right ear size", is_symmetric=True) == {"Ear Size"}
    assert found("tummy", custom=["custom/BeerBelly", "custom/horns"]) - found("tummy") == {"Beer Belly"}
    assert found("ears", custom=["custom/elfears"]) - found("ears") == {"Elfears"}
