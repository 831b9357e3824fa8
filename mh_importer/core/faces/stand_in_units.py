"""Face units written from what their names say, for when MakeHuman's own are not at hand.

Each bone has a rotation vector in degrees. X points to the character's left, Y up and Z forwards, so a
positive X lowers what lies in front of a bone's head and pushes forwards what lies above it.
A rotation that the next bone of the chain undoes slides the skin instead of tilting it.
A line holds one chain. Before changing a unit, see that `former_stand_ins.py` has it as it was released.
"""

from .unit_names import opposite

BoneRotations = dict[str, tuple[float, float, float]]

# Each has a mirror image on the right.
_LEFT: dict[str, BoneRotations] = {
    "LeftBrowDown": {"oculi02.L": (5, 0, 11), "oculi01.L": (0, 0, 4)},
    "LeftOuterBrowUp": {"oculi02.L": (-14, 4, -14), "oculi01.L": (10, 6, 18)},
    "LeftInnerBrowUp": {"oculi02.L": (-4, 0, -9), "oculi01.L": (0, 0, -20)},
    "LeftUpperLidOpen": {"orbicularis03.L": (-16, 0, 0)},
    # The eye sinks a little, or its cornea would show through the lid. The angle shuts a child's wide eyes too.
    "LeftUpperLidClosed": {"special05.L": (1.5, 0, 0), "orbicularis03.L": (37, 0, 0)},
    "LeftLowerLidUp": {"orbicularis04.L": (-15, 0, 0)},
    "LeftEyeUp": {"eye.L": (-22, 0, 0), "orbicularis03.L": (-8, 0, 0)},
    "LeftEyeDown": {"eye.L": (22, 0, 0), "orbicularis03.L": (10, 0, 0), "orbicularis04.L": (8, 0, 0)},
    "LeftEyeturnLeft": {"eye.L": (0, 20, 0), "orbicularis03.L": (0, 7, 0), "orbicularis04.L": (0, 7, 0)},
    "LeftEyeturnRight": {"eye.L": (0, -20, 0), "orbicularis03.L": (0, -7, 0), "orbicularis04.L": (0, -7, 0)},
    "LeftCheekUp": {"temporalis02.L": (-10, 0, -6), "risorius02.L": (-12, 0, -6), "risorius03.L": (24, 0, 14)},
    "MouthLeftPullUp": {
        **{"oris06": (-4, 0, 0), "oris05": (20, 0, 0)},
        **{"levator02.L": (24, 4, 26), "levator03.L": (-14, -4, -18), "levator05.L": (-8, 0, -8)},
        **{"oris04.L": (14, 20, 0), "oris03.L": (-8, -22, 10)},
        **{"oris06.L": (-18, 8, 28), "oris07.L": (20, -12, -26)},
        **{"risorius02.L": (8, 0, 4), "risorius03.L": (-6, 0, -6)},
        **{"oris02": (-10, 0, 0), "oris01": (10, 0, 0)},
    },
    "MouthLeftPullSide": {
        "oris05": (10, 0, 0),
        **{"levator02.L": (10, 4, 8), "levator03.L": (4, 0, 4), "levator05.L": (-12, -2, -10)},
        **{"oris04.L": (4, 6, 6), "oris03.L": (-4, -10, 2)},
        **{"oris06.L": (-14, 10, 18), "oris07.L": (16, -12, -20)},
        **{"risorius02.L": (8, 0, 4), "risorius03.L": (-6, 0, -6)},
        **{"oris02": (-10, 0, 0), "oris01": (10, 0, 0)},
    },
    "MouthLeftPullDown": {
        **{"levator02.L": (-8, 0, -10), "levator03.L": (14, 0, 14), "levator05.L": (-6, 0, 0)},
        **{"oris04.L": (0, 4, -8), "oris03.L": (0, 0, 6)},
        **{"oris06.L": (-8, 8, 10), "oris07.L": (18, -12, -20)},
        **{"oris02": (-10, 0, 0), "oris01": (10, 0, 0)},
    },
    "MouthLeftPlatysma": {
        **{"levator02.L": (-32, 6, -48), "levator03.L": (56, 6, 80), "levator05.L": (-28, -6, -20)},
        **{"oris04.L": (0, 4, -18), "oris03.L": (0, -8, 18)},
        **{"oris06.L": (-6, 12, 0), "oris07.L": (4, -6, -22)},
        **{"oris02": (-12, 4, -4), "oris01": (12, -4, 4)},
    },
    "MouthMoveLeft": {
        **{"oris02": (-6, 20, -20), "oris01": (18, -14, 12)},
        **{"oris06.L": (-10, 18, 4), "oris07.L": (16, -18, -18)},
        **{"oris06.R": (8, 26, -4), "oris07.R": (-14, -28, -8)},
        **{"levator02.L": (12, 2, 16), "levator03.L": (-12, -2, -16)},
        **{"levator02.R": (0, 0, 2), "levator03.R": (-4, 0, 14), "levator05.R": (4, 0, -12)},
        **{"oris06": (0, 0, 12), "oris05": (0, 0, -6)},
        **{"oris04.R": (0, 0, 6), "oris03.R": (0, -4, 0)},
    },
    "ChinLeft": {"jaw": (0, 5, 0)},
    "TongueLeft": {"tongue01": (-8, 8, 0), "tongue02": (0, 8, 0), "tongue03": (0, 8, 0)},
}

