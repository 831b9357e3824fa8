"""A body's shape from the modifiers of a .mhm: the base mesh plus weighted targets."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from math import prod

import numpy as np

from ..common.arrays import Floats, clamp
from ..common.records import record
from . import bundled
from .bundled import Target

_ETHNICITIES = ("african", "asian", "caucasian")
_THREE_WAY = {
    "muscle": ("minmuscle", "averagemuscle", "maxmuscle"),
    "weight": ("minweight", "averageweight", "maxweight"),
    "height": ("minheight", "averageheight", "maxheight"),
    "breastsize": ("mincup", "averagecup", "maxcup"),
    "breastfirmness": ("minfirmness", "averagefirmness", "maxfirmness"),
    "bodyproportions": ("uncommonproportions", "regularproportions", "idealproportions"),
}
_DEFAULT_MACROS = dict.fromkeys(("gender", "age", *_THREE_WAY), 0.5) | dict.fromkeys(_ETHNICITIES, 1 / 3)


@record
class Shape:
    points: Floats
    skin_mix: tuple[float, ...]
    unknown: tuple[str, ...]  # the modifiers that have no target


def body_shape(modifiers: Mapping[str, float], find_target: Callable[[str], Target | None] = lambda _: None) -> Shape:
    """`find_target` is asked for each `group/name` that is not bundled."""
    macros = {macro: clamp(value) for name, value in modifiers.items() if (macro := macro_of(name))}
    factors = macro_factors(_DEFAULT_MACROS | macros)
    weights = {name: prod(factors[part] for part in parts) for name, parts in _macro_targets()}
    axes = bundled.base_mesh().points.T.copy()
    for name in filter(weights.get, weights):
        _displace(axes, bundled.target(name), weights[name])

    unknown = []
    for modifier, value in modifiers.items():
        if not macro_of(modifier):
            name, weight = detail_target(modifier, value)
            known = bundled_name(name)
            if weight and (target := bundled.target(known) if known else find_target(name)):
                _displace(axes, target, weight)
            elif weight:
                unknown.append(modifier)
    return Shape(axes.T.copy(), tuple(factors[name] for name in _ETHNICITIES), tuple(unknown))


def macro_of(modifier: str) -> str | None:
    group, _, name = modifier.lower().rpartition("/")
    return name if name in _DEFAULT_MACROS and group != "custom" else None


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


def macro_factors(macros: Mapping[str, float]) -> dict[str, float]:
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
    total = sum(macros[name] for name in _ETHNICITIES)
    return factors | {name: macros[name] / total if total else 1 / 3 for name in _ETHNICITIES}


def _displace(axes: Floats, target: Target, weight: float) -> None:
    # Most macro targets move every vertex, and then need no scattering.
    vertices = slice(None) if len(target.vertices) == axes.shape[1] else target.vertices.astype(np.intp)
    for axis, offsets in zip(axes, target.offsets.T, strict=True):
        axis[vertices] += offsets * weight


@cache
def _macro_targets() -> list[tuple[str, list[str]]]:
    factors = set(macro_factors(_DEFAULT_MACROS))
    parts = {
        name: name.rpartition("/")[2].split("-")
        for name in bundled.target_index()
        if name.startswith(("macrodetails", "breast"))
    }
    return [(name, words) for name, words in parts.items() if factors.issuperset(words)]


@cache
def _by_bare_name() -> dict[str, str]:
    return {name.rpartition("/")[2]: name for name in bundled.target_index() if not name.startswith("expression/")}
