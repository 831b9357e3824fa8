"""The bundled pictures that add detail to any skin and any eyes, and the UV layouts that they are painted for."""

import numpy as np

from ..common.arrays import Bools, Floats
from ..model import bundled

FOLDER = bundled.FOLDER / "looks"

# All hold data, and none sRGB colours. Where one multiplies a colour, `NEUTRAL` stands for 1.
NEUTRAL = 0.5
SKIN_TONES = FOLDER / "skin_tones.jpg"  # multiplies the skin's colour
SKIN_MARKS = FOLDER / "skin_marks.jpg"  # red: freckles; green: the spots and creases of age
SKIN_REGIONS = FOLDER / "skin_regions.png"  # red: multiplies the roughness; green: has pores; blue: lips
SKIN_WRINKLES = FOLDER / "skin_wrinkles.jpg"  # a normal map
SKIN_PORES = FOLDER / "skin_pores.png"  # a normal map that repeats
IRIS = FOLDER / "iris.png"  # multiplies an iris's colour
EYE_REGIONS = FOLDER / "eye_regions.png"  # red: iris and pupil; green: the light that the lids let through

# MakeHuman's eyes, in UV space.
EYE_CENTRES = np.array([[0.293, 0.298], [0.705, 0.7025]])
IRIS_RADIUS = 0.118
_EYEBALL_RADIUS = 0.32
_CORNEA_CENTRE = np.array([0.935, 0.069])  # a clear shell around the eyeball
_CORNEA_RADIUS = 0.07


def is_on_cornea(uvs: Floats) -> Bools:
    return np.linalg.norm(uvs - _CORNEA_CENTRE, axis=-1) < _CORNEA_RADIUS


def distance_from_pupil(uvs: Floats) -> Floats:
    return np.linalg.norm(uvs[..., None, :] - EYE_CENTRES, axis=-1).min(axis=-1)


def has_eye_layout(uvs: Floats) -> bool:
    """Whether eyes with these UVs take MakeHuman's pictures of eyes."""
    is_on_eyeball = distance_from_pupil(uvs) < _EYEBALL_RADIUS
    return bool(is_on_eyeball.any() and (is_on_eyeball | is_on_cornea(uvs)).all())
