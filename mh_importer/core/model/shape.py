"""A body's shape from the modifiers of a .mhm: the base mesh plus weighted targets."""

import re
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from math import prod

import numpy as np

from ..common.arrays import Floats, Ints, clamp
from ..common.errors import MakeHumanError, excerpt
from ..common.records import record
from ..common.traits import ETHNICITIES
from . import bundled
from .bundled import Target
from .mesh import BODY_VERTICES

# For each macro, the words in the names of the targets at its low end, its middle and its high end.
_THREE_WAY = {
    "muscle": ("minmuscle", "averagemuscle", "maxmuscle"),
    "weight": ("minweight", "averageweight", "maxweight"),
    "height": ("minheight", "averageheight", "maxheight"),
    "breastsize": ("mincup", "averagecup", "maxcup"),
    "breastfirmness": ("minfirmness", "averagefirmness", "maxfirmness"),
    "bodyproportions": ("uncommonproportions", "regularproportions", "idealproportions"),
}
ANCESTRIES = tuple(f"macrodetails/{name.title()}" for name in ETHNICITIES)
GENDER = "macrodetails/Gender"
AGE = "macrodetails/Age"
HEIGHT = "macrodetails-height/Height"
MUSCLE = "macrodetails-universal/Muscle"
WEIGHT = "macrodetails-universal/Weight"
PROPORTIONS = "macrodetails-proportions/BodyProportions"
BREAST = ("breast/BreastSize", "breast/BreastFirmness")
# Each macro with its default.
MACROS = {
    **dict.fromkeys((GENDER, AGE, MUSCLE, WEIGHT, HEIGHT, PROPORTIONS, *BREAST), 0.5),
    **dict.fromkeys(ANCESTRIES, 1 / 3),
}
_MACRO_BY_WORD = {name.rpartition("/")[2].lower(): name for name in MACROS}
# The targets that MakeHuman 2 has renamed.
_VERSION_2_NAMES = {"chin-double-decr": "neck-double-decr", "chin-double-incr": "neck-double-incr"}

# The age slider has a baby at 0, then a child, a young adult at 0.5 and an old one at 1. The numbers are MakeHuman's.
_CHILD_AGE = 0.1875
_BABY_TO_CHILD_SLOPE = 5.333
_CHILD_TO_YOUNG_SLOPE = 3.2

_FEW_VERTICES = 2500  # a target with no more is added faster vertex by vertex than as a whole body

Values = Mapping[str, float]  # of all macros, and the weights of the other targets that are in use
FindTarget = Callable[[str], Target | None]  # is asked for each `group/name` that is not bundled


@record
class Shape:
    points: Floats
    skin_mix: tuple[float, ...]
    unknown: tuple[str, ...]  # the modifiers that have no target
    values: Values


def body_shape(modifiers: Mapping[str, float], find_target: FindTarget = lambda _: None) -> Shape:
    values = dict(MACROS)
    unknown = []
    find_once = cache(find_target)
    for modifier, value in modifiers.items():
        if macro := macro_of(modifier):
            values[macro] = clamp(value)
            continue
        name, weight = detail_target(modifier, value)
        if not weight:
            continue
        if known := known_name(name, find_once):
            values[known] = values.get(known, 0.0) + weight
        else:
            unknown.append(modifier)
    return shape_of(values, find_once, tuple(unknown))


def shape_of(values: Values, find_target: FindTarget, unknown: tuple[str, ...] = ()) -> Shape:
    points = bundled.base_mesh().points + displacement(target_weights(values), find_target)
    return Shape(points, ancestry_of(values), unknown, values)


def known_name(name: str, find_target: FindTarget) -> str | None:
    """MakeHuman's name for a target, if that is bundled or in the library."""
    if known := bundled_name(name):
        return known
    if target := find_target(name):
        return target.modifier or name
    return None


def target_weights(values: Values) -> dict[str, float]:
    """The weight of each target that is in use. That of a macro target is the product of the factors in its name."""
    factors = macro_factors(values)
    unused = {word for word, factor in factors.items() if not factor}
    weights: dict[str, float] = {}
    for name, words in macro_targets():
        if unused.isdisjoint(words):
            weights[name] = prod(map(factors.__getitem__, words))
    details = {name: weight for name, weight in values.items() if name not in MACROS}
    return weights | details


