"""The ways in which a body may change to meet measurements. Each moves some sliders together, as on a real body."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial

import numpy as np

from ..common.arrays import clamp
from ..model import shape
from ..model.shape import MACROS, Values
from ..model.sliders import Slider, bundled_sliders, years_of
from .names import HEIGHT, WEIGHT

Positions = Mapping[str, float]  # where the sliders stand, by their names in a .mhm
Control = Callable[[Positions, float], Positions]  # a step of 1 is about as far as people usually differ
_Mix = Mapping[str, float]  # sliders that move together, each with its share; see `_sliders_named` for the names

_OF_PLUMPNESS = {WEIGHT, "chest", "waist", "hips"}
_ADULT_YEARS = 18
_SHORT_STEP = 0.01
_LONG_STEP = 20  # takes any slider to its end
_HEIGHT_RATE = 0.06
_WEIGHT_RATE = 0.3
_FAT_RATE = 0.15
_MUSCLE_LOSS = 4  # by which fat lowers the logarithm of the Muscle macro's odds
# Each slider of a limb swells one place. These mixes were fitted so that the whole limb thickens without lumps.
# Skirts hardly follow the thigh's girth and muscle, so those have little.
_LEGS: _Mix = {
    "upperleg-fat": 0.7,
    "upperleg-muscle": 0.15,
    "upperleg-scale-depth": 0.45,
    "upperleg-scale-horiz": 0.2,
    "measure-thigh-circ": 0.15,
    "measure-knee-circ": 0.4,
    "lowerleg-fat": 0.25,
    "lowerleg-scale-depth": 0.6,
    "lowerleg-scale-horiz": 0.75,
    "measure-calf-circ": 0.3,
    "measure-ankle-circ": 0.2,
}
_ARMS: _Mix = {
    "upperarm-fat": 0.85,
    "upperarm-scale-depth": 0.4,
    "upperarm-shoulder-muscle": 0.3,
    "measure-upperarm-circ": 0.3,
    "lowerarm-fat": 0.4,
    "lowerarm-scale-depth": 0.65,
    "lowerarm-scale-vert": 0.35,
}
# What grows beyond the Weight macro, whose far end is only plump.
_FAT: _Mix = {
    **_LEGS,
    **_ARMS,
    "measure-waist-circ": 0.4,
    "stomach-pregnant": 0.1,
    "measure-underbust-circ": 0.1,
    "measure-bust-circ": 0.1,
    "torso-scale-depth": 0.4,
    "torso-scale-horiz": 0.3,
    "hip-scale-depth": 0.35,
    "hip-scale-horiz": 0.2,
    "measure-hips-circ": 0.1,
    "measure-neck-circ": 0.6,
}
# What mends each measurement once height and plumpness have done their best, and how readily.
_FINE: dict[str, list[tuple[_Mix, float]]] = {
    HEIGHT: [
        ({"Height": 1}, _HEIGHT_RATE),
        ({"upperlegs-height": 1, "lowerlegs-height": 1, "torso-scale-vert": 1}, 0.1),
    ],
    WEIGHT: [
        (_LEGS, 0.2),
        (_ARMS, 0.3),
        ({"torso-scale-vert": 1, "upperlegs-height": -0.5, "lowerlegs-height": -0.5}, 0.15),
    ],
    "chest": [
        ({"Muscle": 1}, 0.08),
        ({"measure-bust-circ": 1, "measure-underbust-circ": 0.7}, 0.15),
        ({"torso-scale-horiz": 1, "torso-scale-depth": 1}, 0.15),
    ],
    "waist": [({"measure-waist-circ": 1}, 0.25), ({"stomach-pregnant": 1, "torso-scale-depth": 1}, 0.08)],
    "hips": [
        ({"measure-hips-circ": 1, "buttocks-volume": 0.7}, 0.2),
        ({"hip-scale-horiz": 1, "hip-scale-depth": 1}, 0.1),
    ],
    "neck": [({"measure-neck-circ": 1, "neck-scale-horiz": 0.4, "neck-scale-depth": 0.4}, 0.4)],
    "shoulders": [({"measure-shoulder-dist": 1}, 0.4), ({"torso-scale-horiz": 1}, 0.1)],
    "arm": [({"measure-upperarm-length": 1, "measure-lowerarm-length": 1}, 0.2)],
    "inseam": [({"upperlegs-height": 1, "lowerlegs-height": 1}, 0.2), ({"torso-scale-vert": 1}, 0.2)],
    "thigh": [(_LEGS, 0.2), ({"upperleg-fat": 1, "measure-thigh-circ": 0.5}, 0.2)],
}
_BREAST: tuple[_Mix, float] = ({"BreastSize": 1}, 0.1)


def positions_of(values: Values) -> dict[str, float]:
    """Where the sliders that the controls may move stand."""
    return {name: bundled_sliders()[name].value_in(values) for name in _all_sliders()}


def broad_controls(names: Collection[str]) -> list[Control]:
    """What changes the whole body, and so goes first."""
    controls: list[Control] = [partial(_moved, {"Height": 1}, _HEIGHT_RATE)]
    if not _OF_PLUMPNESS.isdisjoint(names):
        controls.append(_plumped)
    return controls


def fine_controls(names: Collection[str], values: Values) -> list[Control]:
    # Details would only distort a body whose weight alone is out of reach.
    if {HEIGHT, WEIGHT}.issuperset(names) and 0 < values[shape.HEIGHT] < 1:
        return broad_controls(names)
    chosen: list[tuple[_Mix, float]] = []
    if not _OF_PLUMPNESS.isdisjoint(names):
        chosen += [({"Weight": 1}, _WEIGHT_RATE), (_FAT, _FAT_RATE)]
    for name in names:
        chosen += [way for way in _FINE[name] if way not in chosen]
    if "chest" in names and years_of(values[shape.AGE]) >= _ADULT_YEARS:
        chosen.append(_BREAST)
    return [partial(_moved, mix, rate) for mix, rate in chosen]


def room_of(control: Control, positions: Positions) -> list[float]:
    """The least and the greatest step, roughly: by then the control's sliders are at their ends."""

    def travel(step: float) -> float:
        moved = control(positions, step)
        return sum(abs(moved[name] - value) for name, value in positions.items())

    limits = []
    for way in (-1, 1):
        rate = travel(way * _SHORT_STEP) / _SHORT_STEP
        limits.append(way * travel(way * _LONG_STEP) / rate if rate else 0.0)
    return limits