# Each also rotates the right side's twins of the bones that it lists.
_SYMMETRIC: dict[str, BoneRotations] = {
    "NoseWrinkler": {"oculi01.L": (0, 0, 26), "levator06.L": (4, 0, 2)},
    "NasolabialDeepener": {"levator06.L": (16, 0, 8), "levator02.L": (0, 0, 4), "levator05.L": (0, 0, -2)},
    "CheeksPump": {
        **{"temporalis02.L": (-10, 22, 0), "risorius02.L": (0, -6, 8), "risorius03.L": (-16, -16, -6)},
        "levator03.L": (0, 0, -4),
    },
    "CheeksSuck": {"risorius02.L": (3, 0, 0), "risorius03.L": (0, 0, -14)},
    "UpperLipUp": {"special01": (-1, 0, 0), "oris04.L": (0, 0, 12), "oris03.L": (0, 0, -4)},
    "UpperLipForward": {
        **{"oris06": (-38, 0, 0), "oris05": (32, 0, 0)},
        **{"oris04.L": (-12, -24, 16), "oris03.L": (6, 20, -8)},
        **{"levator02.L": (-4, 0, -4), "levator03.L": (0, 0, 6)},
    },
    "UpperLipBackward": {
        **{"special01": (1.5, 0, 0), "levator06.L": (-10, 0, 0)},
        "oris05": (40, 0, 0),
        **{"oris04.L": (4, 10, -4), "oris03.L": (24, 0, -10)},
        **{"oris02": (-10, 0, 0), "oris01": (10, 0, 0)},
    },
    "UpperLipStretched": {
        "special01": (-1.2, 0, 0),
        "oris05": (18, 0, 0),
        **{"oris04.L": (12, 20, 4), "oris03.L": (-6, -22, 10)},
        **{"levator02.L": (20, 4, 22), "levator03.L": (0, 0, -6), "levator05.L": (-18, -4, -16)},
        **{"risorius02.L": (18, 0, 10), "risorius03.L": (-14, 0, -12)},
    },
    "lowerLipUp": {"jaw": (-2, 0, 0), "oris01": (18, 0, 0), "oris06.L": (-2, 0, 10), "oris07.L": (8, -4, -12)},
    "lowerLipDown": {
        "special04": (30, 0, 0),
        **{"oris02": (-64, 0, 0), "oris01": (34, 0, 0)},
        **{"oris06.L": (-60, 0, 0), "oris07.L": (14, 0, 0)},
    },
    "lowerLipForward": {"oris02": (34, 0, 0), "oris01": (-20, 0, 0), "oris06.L": (6, -8, -4), "oris07.L": (0, 6, 0)},
    "lowerLipBackward": {
        **{"oris02": (-18, 0, 0), "oris01": (-18, 0, 0)},
        **{"oris06.L": (0, 0, -6), "oris07.L": (-12, 6, 16)},
        **{"levator02.L": (6, 0, 0), "levator03.L": (-8, 0, -4), "levator05.L": (0, 0, 4)},
    },
    "LipsKiss": {
        **{"levator02.L": (0, 0, -6), "levator03.L": (-4, 0, -10), "levator05.L": (4, 0, 12)},
        **{"oris04.L": (-2, -4, -8), "oris03.L": (4, 6, 4)},
        "oris02": (8, 0, 0),
        **{"oris06": (-6, 0, 0), "oris05": (2, 0, 0)},
    },
    "JawDrop": {"jaw": (20, 0, 0)},  # the jaw alone, so that one which the user turns reads as this unit
    "JawDropStretched": {
        **{"jaw": (24, 0, 0), "special01": (-0.5, 0, 0)},
        "oris05": (44, 0, 0),
        **{"levator02.L": (0, 6, -6), "levator03.L": (16, 0, 8), "levator05.L": (-14, -4, 0)},
        **{"temporalis02.L": (0, 2, 0), "risorius02.L": (16, 0, -2), "risorius03.L": (-14, -2, 0)},
        **{"oris04.L": (4, 6, 2), "oris03.L": (-4, -8, 2)},
    },
    "ChinDown": {
        **{"jaw": (5, 0, 0), "special01": (2.2, 0, 0)},
        **{"oris02": (-12, 0, 0), "oris01": (6, 0, 0)},
        **{"oris06.L": (-6, 6, 6), "oris07.L": (4, -4, -6)},
    },
    "ChinForward": {"jaw": (-2, 0, 0), "special04": (6, 0, 0)},
    "TongueOut": {"tongue00": (48, 0, 0), "tongue01": (-36, 0, 0)},
    "TongueUshape": dict.fromkeys(("tongue05.L", "tongue06.L", "tongue07.L"), (0, 0, 40)),
    "TongueUp": {"tongue01": (-16, 0, 0), "tongue02": (-16, 0, 0)},
    "TongueDown": {"tongue01": (20, 0, 0), "tongue02": (22, 0, 0)},
    "TonguePointUp": {"tongue02": (-14, 0, 0), "tongue03": (-25, 0, 0), "tongue04": (-30, 0, 0)},
    "TonguePointDown": {"tongue03": (25, 0, 0), "tongue04": (30, 0, 0)},
}


def stand_in_table() -> dict[str, BoneRotations]:
    """Each unit's rotations by bone, for both sides of the face."""
    return on_both_sides(_LEFT, _SYMMETRIC)


def on_both_sides(left: dict[str, BoneRotations], symmetric: dict[str, BoneRotations]) -> dict[str, BoneRotations]:
    table = dict(left)
    for unit, rotations in left.items():
        table[opposite(unit)] = _mirrored(rotations)
    for unit, rotations in symmetric.items():
        table[unit] = _mirrored(rotations) | rotations
    return table


def _mirrored(rotations: BoneRotations) -> BoneRotations:
    other_side = str.maketrans("LR", "RL")
    return {bone.translate(other_side): (x, -y, -z) for bone, (x, y, z) in rotations.items()}
