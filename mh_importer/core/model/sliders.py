"""MakeHuman's modifiers as sliders: their names in a .mhm, their sections, and what they do to a body's values."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from ..common.arrays import Floats, clamp
from ..common.errors import MakeHumanError, excerpt
from ..common.records import record
from ..common.report import warn
from . import bundled
from .shape import (
    ANCESTRIES,
    MACROS,
    FindTarget,
    Values,
    ancestry_of,
    bundled_name,
    detail_target,
    displacement,
    known_name,
    macro_of,
    macro_targets,
    target_weights,
)

CUSTOM = "custom"
# Two targets whose names end so are the low and the high end of one slider.
_ENDS = ("decr|incr", "in|out", "down|up", "backward|forward", "concave|convex", "compress|uncompress", "l|r")
_SHAPE_ENDS = ("pointed|triangle", "square|round")  # of ears; a head has one slider for each
# By the targets' group, in the order of the panel.
_SECTIONS = {
    "head": "Head",
    "forehead": "Forehead",
    "eyebrows": "Eyebrows",
    "eyes": "Eyes",
    "nose": "Nose",
    "mouth": "Mouth",
    "ears": "Ears",
    "chin": "Chin",
    "cheek": "Cheek",
    "neck": "Neck",
    "torso": "Torso",
    "breast": "Breast",
    "stomach": "Stomach",
    "hip": "Hip",
    "pelvis": "Pelvis",
    "buttocks": "Buttocks",
    "genitals": "Genitals",
    "armslegs": "Arms and Legs",
    "measure": "Measurements",
    "bodyshapes": "Body Shapes",
    "asym": "Asymmetry",
}
# MakeHuman has these targets, and no modifier for them.
_UNLISTED = re.compile(r"asym/|chin/chin-triangle|.*-(foot-(scale-[dhv][eo][pr]|trans-down)|lowerleg-scale-vert)")
_OTHER_SIDE = {"/l-": "/r-", "/r-": "/l-"}
# MakeHuman's scale of age: values of the slider, and the years that they stand for.
_AGES = (0, 0.5, 1)
_YEARS = (1, 25, 90)


@record
class Slider:
    name: str  # as in a .mhm
    section: str  # empty for a macro

    @property
    def targets(self) -> tuple[str, ...]:
        """The slider's only target, or those of its low and its high end."""
        low, _ = detail_target(self.name, -1)
        high, _ = detail_target(self.name, 1)
        return (high,) if low == high else (low, high)

    @property
    def twin(self) -> str:
        """The slider for the other side of the body, or else this one."""
        if not self.is_bundled:
            return self.name
        return re.sub("/[lr]-", lambda side: _OTHER_SIDE[side[0]], self.name)

    @property
    def side(self) -> str:
        """`left` or `right` for a slider that has a twin, and else nothing."""
        if self.twin == self.name:
            return ""
        return "left" if "/l-" in self.name else "right"

    @property
    def is_bundled(self) -> bool:
        return self.name in bundled_sliders()

    @property
    def is_makehumans(self) -> bool:
        """Whether MakeHuman has a modifier of this name."""
        if self.name.startswith(f"{CUSTOM}/"):
            return True
        return self.is_bundled and not _UNLISTED.match(self.name)

    @property
    def default(self) -> float:
        return MACROS.get(self.name, 0.0)

    def value_in(self, values: Values) -> float:
        weights = [values.get(name, 0.0) for name in self.targets]
        if len(weights) == 1:
            return weights[0]
        low, high = weights
        return high - low


@cache
def bundled_sliders() -> dict[str, Slider]:
    """The sliders of the bundled targets by name: the macros, and then the details by section."""
    sliders = {name: Slider(name, "") for name in MACROS}
    details = bundled.target_index().keys() - {name for name, _ in macro_targets()}
    for group, section in _SECTIONS.items():
        targets = [name for name in details if name.startswith(f"{group}/")]
        for target in sorted(targets):
            name = _modifier_of(target)
            sliders[name] = Slider(name, section)
    return sliders


