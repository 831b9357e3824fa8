"""The ways in which MakeHuman's units move the skin, which their names do not tell."""

import numpy as np
import pytest
from samples import BUNDLED

from mh_importer.core.faces.face_units import blend, face_units
from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.core.model.shape import body_shape
from mh_importer.core.poses.posing import skin_offsets
from mh_importer.core.rigs.reference import bundled_skeleton, bundled_weights
from mh_importer.core.rigs.rest_pose import fit_skeleton

# Millimetres from between the eyes.
BROW, CHEEK, CORNER, UPPER_LIP, LOWER_LIP = (15, 16, 25), (42, -27, 11), (26, -66, 20), (0, -60, 35), (0, -73, 31)
LEFT, UP, FORWARDS = np.eye(3)


@pytest.mark.parametrize(
    ("unit", "place", "direction"),
    [
        ("NoseWrinkler", BROW, -UP),
        ("LeftCheekUp", CHEEK, FORWARDS),
        ("CheeksPump", CHEEK, LEFT),
        ("UpperLipStretched", CORNER, LEFT),
        ("MouthLeftPullUp", CORNER, -FORWARDS),
        ("JawDropStretched", UPPER_LIP, -FORWARDS),
        ("ChinDown", UPPER_LIP, -UP),
        ("lowerLipBackward", LOWER_LIP, -FORWARDS),
    ],
)
def test_the_skin_moves_as_with_makehumans_unit(unit, place, direction):
    body = body_shape({}).points
    rest = fit_skeleton(bundled_skeleton(), body)
    between_eyes = rest.heads[rest.names.index("eye.L")] * (0, 1, 1)
    vertex = np.linalg.norm((body[:SKIN_VERTICES] - between_eyes) * 100 - place, axis=1).argmin()
    (offsets,) = skin_offsets(rest, blend(face_units(BUNDLED), {unit: 1}), body, bundled_weights())
    assert offsets[vertex] @ direction * 100 > 3.5
