"""The kinds of file that the add-on reads and writes. The interface needs them before any data is loaded."""

import re

# In the order in which the files of one character are applied.
SUFFIXES = {
    "character": (".mhm", ".json"),
    "target": (".target", ".target.gz"),
    "skeleton": (".mhskel", ".mpfbskel", ".json"),
    "weights": (".mhw", ".jsonw", ".json"),
    "asset": (".mhclo", ".proxy", ".mhpxy", ".mhbin"),
    "material": (".mhmat", ".mtl"),
    "uv": (".mhuv",),
    "landmarks": (".lmk",),
    "motion": (".bvh", ".json"),
    "animation": (".fbx", ".glb", ".gltf"),
    "old pose": (".mhp",),
    "expression": (".mhpose", ".json"),
    "face take": (".csv", ".tsv", ".json"),
}
ALL_SUFFIXES = tuple(dict.fromkeys(suffix for suffixes in SUFFIXES.values() for suffix in suffixes))
MOTION_SUFFIXES = tuple(dict.fromkeys([*SUFFIXES["animation"], *SUFFIXES["motion"], *SUFFIXES["face take"]]))
# Most such files are something else, so one counts only when it is asked for by name: not dropped, nor in a folder.
_COMMON_SUFFIXES = (*SUFFIXES["animation"], ".csv", ".tsv")
OWN_SUFFIXES = tuple(suffix for suffix in ALL_SUFFIXES if suffix not in _COMMON_SUFFIXES)
COMPILED_ASSETS = (".mhpxy", ".mhbin")
ENGINE_FORMATS = ("glb", "fbx", "usdc", "obj")
OUTPUT_FORMATS = ("blend", *ENGINE_FORMATS, "png", "mhm")
BAKED_SIZES = (256, 512, 1024, 2048, 4096)  # pixels along a side of the pictures that an export bakes
BAKED_SIZE = 2048


def is_character(name: str) -> bool:
    """Whether a file's name is that of a .mhm, or of a preset as MPFB names them."""
    name = name.lower()
    return name.endswith(".mhm") or (name.startswith("human.") and name.endswith(".json"))


def bare_name(name: str) -> str:
    """A file's name without its extension, and without the `human.` that MPFB puts before a preset's."""
    pattern = r"(?i)^human\.(?P<preset>.+)\.json$|(\.target\.gz|\.[^.]*)$"
    return re.sub(pattern, r"\g<preset>", name, count=1)  # a group that did not match gives nothing
