"""A body's shape from the modifiers of a .mhm: the base mesh plus weighted targets."""

import re
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from math import prod

import numpy as np

from ..common.arrays import Floats, Ints, clamp
from ..common.errors import MakeHumanError, excerpt
from ..common.records import record
from . import bundled
from .bundled import Target
from .mesh import BODY_VERTICES

_ETHNICITIES = ("african", "asian", "caucasian")
_THREE_WAY = {
    "muscle": ("minmuscle", "averagemuscle", "maxmuscle"),
    "weight": ("minweight", "averageweight", "maxweight"),
    "height": ("minheight", "averageheight", "maxheight"),
    "breastsize": ("mincup", "averagecup", "maxcup"),
    "breastfirmness": ("minfirmness", "averagefirmness", "maxfirmness"),
    "bodyproportions": ("uncommonproportions", "regularproportions", "idealproportions"),
}
ANCESTRIES = tuple(f"macrodetails/{name.title()}" for name in _ETHNICITIES)
GENDER, AGE, HEIGHT = "macrodetails/Gender", "macrodetails/Age", "macrodetails-height/Height"
MUSCLE, WEIGHT = "macrodetails-universal/Muscle", "macrodetails-universal/Weight"
PROPORTIONS, BREAST = "macrodetails-proportions/BodyProportions", ("breast/BreastSize", "breast/BreastFirmness")
# With their defaults.
MACROS = dict.fromkeys((GENDER, AGE, MUSCLE, WEIGHT, HEIGHT, PROPORTIONS, *BREAST), 0.5) | dict.fromkeys(
    ANCESTRIES, 1 / 3
)
_MACRO_BY_WORD = {name.rpartition("/")[2].lower(): name for name in MACROS}

Values = Mapping[str, float]  # of all macros, and the weights of the other targets that are in use
FindTarget = Callable[[str], Target | None]  # is asked for each `group/name` that is not bundled


@record
class Shape:
    points: Floats
    skin_mix: tuple[float, ...]
    unknown: tuple[str, ...]  # the modifiers that have no target
    values: Values


def body_shape(modifiers: Mapping[str, float], find_target: FindTarget = lambda _: None) -> Shape:
    values, unknown, find = dict(MACROS), [], cache(find_target)
    for modifier, value in modifiers.items():
        name, weight = detail_target(modifier, value)
        if macro := macro_of(modifier):
            values[macro] = clamp(value)
        elif weight and (known := bundled_name(name) or (find(name) and name)):
            values[known] = values.get(known, 0.0) + weight
        elif weight:
            unknown.append(modifier)
    points = bundled.base_mesh().points + displacement(target_weights(values), find)
    return Shape(points, ancestry_of(values), tuple(unknown), values)


def target_weights(values: Values) -> dict[str, float]:
    """Of the targets that are in use."""
    factors = macro_factors(values)
    unused = {name for name, factor in factors.items() if not factor}
    weights = {
        name: prod(map(factors.__getitem__, parts)) for name, parts in macro_targets() if unused.isdisjoint(parts)
    }
    return weights | {name: weight for name, weight in values.items() if name not in MACROS}


def displacement(weights: Mapping[str, float], find_target: FindTarget) -> Floats:
    axes = np.zeros((3, BODY_VERTICES), np.float32)
    for name, weight in weights.items():
        if name in bundled.target_index():
            axes += _on_all_vertices(name) * np.float32(weight * bundled.TARGET_STEP)
        elif target := find_target(name):
            axes[:, target.vertices] += target.offsets.T * np.float32(weight)
        else:
            raise MakeHumanError(f"The target {excerpt(name)} is in no library folder.")
    return axes.T.copy()


def ancestry_of(values: Values) -> tuple[float, ...]:
    total = sum(values[name] for name in ANCESTRIES)
    return tuple(values[name] / total if total else 1 / 3 for name in ANCESTRIES)


def macro_of(modifier: str) -> str | None:
    group, _, name = modifier.lower().rpartition("/")
    return None if group == "custom" else _MACRO_BY_WORD.get(name)


def detail_target(modifier: str, value: float) -> tuple[str, float]:
    """The target that a modifier weights, and by how much."""
    if two_sided := re.fullmatch(r"(.*)-([^-|]+)\|([^|]+)", modifier):
        stem, low, high = two_sided.groups()
        return f"{stem}-{low if value < 0 else high}", clamp(abs(value))
    return modifier, clamp(value)


def bundled_name(name: str) -> str | None:
    """The bundled target of this name, in whichever group it is today."""
    if name in bundled.target_index():
        return name
    group, _, bare = name.lower().rpartition("/")
    return None if group == "custom" else _by_bare_name().get(bare)


def macro_factors(values: Values) -> dict[str, float]:
    macros = {word: values[name] for word, name in _MACRO_BY_WORD.items()}
    age = macros["age"]
    if age < 0.5:
        young = max(0.0, 3.2 * (age - 0.1875))
        ages = {"baby": max(0.0, 1 - 5.333 * age), "child": max(0.0, min(1.0, 5.333 * age) - young), "old": 0.0}
    else:
        young = 2 - 2 * age
        ages = {"baby": 0.0, "child": 0.0, "old": 1 - young}
    factors = {"universal": 1.0, "male": macros["gender"], "female": 1 - macros["gender"], "young": young, **ages}
    for macro, (low, middle, high) in _THREE_WAY.items():
        side = 2 * macros[macro] - 1
        factors |= {low: max(0.0, -side), middle: 1 - abs(side), high: max(0.0, side)}
    return factors | dict(zip(_ETHNICITIES, ancestry_of(values), strict=True))


@lru_cache(maxsize=64)
def _on_all_vertices(name: str) -> Ints:
    """A bundled target, by axis. Scattering is slow, and a drag needs the same few dozen at every step."""
    rows = bundled.target_rows(name)
    if rows.shape[1] == BODY_VERTICES:
        return rows[1:]
    axes, vertices = np.zeros((3, BODY_VERTICES), rows.dtype), rows[0].astype(np.intp)
    for axis, along in zip(axes, rows[1:], strict=True):
        axis[vertices] = along
    return axes


@cache
def macro_targets() -> list[tuple[str, list[str]]]:
    factors = set(macro_factors(MACROS))
    parts = {
        name: name.rpartition("/")[2].split("-")
        for name in bundled.target_index()
        if name.startswith(("macrodetails", "breast"))
    }
    return [(name, words) for name, words in parts.items() if factors.issuperset(words)]


@cache
def _by_bare_name() -> dict[str, str]:
    return {name.rpartition("/")[2]: name for name in bundled.target_index() if not name.startswith("expression/")}
