"""The stand-ins that differed up to release 1.1. Faces that were posed, keyed or baked with them go on using them."""

from .stand_in_units import BoneRotations, on_both_sides, stand_in_table

_LEFT: dict[str, BoneRotations] = {
    "LeftOuterBrowUp": {"oculi02.L": (-6, 0, -14), "oculi01.L": (0, 0, 28)},
    "LeftUpperLidClosed": {"orbicularis03.L": (32, 0, 0)},
    "LeftEyeUp": {"eye.L": (-22, 0, 0), "orbicularis03.L": (-8, 0, 0), "orbicularis04.L": (-4, 0, 0)},
    "LeftEyeDown": {"eye.L": (22, 0, 0), "orbicularis03.L": (10, 0, 0), "orbicularis04.L": (4, 0, 0)},
    "LeftEyeturnLeft": {"eye.L": (0, 30, 0)},
    "LeftEyeturnRight": {"eye.L": (0, -30, 0)},
    "LeftCheekUp": {"temporalis02.L": (-28, 0, -6), "risorius02.L": (26, 0, 10), "risorius03.L": (14, 0, 0)},
    "MouthLeftPullUp": {"levator02.L": (18, 0, 36), "levator03.L": (-10, -8, -34), "levator05.L": (0, 0, 10)},
    "MouthLeftPullSide": {"levator03.L": (16, 0, 24), "levator05.L": (-16, 0, -24)},
    "MouthLeftPullDown": {"levator02.L": (0, 0, -30), "levator03.L": (6, 0, 44), "oris07.L": (0, 0, -12)},
    "MouthLeftPlatysma": {"levator02.L": (0, 0, -18), "levator03.L": (12, 0, 36), "oris06.L": (0, 4, -10)},
    "MouthMoveLeft": {
        "special01": (0, 2, 0),
        **dict.fromkeys(("oris02", "oris06.L", "oris06.R"), (0, 0, -10)),
        **dict.fromkeys(("levator03.L", "levator03.R"), (0, 0, 11)),
    },
    "ChinLeft": {"jaw": (0, 6, 0)},
    "TongueLeft": {"tongue01": (0, 12, 0), "tongue02": (0, 14, 0), "tongue03": (0, 14, 0)},
}

_SYMMETRIC: dict[str, BoneRotations] = {
    "NoseWrinkler": {"special03": (-1.5, 0, 0), "levator06.L": (0, 0, 10), "special01": (-0.4, 0, 0)},
    "NasolabialDeepener": {"levator06.L": (6, -6, 10), "risorius02.L": (-6, 0, -3), "oris04.L": (0, 0, 6)},
    "CheeksPump": {"risorius02.L": (-8, 0, 18), "levator03.L": (-4, 0, 0)},
    "CheeksSuck": {"risorius02.L": (4, 0, -14)},
    "UpperLipUp": {"special01": (-1.5, 0, 0), "oris05": (-10, 0, 0), "oris03.L": (-8, 0, 0)},
    "UpperLipForward": {"oris06": (-14, 0, 0), "oris05": (-14, 0, 0), "oris03.L": (-22, 0, 0)},
    "UpperLipBackward": {"oris06": (12, 0, 0), "oris05": (12, 0, 0), "oris03.L": (18, 0, 0)},
    "UpperLipStretched": {"oris04.L": (8, 12, 22), "oris05": (16, 0, 0)},
    "lowerLipUp": {"special04": (-14, 0, 0), "oris02": (20, 0, 0), "oris06.L": (18, 0, 0)},
    "lowerLipDown": {"special04": (16, 0, 0), "oris02": (-16, 0, 0), "oris06.L": (-15, 0, 0), "oris01": (8, 0, 0)},
    "lowerLipForward": {"oris02": (7, 0, 0), "oris06.L": (6, 0, 0), "oris01": (10, 0, 0)},
    "lowerLipBackward": {"oris02": (-6, 0, 0), "oris06.L": (-5, 0, 0), "oris01": (-10, 0, 0)},
    "LipsKiss": {
        **{"levator03.L": (-12, 0, -16), "oris06.L": (9, 0, 5), "oris02": (7, 0, 0), "oris01": (12, 0, 0)},
        **{"oris06": (-16, 0, 0), "oris05": (-16, 0, 0), "oris03.L": (-26, 0, -10)},
    },
    "JawDropStretched": {"jaw": (24, 0, 0), "levator03.L": (0, 0, -4), "special01": (-0.4, 0, 0)},
    "ChinDown": {"jaw": (4, 0, 0), "special04": (6, 0, 0), "oris02": (-6, 0, 0), "oris06.L": (-6, 0, 0)},
    "ChinForward": {"jaw": (-1, 0, 0), "special04": (6, 0, 0)},
    "TongueUp": {"tongue01": (-10, 0, 0), "tongue02": (-10, 0, 0)},
    "TongueDown": {"tongue01": (8, 0, 0), "tongue02": (10, 0, 0)},
    "TonguePointUp": {"tongue03": (-25, 0, 0), "tongue04": (-30, 0, 0)},
}


def former_stand_in_table() -> dict[str, BoneRotations]:
    return stand_in_table() | on_both_sides(_LEFT, _SYMMETRIC)
