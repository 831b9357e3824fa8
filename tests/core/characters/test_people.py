import hashlib
import json

import numpy as np
import pytest
from samples import BUNDLED

from mh_importer.core.characters.palettes import with_real_colors
from mh_importer.core.characters.people import labels_for, person_of, random_person
from mh_importer.core.characters.real_sizes import real_size
from mh_importer.core.common.errors import MakeHumanError
from mh_importer.core.common.report import collecting
from mh_importer.core.common.tints import TOP
from mh_importer.core.formats.mhm import format_mhm
from mh_importer.core.library.catalogue import list_library
from mh_importer.core.measurements.tape import measure
from mh_importer.core.model.shape import GENDER, body_shape


def people(**ranges):
    entries = list_library(BUNDLED)
    found = [random_person(seed, entries, ranges) for seed in range(1, 101)]
    worn = [[dict(sorted(vars(item).items())) for item in each.worn] for each in found]
    return [labels_for(each) | {"skin": each.skin, "worn": its} for each, its in zip(found, worn, strict=True)]


def test_everyone_is_dressed_and_has_a_skin_that_suits():
    for person in people():
        values, clothes = person["modifiers"], [item["name"] for item in person["worn"] if item["kind"] == "clothes"]
        sex = "male" if values["macrodetails/Gender"] > 0.5 else "female"
        origin = max(("African", "Asian", "Caucasian"), key=lambda name: values[f"macrodetails/{name}"])
        assert clothes[0].startswith(f"{sex}_") and "suit" in clothes[0] and clothes[1].startswith("shoes")
        assert f"_{origin.lower()}_{sex}" in person["skin"] and ("/old" in person["skin"]) == (person["years"] >= 64)
        assert len(person["worn"]) == 8


def test_ranges_hold():
    for person in people(age=(20, 30), gender=(0, 0.2), asian=(0.5, 0.8), african=(0, 0)):
        values = person["modifiers"]
        assert 20 <= person["years"] <= 30 and values["macrodetails/Gender"] <= 0.2
        assert 0.5 <= values["macrodetails/Asian"] <= 0.8
        assert values["macrodetails/Asian"] + values["macrodetails/Caucasian"] == pytest.approx(1, abs=1e-3)


def test_seeds_give_the_same_people_on_every_machine_and_in_every_release():
    found = people()
    assert len({person["skin"] for person in found}) > 15
    assert hashlib.sha1(json.dumps(found).encode()).hexdigest()[:12] == "f3d54c45e528"


ENTRIES = list_library(BUNDLED)


def real(seed, **ranges):
    return person_of(seed, ENTRIES, ranges, "real")


def test_without_a_population_a_seed_gives_the_released_person_and_colours():
    assert real(0).modifiers == {GENDER: 0}
    colors = []
    for seed in range(1, 31):
        assert format_mhm(person_of(seed, ENTRIES, {})) == format_mhm(random_person(seed, ENTRIES, {}))
        assert not person_of(seed, ENTRIES, {}).tints
        for tints in person_of(seed, ENTRIES, {}, vary_colors=True).tints.values():
            colors.extend([round(channel, 6) for channel in tint.color] for tint in tints.values())
    assert hashlib.sha1(json.dumps(colors).encode()).hexdigest()[:12] == "ba9907a2a63d"


@pytest.mark.parametrize(
    ("years", "gender", "percentile", "height", "bmi"),
    [(2, 0, 50, 0.85, 16.4), (10, 1, 5, 1.28, 14.2), (15, 1, 50, 1.699, 19.8), (55, 0, 95, 1.722, 40.5)],
)
def test_real_bodies_have_the_sizes_of_the_tables(years, gender, percentile, height, bmi):
    rank = (percentile, percentile)
    person = real(4, age=(years, years), gender=(gender, gender), height_percentile=rank, bmi_percentile=rank)
    size = measure(body_shape(person.modifiers).points)
    assert size["height"] == pytest.approx(height, abs=0.006)
    assert size["weight"] == pytest.approx(bmi * height**2, abs=0.6)
    assert labels_for(person)["years"] == years and person.modifiers[GENDER] == gender


def test_the_tables_give_the_surveys_share_of_heavy_adults():
    ranks = np.arange(0.5, 100)
    sizes = [real_size(years, sex, 50, rank) for years in (25, 35, 45, 60, 70) for sex in (0, 1) for rank in ranks]
    bmi = np.array([size["weight"] / size["height"] ** 2 for size in sizes])
    assert (bmi >= 25).mean() == pytest.approx(0.54, abs=0.05) and (bmi >= 30).mean() == pytest.approx(0.22, abs=0.03)


def test_a_real_person_keeps_the_seeds_face_and_is_the_same_everywhere():
    person, usual = real(7), random_person(7, ENTRIES, {})
    kept = [name for name in usual.modifiers if name.startswith(("nose", "mouth", "macrodetails/"))]
    assert [person.modifiers[name] for name in kept] == [usual.modifiers[name] for name in kept]
    size = measure(body_shape(person.modifiers).points)
    assert (size["height"], size["weight"]) == (pytest.approx(1.552, abs=0.006), pytest.approx(68.0, abs=0.6))
    solved = [value for name, value in person.modifiers.items() if value != usual.modifiers.get(name)]
    assert solved and all(value == round(value, 3) for value in solved)


def test_hair_greys_and_then_whitens():
    def lightness(years, kind):
        people = {seed: random_person(seed, [], {"age": (years, years), "asian": (1, 1)}) for seed in range(1, 41)}
        return np.array([min(with_real_colors(each, seed).tints[kind][TOP].color) for seed, each in people.items()])

    assert lightness(28, "hair").max() < 0.03 and lightness(28, "eyebrows").max() < 0.03
    assert lightness(55, "hair").min() < 0.03 and lightness(55, "hair").max() > 0.3
    assert lightness(85, "hair").min() > 0.4 and lightness(85, "hair").max() > 0.75
    assert lightness(85, "eyebrows").min() > 0.2


def test_children_wear_casual_clothes_unless_there_are_no_others():
    def clothes(entries):
        people = [random_person(seed, entries, {"age": (2, 17)}, dresses_by_age=True) for seed in range(1, 61)]
        return {line.name for person in people for line in person.worn if line.kind == "clothes"}

    for_boys = {f"male_casualsuit0{number}" for number in range(1, 7)}
    assert clothes(ENTRIES) == {"female_casualsuit01", *for_boys, "shoes02", "shoes05", "shoes06"}
    assert clothes([entry for entry in ENTRIES if "elegant" in entry.path.stem]) == {
        "female_elegantsuit01",
        "male_elegantsuit01",
    }
    girl = real(2, age=(8, 8), gender=(0, 0))
    assert "female_casualsuit01" in [line.name for line in girl.worn] and len(girl.tints) == 3


def test_what_does_not_apply_is_told():
    with collecting() as report:
        assert real(3, height=(0.9, 1)).modifiers == real(3).modifiers
        person_of(3, ENTRIES, {"bmi_percentile": (0, 5)})
    assert "Narrow height_percentile" in report.warnings[0] and "bmi_percentile was not used" in report.warnings[1]
    with pytest.raises(MakeHumanError, match=r"no population.*real"):
        person_of(3, ENTRIES, {}, "martian")
