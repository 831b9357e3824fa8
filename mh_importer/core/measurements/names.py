"""Which measurements there are, and which values make sense. The interface needs this before any data is loaded."""

import math
from collections.abc import Mapping

from ..common.errors import MakeHumanError, excerpt
from ..common.records import record

Sizes = Mapping[str, float]  # by name; in metres, and the weight in kilograms

WEIGHT = "weight"
HEIGHT = "height"
_LENGTH_TOLERANCE = 0.005
_WEIGHT_TOLERANCE = 0.5
# The units in which a wrong value may have been meant, with their sizes in ours.
_LENGTH_UNITS = {"centimetres": 0.01, "millimetres": 0.001}
_WEIGHT_UNITS = {"grams": 0.001}


@record
class Measurement:
    description: str
    least: float  # no person is below this, not even a baby
    most: float


MEASUREMENTS = {
    HEIGHT: Measurement("From the soles to the crown", 0.3, 3),
    WEIGHT: Measurement("Of the skin's volume, at 980 kg a cubic metre", 2, 650),
    "chest": Measurement("Around the chest, at the nipples", 0.2, 3.2),
    "waist": Measurement("Around the waist, at the navel", 0.2, 3.2),
    "hips": Measurement("Around the hips, where they are widest", 0.2, 3.2),
    "neck": Measurement("Around the neck, where a collar closes", 0.1, 0.9),
    "shoulders": Measurement("From the tip of one shoulder over the nape to the other", 0.1, 0.9),
    "arm": Measurement("From the tip of the shoulder over the elbow to the wrist", 0.1, 1.2),
    "inseam": Measurement("From the crotch to the floor", 0.1, 1.6),
    "thigh": Measurement("Around a thigh, just below the buttock", 0.1, 1.6),
}


def tolerance_of(name: str) -> float:
    """By how much a measurement may miss and still count as met."""
    return _WEIGHT_TOLERANCE if name == WEIGHT else _LENGTH_TOLERANCE


def scaled(name: str, value: float, scale: float) -> float:
    """A measurement of the same body at another scale."""
    return value * scale**3 if name == WEIGHT else value * scale


def in_words(name: str, value: float) -> str:
    return f"{value:.1f} kg" if name == WEIGHT else f"{value * 100:.1f} cm"


def check_wanted(wanted: Sizes, scale: float = 1.0) -> None:
    """Refuse what no person measures. `scale` is how many times life size the character is."""
    for name, value in wanted.items():
        if name not in MEASUREMENTS:
            raise MakeHumanError(f"There is no measurement {excerpt(name)}. They are {', '.join(MEASUREMENTS)}.")
        least = scaled(name, MEASUREMENTS[name].least, scale)
        most = scaled(name, MEASUREMENTS[name].most, scale)
        if least <= value <= most:
            continue
        unit = "kg" if name == WEIGHT else "m"
        message = f"The {name} cannot be {value:g} {unit}: it must be from {least:.3g} to {most:.3g} {unit}."
        if not math.isclose(scale, 1, rel_tol=0.01):
            message += f" This character is scaled to {scale:.3g} times life size."
        for other_unit, size in (_WEIGHT_UNITS if name == WEIGHT else _LENGTH_UNITS).items():
            if least <= value * size <= most:
                message += f" For {value:g} {other_unit}, give {value * size:g} {unit}."
                break
        raise MakeHumanError(message)
