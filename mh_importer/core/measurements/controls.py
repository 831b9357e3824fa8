"""The ways in which a body may change to meet measurements. Each moves some sliders together, as on a real body."""

from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from statistics import median

from ..common.arrays import clamp
from ..model import shape
from ..model.shape import MACROS, Values
from ..model.sliders import Slider, bundled_sliders, years_of
from .names import HEIGHT, WEIGHT

Positions = Mapping[str, float]  # where the sliders stand, by their names in a .mhm
Control = Callable[[Positions, float], Positions]  # a step of 1 is about as far as people usually differ
_Rates = Mapping[str, float]  # how far each slider moves in a step; see `_sliders_named` for the names

_ADULT_YEARS = 18
_HEIGHT_RATE = 0.1
_WEIGHT_RATE = 0.3
_FAT_RATE = 0.15
# What grows beyond the Weight macro, whose far end is only plump. These are the values of the heaviest body.
_FAT: _Rates = {
    "measure-waist-circ": 2.0,
    "stomach-pregnant": 0.6,
    "measure-hips-circ": 1.0,
    "measure-underbust-circ": 0.8,
    "measure-bust-circ": 0.6,
    "torso-scale-depth": 1.0,
    "torso-scale-horiz": 0.7,
    "hip-scale-depth": 0.8,
    "hip-scale-horiz": 0.7,
    "buttocks-volume": 0.5,
    "measure-neck-circ": 1.0,
    "upperarm-fat": 2.0,
    "measure-upperarm-circ": 1.0,
    "lowerarm-fat": 1.5,
    "measure-wrist-circ": 0.5,
    "upperleg-fat": 1.5,
    "measure-thigh-circ": 0.8,
    "measure-knee-circ": 0.8,
    "lowerleg-fat": 1.2,
    "measure-calf-circ": 0.8,
    "measure-ankle-circ": 0.5,
}
# What mends each measurement once height and plumpness have done their best.
_FINE: dict[str, list[_Rates]] = {
    HEIGHT: [{"upperlegs-height": 0.1, "lowerlegs-height": 0.1, "torso-scale-vert": 0.1}],
    WEIGHT: [
        {"measure-thigh-circ": 0.15, "upperleg-fat": 0.2, "measure-calf-circ": 0.15, "measure-knee-circ": 0.1},
        {"measure-upperarm-circ": 0.2, "upperarm-fat": 0.2, "lowerarm-scale-depth": 0.1, "lowerarm-scale-vert": 0.1},
        {"torso-scale-vert": 0.1, "upperlegs-height": -0.05, "lowerlegs-height": -0.05},
    ],
    "chest": [
        {"Muscle": 0.2},
        {"measure-bust-circ": 0.2, "measure-underbust-circ": 0.15},
        {"torso-scale-horiz": 0.1, "torso-scale-depth": 0.1},
    ],
    "waist": [{"measure-waist-circ": 0.3, "stomach-pregnant": 0.05}, {"torso-scale-depth": 0.1}],
    "hips": [{"measure-hips-circ": 0.2, "buttocks-volume": 0.15}, {"hip-scale-horiz": 0.1, "hip-scale-depth": 0.1}],
    "neck": [{"measure-neck-circ": 0.4, "neck-scale-horiz": 0.1, "neck-scale-depth": 0.1}],
    "shoulders": [{"measure-shoulder-dist": 0.4}, {"torso-scale-horiz": 0.1}],
    "arm": [{"measure-upperarm-length": 0.2, "measure-lowerarm-length": 0.2}],
    "inseam": [{"upperlegs-height": 0.2, "lowerlegs-height": 0.2}, {"torso-scale-vert": 0.2, "hip-scale-vert": 0.1}],
    "thigh": [
        {"measure-thigh-circ": 0.3, "upperleg-fat": 0.3},
        {"upperleg-scale-horiz": 0.1, "upperleg-scale-depth": 0.1},
    ],
}
_BREAST: _Rates = {"BreastSize": 0.1}


def positions_of(values: Values) -> dict[str, float]:
    """Where the sliders that the controls may move stand."""
    return {name: bundled_sliders()[name].value_in(values) for name in _all_sliders()}


def broad_controls(names: Collection[str]) -> list[Control]:
    """What changes the whole body, and so goes first."""
    controls: list[Control] = [partial(_moved, {"Height": _HEIGHT_RATE})]
    if not {WEIGHT, "chest", "waist", "hips"}.isdisjoint(names):
        controls.append(_plumped)
    return controls


def fine_controls(names: Collection[str], values: Values) -> list[Control]:
    chosen: list[_Rates] = []
    for name in names:
        chosen += [rates for rates in _FINE[name] if rates not in chosen]
    if "chest" in names and years_of(values[shape.AGE]) >= _ADULT_YEARS:
        chosen.append(_BREAST)
    return [partial(_moved, rates) for rates in chosen]


def _moved(rates: _Rates, positions: Positions, step: float) -> Positions:
    moved = dict(positions)
    for short_name, rate in rates.items():
        for name in _sliders_named(short_name):
            least = 0.0 if name in MACROS else -1.0
            moved[name] = min(max(positions[name] + rate * step, least), 1.0)
    return moved


def _plumped(positions: Positions, step: float) -> Positions:
    """Fat is the last to come and the first to go, so the macro does all that it can."""
    fat_steps = _fat_of(positions) / _FAT_RATE
    if fat_steps * step < 0:
        given_back = min(max(step, -abs(fat_steps)), abs(fat_steps))
        positions = _moved(_FAT, positions, given_back * _FAT_RATE)
        step -= given_back
    weight = clamp(positions[shape.WEIGHT] + step * _WEIGHT_RATE)
    step -= (weight - positions[shape.WEIGHT]) / _WEIGHT_RATE
    return _moved(_FAT, {**positions, shape.WEIGHT: weight}, step * _FAT_RATE)


def _fat_of(positions: Positions) -> float:
    """How much of `_FAT` a body has. The median leaves out the few sliders that were moved for other reasons."""
    return median(positions[_sliders_named(short_name)[0]] / value for short_name, value in _FAT.items())


@cache
def _sliders_named(short_name: str) -> list[str]:
    """The slider, or the left and the right one, that has this name without its group, side and ends."""
    return [name for name, slider in bundled_sliders().items() if _short_name(slider) == short_name]


def _short_name(slider: Slider) -> str:
    name = slider.name.rpartition("/")[2].removesuffix("-decr|incr")
    return name[len("l-") :] if slider.side else name


@cache
def _all_sliders() -> list[str]:
    short_names = {"Height", "Weight", *_FAT, *_BREAST}
    for choices in _FINE.values():
        short_names.update(*choices)
    return [name for short_name in sorted(short_names) for name in _sliders_named(short_name)]