def _modifier_of(target: str) -> str:
    """The name of the modifier that weights a target. That of a two-sided one has both ends, as in `-decr|incr`."""
    stem, _, end = target.rpartition("-")
    pairs = _SHAPE_ENDS if stem.endswith("-shape") else _ENDS
    for pair in pairs:
        if end in pair.split("|"):
            return f"{stem}-{pair}"
    return target


def sliders_for(values: Values, custom: Iterable[str] = ()) -> list[Slider]:
    """The bundled sliders, then one for each of the `custom` targets and for any other that the body uses."""
    others = {*custom, *custom_in_use(values)}
    custom_sliders = [Slider(name, CUSTOM.title()) for name in sorted(others)]
    return [*bundled_sliders().values(), *custom_sliders]


def custom_in_use(values: Values) -> list[str]:
    """The targets among a body's values that are not bundled."""
    return [name for name in values if name not in MACROS and name not in bundled.target_index()]


def modifiers_of(values: Values) -> dict[str, float]:
    """A body's values as the lines of a .mhm: every macro, and the other sliders that are in use."""
    modifiers = {}
    for slider in sliders_for(values):
        value = slider.value_in(values)
        if value or not slider.section:
            modifiers[slider.name] = value
    modifiers.update(zip(ANCESTRIES, ancestry_of(values), strict=True))
    return modifiers


def changed_values(values: Values, changes: Mapping[str, float], find_target: FindTarget) -> dict[str, float]:
    """A body's values after these changes, which are by modifier, as in the lines of a .mhm."""
    result = dict(values)
    for modifier, value in changes.items():
        if not math.isfinite(value):
            raise MakeHumanError(f"{excerpt(modifier)}: {value} is not a usable number.")
        if macro := macro_of(modifier):
            result[macro] = clamp(value)
            continue
        for end in (-1, 1):  # clear both targets of a two-sided modifier, then set one
            name, _ = detail_target(modifier, end)
            if not (name in values or known_name(name, find_target)):
                raise MakeHumanError(f"There is no modifier {excerpt(modifier)}. The nearest is {_nearest(modifier)}.")
            result.update(dict.fromkeys(_names_in_use(name, result, find_target), 0.0))
        name, weight = detail_target(modifier, value)
        if name not in values:
            name = known_name(name, find_target) or name
        result[name] = weight
    return {name: value for name, value in result.items() if value or name in MACROS}


def warn_of_clamped_macros(changes: Mapping[str, float]) -> None:
    for modifier, value in changes.items():
        if macro_of(modifier) and clamp(value) != value:
            warn(f"{excerpt(modifier)} goes from 0 to 1, so {clamp(value):g} was taken for {value:g}.")


def _names_in_use(target: str, values: Values, find_target: FindTarget) -> list[str]:
    """The names under which the values hold a target. Older files have a custom one under whichever name set it."""
    if stock_name := bundled_name(target):
        return [stock_name]
    wanted = known_name(target, find_target) or target
    return [name for name in custom_in_use(values) if (known_name(name, find_target) or name) == wanted]


def change_between(old: Values, new: Values, find_target: FindTarget) -> Floats:
    """How far each vertex moves when a body's values change."""
    before = dict(old)
    after = dict(new)
    if any(old[name] != new[name] for name in MACROS):  # weighing their hundreds of targets takes time
        before = target_weights(old)
        after = target_weights(new)
    steps = {}
    for name in before | after:
        step = after.get(name, 0) - before.get(name, 0)
        if step:
            steps[name] = step
    return displacement(steps, find_target)


def with_ancestry(values: Values, name: str, share: float) -> dict[str, float]:
    """The three shares when one is set, and the others keep their ratio."""
    others = [other for other in ANCESTRIES if other != name]
    total = sum(values[other] for other in others)
    shares = {name: share}
    for other in others:
        ratio = values[other] / total if total else 0.5
        shares[other] = (1 - share) * ratio
    return shares


def years_of(age: float) -> float:
    return float(np.interp(age, _AGES, _YEARS))


def age_of(years: float) -> float:
    return float(np.interp(years, _YEARS, _AGES))


def _nearest(name: str) -> str:
    import difflib  # slow to load, and only a mistake needs it

    return difflib.get_close_matches(name[:100], bundled_sliders(), n=1, cutoff=0)[0]