def displacement(weights: Mapping[str, float], find_target: FindTarget) -> Floats:
    """How far these weighted targets together move each of the body's vertices."""
    axes = np.zeros((3, BODY_VERTICES), np.float32)
    for name, weight in weights.items():
        if name in bundled.target_index():
            _add_bundled(axes, name, np.float32(weight * bundled.TARGET_STEP))
        elif target := find_target(name):
            axes[:, target.vertices] += target.offsets.T * np.float32(weight)
        else:
            raise MakeHumanError(f"The target {excerpt(name)} is in no library folder.")
    return axes.T.copy()


def ancestry_of(values: Values) -> tuple[float, ...]:
    """The African, Asian and Caucasian shares, scaled to add up to 1."""
    total = sum(values[name] for name in ANCESTRIES)
    if not total:
        return (1 / 3, 1 / 3, 1 / 3)
    return tuple(values[name] / total for name in ANCESTRIES)


def macro_of(modifier: str) -> str | None:
    """The macro that a modifier means, in whichever group and case it is written."""
    if _is_custom(modifier):
        return None
    return _MACRO_BY_WORD.get(modifier.lower().rpartition("/")[2])


def detail_target(modifier: str, value: float) -> tuple[str, float]:
    """The target that a modifier weights, and by how much."""
    if two_sided := re.fullmatch(r"(.*)-([^-|]+)\|([^|]+)", modifier):
        stem, low, high = two_sided.groups()
        end = low if value < 0 else high
        return f"{stem}-{end}", clamp(abs(value))
    return modifier, clamp(value)


def bundled_name(name: str) -> str | None:
    """The bundled target of this name, in whichever group it is today."""
    if name in bundled.target_index():
        return name
    if _is_custom(name):
        return None
    bare = name.lower().rpartition("/")[2]
    return _by_bare_name().get(_VERSION_2_NAMES.get(bare, bare))


def _is_custom(name: str) -> bool:
    return name.lower().startswith("custom/")


def macro_factors(values: Values) -> dict[str, float]:
    """For each word in the names of the macro targets, such as `female` or `maxmuscle`, how much the body is so."""
    macros = {word: values[name] for word, name in _MACRO_BY_WORD.items()}
    factors = {"universal": 1.0, "male": macros["gender"], "female": 1 - macros["gender"]}
    factors.update(_age_factors(macros["age"]))
    for macro, (low, middle, high) in _THREE_WAY.items():
        side = 2 * macros[macro] - 1
        factors[low] = max(0.0, -side)
        factors[middle] = 1 - abs(side)
        factors[high] = max(0.0, side)
    factors.update(zip(ETHNICITIES, ancestry_of(values), strict=True))
    return factors


def _age_factors(age: float) -> dict[str, float]:
    if age < 0.5:
        young = max(0.0, _CHILD_TO_YOUNG_SLOPE * (age - _CHILD_AGE))
        past_baby = _BABY_TO_CHILD_SLOPE * age
        baby = max(0.0, 1 - past_baby)
        child = max(0.0, min(1.0, past_baby) - young)
        return {"young": young, "baby": baby, "child": child, "old": 0.0}
    young = 2 - 2 * age
    return {"young": young, "baby": 0.0, "child": 0.0, "old": 1 - young}


def _add_bundled(axes: Floats, name: str, step: np.float32) -> None:
    _, vertex_count = bundled.target_index()[name]
    if vertex_count > _FEW_VERTICES:
        axes += _on_all_vertices(name) * step
        return
    rows = bundled.target_rows(name)
    vertices = rows[0].astype(np.intp)
    for axis, moves in zip(axes, rows[1:] * step, strict=True):
        axis[vertices] += moves


@lru_cache(maxsize=384)  # room for all the large macro targets, which take about 40 MB
def _on_all_vertices(name: str) -> Ints:
    """A bundled target, by axis. Scattering is slow, and a drag or a crowd needs the same ones again and again."""
    rows = bundled.target_rows(name)
    if rows.shape[1] == BODY_VERTICES:
        return rows[1:]
    vertices = rows[0].astype(np.intp)
    axes = np.zeros((3, BODY_VERTICES), rows.dtype)
    for axis, steps in zip(axes, rows[1:], strict=True):
        axis[vertices] = steps
    return axes


@cache
def macro_targets() -> list[tuple[str, list[str]]]:
    """The targets that the macros mix, each with the words of its name."""
    factors = set(macro_factors(MACROS))
    targets = []
    for name in bundled.target_index():
        if name.startswith(("macrodetails", "breast")):
            words = name.rpartition("/")[2].split("-")
            if factors.issuperset(words):
                targets.append((name, words))
    return targets


@cache
def _by_bare_name() -> dict[str, str]:
    """The bundled targets by their names without the group."""
    return {name.rpartition("/")[2]: name for name in bundled.target_index() if not name.startswith("expression/")}
