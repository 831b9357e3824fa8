"""What the bones of well-known rigs are in terms of MakeHuman's default rig.

An entry lists the default bones whose skin a bone takes over, the most alike first. Names are those
of the left side; `bone_names` mirrors them.
"""

import re

Table = dict[str, tuple[str, ...]]

BUNDLED_RIGS = {
    "default": "Default",
    "game_engine": "Game Engine",
    "cmu_mb": "CMU",
    "mixamo": "Mixamo",
    "rigify": "Rigify",
}
MPFB_RIGS = ("default", "game_engine", "cmu_mb", "mixamo")
RECOGNISED_RIGS = (*MPFB_RIGS, "default_no_toes")  # the last takes the reference rig's weights
# MPFB's other rigs, each with the bundled one that is most like it.
RIG_VARIANTS = {
    "default_no_toes": "default",
    "game_engine_with_breast": "game_engine",
    "mixamo_unity": "mixamo",
    "openpose": "default",
}

ARM_BONES = ("upperarm01", "lowerarm01", "wrist")  # the default bones that start at shoulder, elbow and wrist
LEG_BONES = ("upperleg01", "lowerleg01", "foot")
_UPPER_ARM = ("upperarm01.L", "upperarm02.L")
_FOREARM = ("lowerarm01.L", "lowerarm02.L")
_THIGH = ("upperleg01.L", "upperleg02.L")
_SHIN = ("lowerleg01.L", "lowerleg02.L")
_SHOULDER = ("clavicle.L", "shoulder01.L")
_NECK = ("neck01", "neck02", "neck03")
_TOES = tuple(f"toe{toe}-1.L" for toe in range(1, 6))
_PALM = tuple(f"metacarpal{bone}.L" for bone in range(1, 5))


def _fingers(pattern: str, words: str) -> Table:
    """The entries for the joints of five fingers, given the family's words for them from the thumb on."""
    table: Table = {}
    for finger, word in enumerate(words.split(), start=1):
        for joint in (1, 2, 3):
            name = pattern.format(word=word, joint=joint)
            table[name] = (f"finger{finger}-{joint}.L",)
    return table


_GAME_ENGINE: Table = {
    "Root": (),  # it lies on the ground, unlike the default rig's `root`
    "pelvis": ("root", "spine05"),
    "spine_01": ("spine04",),
    "spine_02": ("spine03",),
    "spine_03": ("spine01", "spine02"),
    "neck_01": _NECK,
    "head": ("head",),
    "breast_l": ("breast.L",),
    "clavicle_l": _SHOULDER,
    "upperarm_l": _UPPER_ARM,
    "lowerarm_l": _FOREARM,
    "hand_l": ("wrist.L",),
    "thigh_l": _THIGH,
    "calf_l": _SHIN,
    "foot_l": ("foot.L",),
    "ball_l": _TOES,
    **_fingers("{word}_0{joint}_l", "thumb index middle ring pinky"),
}

_MOTION_BUILDER: Table = {
    "Hips": ("root", "spine05"),
    "Head": ("head",),
    "LeftShoulder": _SHOULDER,
    "LeftArm": _UPPER_ARM,
    "LeftForeArm": _FOREARM,
    "LeftHand": ("wrist.L",),
    "LeftUpLeg": _THIGH,
    "LeftLeg": _SHIN,
    "LeftFoot": ("foot.L",),
    "LeftToeBase": _TOES,
}

_MIXAMO: Table = {
    **_MOTION_BUILDER,
    "Spine": ("spine04",),
    "Spine1": ("spine03",),
    "Spine2": ("spine01", "spine02"),
    "Neck": _NECK,
    "LeftEye": ("eye.L",),
    **_fingers("LeftHand{word}{joint}", "Thumb Index Middle Ring Pinky"),
}

_CMU: Table = {
    **_MOTION_BUILDER,
    "LHipJoint": ("pelvis.L",),
    "LowerBack": ("spine04", "spine03"),
    "Spine": ("spine02",),
    "Spine1": ("spine01",),
    "Neck": ("neck01",),
    "Neck1": ("neck02", "neck03"),
    "LThumb": ("finger1-1.L",),
    "LeftFingerBase": _PALM,
    "LeftHandFinger1": tuple(f"finger{finger}-1.L" for finger in (3, 2, 4, 5)),
}

RIGIFY: Table = {
    "spine": ("root", "spine05"),
    "spine.001": ("spine04",),
    "spine.002": ("spine03",),
    "spine.003": ("spine02", "spine01"),
    "spine.004": ("neck01",),
    "spine.005": ("neck02", "neck03"),
    "spine.006": ("head",),
    "breast.L": ("breast.L",),
    "pelvis.L": ("pelvis.L",),
    "shoulder.L": _SHOULDER,
    "upper_arm.L": _UPPER_ARM[:1],
    "upper_arm.L.001": _UPPER_ARM[1:],
    "forearm.L": _FOREARM[:1],
    "forearm.L.001": _FOREARM[1:],
    "hand.L": ("wrist.L",),
    "thigh.L": _THIGH[:1],
    "thigh.L.001": _THIGH[1:],
    "shin.L": _SHIN[:1],
    "shin.L.001": _SHIN[1:],
    "foot.L": ("foot.L",),
    "toe.L": _TOES,
    "jaw_master": ("jaw",),
    "jaw": ("jaw",),
    "eye.L": ("eye.L",),
    "tongue": ("tongue03",),
    "tongue.001": ("tongue02",),
    "tongue.002": ("tongue01", "tongue00"),
    **{f"palm.0{number}.L": (bone,) for number, bone in enumerate(_PALM, start=1)},
    **_fingers("{word}.0{joint}.L", "thumb f_index f_middle f_ring f_pinky"),
}

FAMILIES: tuple[Table, ...] = (_GAME_ENGINE, _MIXAMO, _CMU, RIGIFY)

# Rigify's face and helper bones are finer than the default rig, so they map one way only.
# The key is a name up to its number; the value is the default bone that takes its weight.
RIGIFY_DETAIL_BONES = {
    **dict.fromkeys(("brow.B.L", "cheek.B.L", "cheek.T.L", "ear.L", "eye_master.L", "forehead.L"), "head"),
    **dict.fromkeys(("nose", "nose.L", "teeth.T", "temple.L"), "head"),
    **dict.fromkeys(("chin", "chin.L", "jaw", "jaw.L", "teeth.B"), "jaw"),
    "brow.T.L": "oculi01.L",
    "eye_iris.L": "eye.L",
    "lid.B.L": "orbicularis04.L",
    "lid.T.L": "orbicularis03.L",
    "lip.B.L": "oris07.L",
    "lip.T.L": "oris03.L",
    "elbow-helper.L": "lowerarm01.L",
    "knee-helper.L": "lowerleg01.L",
    "pelvis-helper.L": "pelvis.L",
    "pelvis-helper.front.L": "pelvis.L",
    "shoulder-helper.L": "shoulder01.L",
}


def is_chained(name: str) -> bool:
    """Whether a bone of the bundled metarig goes on from its parent's tail."""
    return bool(re.fullmatch(r"spine\.00\d|(forearm|hand|shin|foot|toe|(f_\w+|thumb)\.0[23])\.[LR]", name))
