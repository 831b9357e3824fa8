import hashlib
import json

import pytest
from samples import BUNDLED

from mh_importer.core.characters.people import labels_for, random_person
from mh_importer.core.library.catalogue import list_library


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
