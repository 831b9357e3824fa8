"""The names of MakeHuman's face units. The interface needs them before any data is loaded."""

import re
from collections.abc import Iterable, Mapping

REST = "Rest"
_OTHER_SIDE = {"Left": "Right", "Right": "Left"}


def _sided(*patterns: str) -> tuple[str, ...]:
    names: list[str] = []
    for pattern in patterns:
        names += [pattern.format("Left"), pattern.format("Right")]
    return tuple(names)


UNITS_BY_REGION = {
    "Brows": _sided("{}BrowDown", "{}OuterBrowUp", "{}InnerBrowUp"),
    "Eyelids": _sided("{}UpperLidOpen", "{}UpperLidClosed", "{}LowerLidUp"),
    "Eyes": _sided("{}EyeUp", "{}EyeDown", "{}EyeturnLeft", "{}EyeturnRight"),
    "Nose and Cheeks": (*_sided("{}CheekUp"), "CheeksPump", "CheeksSuck", "NoseWrinkler", "NasolabialDeepener"),
    "Mouth": _sided("Mouth{}PullUp", "Mouth{}PullSide", "Mouth{}PullDown", "Mouth{}Platysma", "MouthMove{}"),
    "Lips": (
        *("UpperLipUp", "UpperLipForward", "UpperLipBackward", "UpperLipStretched", "LipsKiss"),
        *("lowerLipUp", "lowerLipDown", "lowerLipForward", "lowerLipBackward"),
    ),
    "Jaw": ("JawDrop", "JawDropStretched", *_sided("Chin{}"), "ChinDown", "ChinForward"),
    "Tongue": (
        *("TongueOut", "TongueUshape", "TongueUp", "TongueDown", "TonguePointUp", "TonguePointDown"),
        *_sided("Tongue{}"),
    ),
}
UNITS = tuple(name for names in UNITS_BY_REGION.values() for name in names)


def opposite(unit: str) -> str:
    """The unit's mirror image; a unit without a side is its own."""
    return re.sub("Left|Right", lambda side: _OTHER_SIDE[side[0]], unit)


def twin(unit: str) -> str:
    """The unit that makes a face symmetric with this one. Moving the whole jaw or tongue has none."""
    if re.fullmatch("(MouthMove|Chin|Tongue)(Left|Right)", unit):
        return unit
    return opposite(unit)


def respelled(stated: Mapping[str, float], names: Iterable[str]) -> tuple[dict[str, float], list[str]]:
    """A file's weights under these names, whatever their case and spaces around them, and its names that match none."""
    spelling = {name.lower(): name for name in names}
    known = {}
    unknown = []
    for name, weight in stated.items():
        key = name.strip().lower()
        if key in spelling:
            known[spelling[key]] = weight
        else:
            unknown.append(name)
    return known, unknown
