"""The names of ARKit's shapes, and Oculus's visemes as mixes of them. The interface needs them before any data."""


def _sided(*stems: str) -> tuple[str, ...]:
    names: list[str] = []
    for stem in stems:
        names += [f"{stem}Left", f"{stem}Right"]
    return tuple(names)


# A name without a side means both. `tongueTipUp` is no shape of ARKit's, and has no key.
_VISEMES = {
    "sil": {},
    "PP": {"mouthPress": 0.5, "mouthRollLower": 0.35, "mouthRollUpper": 0.3, "mouthPucker": 0.15},
    "FF": {
        "jawOpen": 0.07,
        "jawForward": -0.3,
        "mouthRollLower": 1.0,
        "mouthShrugLower": 0.4,
        "mouthUpperUp": 1.0,
        "mouthSmile": 0.12,
    },
    "TH": {"jawOpen": 0.2, "tongueOut": 0.65, "mouthUpperUp": 0.3, "mouthLowerDown": 0.2},
    "DD": {"jawOpen": 0.19, "tongueTipUp": 1.0, "mouthUpperUp": 0.9, "mouthLowerDown": 0.25},
    "kk": {"jawOpen": 0.35, "tongueOut": -0.3, "mouthUpperUp": 0.4, "mouthStretch": 0.45, "mouthShrugLower": 0.2},
    "CH": {"jawOpen": 0.05, "mouthFunnel": 0.65, "mouthLowerDown": 0.4, "mouthUpperUp": 0.45},
    "SS": {"mouthUpperUp": 1.0, "mouthLowerDown": 0.6, "mouthStretch": 0.35, "mouthSmile": 0.25},
    "nn": {"jawOpen": 0.15, "tongueTipUp": 0.8, "mouthUpperUp": 0.1, "mouthShrugLower": 0.3},
    "RR": {"jawOpen": 0.1, "mouthFunnel": 0.4, "mouthPucker": 0.45, "mouthUpperUp": 0.15},
    "aa": {"jawOpen": 0.6, "mouthUpperUp": 1.0, "mouthShrugUpper": 0.2, "mouthShrugLower": 0.15},
    "E": {"jawOpen": 0.28, "mouthLowerDown": 0.4, "mouthUpperUp": 0.35, "mouthStretch": 0.35, "mouthSmile": 0.2},
    "I": {"jawOpen": 0.12, "mouthLowerDown": 0.5, "mouthUpperUp": 0.35, "mouthStretch": 0.3, "mouthSmile": 0.35},
    "O": {"jawOpen": 0.36, "mouthFunnel": 0.55, "mouthPucker": 0.65},
    "U": {"jawOpen": 0.12, "mouthFunnel": 0.4, "mouthPucker": 1.0},
}
VISEMES: dict[str, dict[str, float]] = {f"viseme_{name}": mix for name, mix in _VISEMES.items()}
# Those that differed up to release 1.1.
_FORMER_VISEMES = {
    "FF": {"jawOpen": 0.07, "mouthRollLower": 0.8, "mouthUpperUp": 0.5, "mouthShrugUpper": 0.2},
    "DD": {"jawOpen": 0.14, "mouthLowerDown": 0.4, "mouthUpperUp": 0.35, "mouthStretch": 0.15, "tongueOut": 0.15},
    "kk": {"jawOpen": 0.25, "mouthLowerDown": 0.3, "mouthUpperUp": 0.25, "mouthStretch": 0.3},
    "SS": {"jawOpen": 0.02, "mouthLowerDown": 0.7, "mouthUpperUp": 0.45, "mouthStretch": 0.3, "mouthSmile": 0.15},
    "nn": {"jawOpen": 0.12, "mouthLowerDown": 0.2, "mouthUpperUp": 0.2, "tongueOut": 0.2},
    "aa": {"jawOpen": 0.55, "mouthLowerDown": 0.2, "mouthUpperUp": 0.25},
}
FORMER_VISEMES = VISEMES | {f"viseme_{name}": mix for name, mix in _FORMER_VISEMES.items()}
SHAPES_BY_REGION = {
    "Brows": (*_sided("browDown", "browOuterUp"), "browInnerUp"),
    "Eyes": _sided("eyeBlink", "eyeSquint", "eyeWide", "eyeLookUp", "eyeLookDown", "eyeLookIn", "eyeLookOut"),
    "Nose and Cheeks": (*_sided("noseSneer", "cheekSquint"), "cheekPuff"),
    "Jaw and Tongue": ("jawOpen", "jawForward", *_sided("jaw"), "tongueOut"),
    "Mouth": (
        *_sided("mouthSmile", "mouthFrown", "mouthDimple", "mouthStretch", "mouthPress", "mouthUpperUp"),
        *_sided("mouthLowerDown", "mouth"),
        *("mouthClose", "mouthFunnel", "mouthPucker", "mouthRollLower", "mouthRollUpper"),
        *("mouthShrugLower", "mouthShrugUpper"),
    ),
    "Visemes": tuple(VISEMES),
}
SHAPES = tuple(name for names in SHAPES_BY_REGION.values() for name in names)