def _moved(mix: _Mix, rate: float, positions: Positions, step: float) -> Positions:
    moved = dict(positions)
    for short_name, share in mix.items():
        for name in _sliders_named(short_name):
            limited = clamp if name in MACROS else _within
            moved[name] = limited(positions[name] + share * rate * step)
    return moved


def _plumped(positions: Positions, step: float) -> Positions:
    """Fat is the last to come and the first to go, so the Weight macro does all that it can."""
    old_fat = fat = _fat_of(positions)
    if fat * step < 0:
        given_back = _within(step * _FAT_RATE, abs(fat))
        fat += given_back
        step -= given_back / _FAT_RATE
    weight = clamp(positions[shape.WEIGHT] + step * _WEIGHT_RATE)
    step -= (weight - positions[shape.WEIGHT]) / _WEIGHT_RATE
    if weight in (0, 1):
        fat += step * _FAT_RATE
    changes = {name: _within(rate * fat) - _within(rate * old_fat) for name, rate in _FAT.items()}
    muscle = _softened(positions[shape.MUSCLE], clamp(fat) - clamp(old_fat))
    return _moved(changes, 1, {**positions, shape.WEIGHT: weight, shape.MUSCLE: muscle}, step=1)


def _softened(muscle: float, added_fat: float) -> float:
    """MakeHuman's obese body is the heavy one without muscle. Scaling the odds can be undone, and spares an athlete."""
    kept = muscle * math.exp(-_MUSCLE_LOSS * added_fat)
    return kept / (kept + 1 - muscle) if added_fat else muscle


def _fat_of(positions: Positions) -> float:
    """How much of `_FAT` a body has. As in a median, a few sliders that were moved otherwise do not count."""
    found = np.array([positions[_sliders_named(name)[0]] for name in _FAT])
    rates = np.array(list(_FAT.values()))
    candidates = found / rates
    misses = np.abs(np.clip(candidates[:, None] * rates, -1, 1) - found).sum(axis=1)
    return float(candidates[misses.argmin()])


def _within(value: float, limit: float = 1.0) -> float:
    return min(max(value, -limit), limit)


@cache
def _sliders_named(short_name: str) -> list[str]:
    """The slider, or the left and the right one, that has this name without its group, side and ends."""
    return [name for name, slider in bundled_sliders().items() if _short_name(slider) == short_name]


def _short_name(slider: Slider) -> str:
    name = slider.name.rpartition("/")[2].removesuffix("-decr|incr")
    return name[len("l-") :] if slider.side else name


@cache
def _all_sliders() -> list[str]:
    short_names = {"Height", "Weight", "BreastSize", *_FAT}
    for ways in _FINE.values():
        short_names.update(*(mix for mix, _ in ways))
    return [name for short_name in sorted(short_names) for name in _sliders_named(short_name)]
