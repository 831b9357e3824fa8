"""MakeHuman's modifiers as sliders: their names in a .mhm, their sections, and what they do to a body's values."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from ..common.arrays import Floats, clamp
from ..common.errors import MakeHumanError, excerpt
from ..common.records import record
from . import bundled
from .shape import (
    ANCESTRIES,
    MACROS,
    FindTarget,
    Values,
    bundled_name,
    detail_target,
    displacement,
    macro_of,
    macro_targets,
    target_weights,
)

CUSTOM = "custom"
_ENDS = ("decr|incr", "in|out", "down|up", "backward|forward", "concave|convex", "compress|uncompress", "l|r")
_SHAPE_ENDS = ("pointed|triangle", "square|round")  # of ears; a head has one slider for each
_SECTIONS = {
    **{
        name: name.title()
        for name in ("head", "forehead", "eyebrows", "eyes", "nose", "mouth", "ears", "chin", "cheek")
    },
    **{name: name.title() for name in ("neck", "torso", "breast", "stomach", "hip", "pelvis", "buttocks", "genitals")},
    **{"armslegs": "Arms and Legs", "measure": "Measurements", "bodyshapes": "Body Shapes", "asym": "Asymmetry"},
}
# MakeHuman has these targets, and no modifier for them.
_UNLISTED = re.compile(r"asym/|chin/chin-triangle|.*-(foot-(scale-[dhv][eo][pr]|trans-down)|lowerleg-scale-vert)")
_WORDS = {"l": "left", "r": "right", "trans": "move", "horiz": "across", "vert": "upwards", "circ": "girth"}
_WORDS |= {"dist": "distance", "fem": "woman", "brown": "brow", "backward|forward": "back|front", "l|r": "left|right"}
_YEARS = ((0, 0.5, 1), (1, 25, 90))  # MakeHuman's scale of age


@record
class Slider:
    name: str  # as in a .mhm
    section: str  # empty for a macro

    @property
    def targets(self) -> tuple[str, ...]:
        """One, or those of the low and the high end."""
        return tuple(dict.fromkeys(detail_target(self.name, end)[0] for end in (-1, 1)))

    @property
    def twin(self) -> str:
        """The slider for the other side of the body, or else this one."""
        return (
            re.sub("/([lr])-", lambda side: "/r-" if side[1] == "l" else "/l-", self.name)
            if self.is_bundled
            else self.name
        )

    @property
    def is_bundled(self) -> bool:
        return self.name in bundled_sliders()

    @property
    def is_makehumans(self) -> bool:
        return self.name.startswith(f"{CUSTOM}/") or (self.is_bundled and not _UNLISTED.match(self.name))

    @property
    def default(self) -> float:
        return MACROS.get(self.name, 0.0)

    def label(self, with_side: bool, with_section: bool) -> str:
        group, _, rest = self.name.rpartition("/")
        words = re.sub(r"(?<=[a-z])(?=[A-Z\d])|[-_]", " ", rest.removesuffix("-decr|incr")).lower().split()
        side = [_WORDS[words.pop(0)]] if self.twin != self.name else []
        if words[1:] and words[0] in (group, group[:-1]) and self.section and not with_section:
            words.pop(0)
        return " ".join([*side[:with_side], *(_WORDS.get(word, word) for word in words if word != "elvs")]).title()

    def value_in(self, values: Values) -> float:
        *low, high = (values.get(name, 0.0) for name in self.targets)
        return high - sum(low)


@cache
def bundled_sliders() -> dict[str, Slider]:
    """The macros, and then the details by section."""
    found, index = {name: Slider(name, "") for name in MACROS}, bundled.target_index()
    details = index.keys() - {name for name, _ in macro_targets()}
    for group, section in _SECTIONS.items():
        for target in sorted(name for name in details if name.startswith(f"{group}/")):
            stem, _, end = target.rpartition("-")
            pairs = [pair for pair in (_SHAPE_ENDS if stem.endswith("-shape") else _ENDS) if end in pair.split("|")]
            name = f"{stem}-{pairs[0]}" if pairs else target
            found[name] = Slider(name, section)
    return found


def sliders_for(values: Values, custom: Iterable[str] = ()) -> list[Slider]:
    """With one for each of these targets, and for any other that the body uses."""
    others = {*custom, *(name for name in values if name not in MACROS and name not in bundled.target_index())}
    return [*bundled_sliders().values(), *(Slider(name, CUSTOM.title()) for name in sorted(others))]


def changed(values: Values, changes: Mapping[str, float], find_target: FindTarget) -> dict[str, float]:
    """`changes` are as the lines of a .mhm."""
    result = dict(values)
    for modifier, value in changes.items():
        if not math.isfinite(value):
            raise MakeHumanError(f"{excerpt(modifier)}: {value} is not a usable number.")
        if macro := macro_of(modifier):
            result[macro] = clamp(value)
            continue
        for end in (-1, 1):
            name = detail_target(modifier, end)[0]
            if not (name in values or bundled_name(name) or find_target(name)):
                raise MakeHumanError(f"There is no modifier {excerpt(modifier)}. The nearest is {_nearest(modifier)}.")
            result[bundled_name(name) or name] = 0.0
        name, weight = detail_target(modifier, value)
        result[bundled_name(name) or name] = weight
    return {name: value for name, value in result.items() if value or name in MACROS}


def change_between(old: Values, new: Values, find_target: FindTarget) -> Floats:
    before, after = target_weights(old), target_weights(new)
    steps = {name: after.get(name, 0) - before.get(name, 0) for name in before | after}
    return displacement({name: step for name, step in steps.items() if step}, find_target)


def with_ancestry(values: Values, name: str, share: float) -> dict[str, float]:
    """The three shares when one is set, and the others keep their ratio."""
    others = [each for each in ANCESTRIES if each != name]
    total = sum(values[each] for each in others)
    return {name: share} | {each: (1 - share) * (values[each] / total if total else 0.5) for each in others}


def years_of(age: float) -> float:
    return float(np.interp(age, *_YEARS))


def age_of(years: float) -> float:
    return float(np.interp(years, *_YEARS[::-1]))


def _nearest(name: str) -> str:
    import difflib  # slow to load, and only a mistake needs it

    return difflib.get_close_matches(name[:100], bundled_sliders(), 1, 0)[0]
