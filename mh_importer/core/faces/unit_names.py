"""The names of MakeHuman's face units. The interface needs them before any data is loaded."""

import re

REST = "Rest"


def _sided(*patterns: str) -> tuple[str, ...]:
    return tuple(pattern.format(side) for pattern in patterns for side in ("Left", "Right"))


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
    return re.sub("Left|Right", lambda side: "Right" if side[0] == "Left" else "Left", unit)


def twin(unit: str) -> str:
    """The unit that makes a face symmetric with this one. Moving the whole jaw or tongue has none."""
    return unit if re.fullmatch("(MouthMove|Chin|Tongue)(Left|Right)", unit) else opposite(unit)
