import numpy as np
import pytest

from mh_importer.core.common.errors import MakeHumanError
from mh_importer.core.common.report import collecting
from mh_importer.core.measurements.names import MEASUREMENTS, check_wanted
from mh_importer.core.measurements.solver import sliders_to_reach, warn_of_misses
from mh_importer.core.measurements.tape import measure
from mh_importer.core.model.shape import AGE, GENDER, WEIGHT, body_shape
from mh_importer.core.model.sliders import age_of

NAVEL = 4121
WOMAN, MAN = {GENDER: 0}, {GENDER: 1}


def solved(modifiers, wanted, **options):
    """The changes, and the measurements of a body that is built anew with them."""
    shape = body_shape(modifiers)
    changes = sliders_to_reach(wanted, shape.values, shape.points, **options).changes
    return changes, measure(body_shape(modifiers | changes).points)


def assert_meets(sizes, wanted):
    for name, value in wanted.items():
        assert sizes[name] == pytest.approx(value, abs=0.5 if name == "weight" else 0.005), name


def test_a_waist_that_is_pressed_into_a_square_measures_four_sides():
    points = body_shape({}).points.copy()
    near = (abs(points[:, 1] - points[NAVEL, 1]) < 0.6) & (abs(points[:, 0]) < 2)
    middle = points[near].mean(axis=0)
    points[near, ::2] = np.sign(points[near, ::2] - middle[::2]) * 1.5
    assert measure(points)["waist"] == pytest.approx(1.2, abs=0.001)


def test_a_taut_tape_bridges_a_dent():
    points = body_shape({}).points.copy()
    before = measure(points)
    points[NAVEL, 2] -= 0.5
    assert measure(points)["waist"] == pytest.approx(before["waist"], abs=1e-4)
    assert measure(points)["weight"] < before["weight"]


def test_lengths_grow_with_the_scale_and_the_weight_with_its_cube():
    points = body_shape(MAN).points
    sizes, doubled = measure(points), measure(points, stretch=2 * np.eye(3))
    assert {name: round(doubled[name] / sizes[name], 3) for name in sizes} == dict.fromkeys(sizes, 2) | {"weight": 8}


@pytest.mark.parametrize(
    ("modifiers", "wanted"),
    [
        (WOMAN, {"height": 1.58, "weight": 82}),
        (WOMAN, {"height": 1.7, "weight": 47}),
        (MAN, {"height": 1.8, "weight": 135}),
        (MAN, {"height": 1.76, "weight": 88, "chest": 1.07, "waist": 0.96, "hips": 1.03}),
        (MAN, {"neck": 0.41, "shoulders": 0.45, "arm": 0.6, "inseam": 0.83, "thigh": 0.6}),
        ({GENDER: 1, AGE: age_of(8)}, {"height": 1.28, "weight": 26}),
    ],
)
def test_the_sliders_that_are_found_give_the_measurements(modifiers, wanted):
    changes, sizes = solved(modifiers, wanted)
    assert_meets(sizes, wanted)
    left_alone = ("macrodetails/", "head", "nose", "mouth", "chin", "cheek", "eye", "ears", "forehead")
    assert not [name for name in changes if name.startswith(left_alone)]


def test_the_macro_does_what_it_can_and_then_the_limbs_thicken():
    before = measure(body_shape(WOMAN).points)
    changes, sizes = solved(WOMAN, {"weight": before["weight"] + 2})
    assert changes[WEIGHT] > 0.55 and all("macro" in name for name in changes)
    changes, sizes = solved(WOMAN, {"weight": 95})
    assert changes[WEIGHT] == 1 and sizes["thigh"] > before["thigh"] * 1.25 and sizes["neck"] > before["neck"] * 1.1
    assert_meets(sizes, {"height": before["height"]})


def test_what_is_held_gives_way_first_and_the_miss_is_told():
    wanted = {"weight": 50, "waist": 1.2}
    sizes = solved(MAN, wanted, held=["weight"])[1]
    assert abs(sizes["waist"] - 1.2) < abs(solved(MAN, wanted, held=["waist"])[1]["waist"] - 1.2) - 0.02
    with collecting() as report:
        warn_of_misses(wanted, sizes)
    assert f"weight {sizes['weight']:.1f} kg for 50.0 kg" in report.warnings[0]


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"height": 158}, "For 158 centimetres, give 1.58 m"),
        ({"waist": 820}, "For 820 millimetres, give 0.82 m"),
        ({"weight": 82000}, "For 82000 grams, give 82 kg"),
        ({"weight": -1}, "from 2 to 650 kg"),
        ({"hips": float("nan")}, "cannot be nan"),
        ({"bust": 1}, ", ".join(MEASUREMENTS)),
    ],
)
def test_nonsense_is_refused_with_a_hint(wanted, message):
    with pytest.raises(MakeHumanError, match=message):
        check_wanted(wanted)


def test_a_heavier_body_is_the_lighter_one_with_more_fat():
    found = [solved(WOMAN, {"weight": weight}) for weight in (58, 61, 62, 66, 70, 75)]
    assert all(changes[WEIGHT] == 1 for changes, _ in found)
    assert (np.diff([sizes["chest"] for _, sizes in found]) > 0).all()
