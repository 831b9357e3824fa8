import numpy as np
import pytest

from mh_importer.core.common import rotations
from mh_importer.core.faces.face_units import blend, face_units
from mh_importer.core.faces.unit_names import UNITS
from mh_importer.core.faces.unmixing import blended_weights
from mh_importer.core.library.search import Library


@pytest.fixture(scope="module")
def units():
    return face_units(Library(()))


def test_each_unit_is_found_alone(units):
    for name in UNITS:
        assert blended_weights(units, blend(units, {name: 0.7}).rotations[0]) == pytest.approx({name: 0.7}, abs=1e-3)


def test_units_that_turn_one_bone_about_different_axes_are_told_apart(units):
    weights = {name: 0.9 for name in units.names if name in ("LeftEyeUp", "LeftEyeturnLeft", "JawDrop", "ChinLeft")}
    assert blended_weights(units, blend(units, weights).rotations[0]) == pytest.approx(weights, abs=2e-3)


def test_a_slight_error_brings_in_no_other_units(units):
    weights = {"JawDrop": 0.5, "MouthLeftPullUp": 0.8}
    noise = np.random.default_rng(0).normal(0, np.radians(0.2), (len(units.bones), 3))
    quaternions = rotations.multiply(blend(units, weights).rotations[0], rotations.from_vector(noise))
    assert blended_weights(units, quaternions) == pytest.approx(weights, abs=0.03)
