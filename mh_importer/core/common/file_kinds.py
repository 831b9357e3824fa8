"""The kinds of file that the add-on reads and writes. The interface needs them before any data is loaded."""

import re

# In the order in which the files of one character are applied.
SUFFIXES = {
    "character": (".mhm", ".json"),
    "target": (".target", ".target.gz"),
    "skeleton": (".mhskel", ".mpfbskel", ".json"),
    "weights": (".mhw", ".jsonw", ".json"),
    "asset": (".mhclo", ".proxy", ".mhpxy"),
    "material": (".mhmat", ".mtl"),
    "uv": (".mhuv",),
    "landmarks": (".lmk",),
    "motion": (".bvh", ".json"),
    "old pose": (".mhp",),
    "expression": (".mhpose", ".json"),
}
ALL_SUFFIXES = tuple(dict.fromkeys(suffix for suffixes in SUFFIXES.values() for suffix in suffixes))
ENGINE_FORMATS = ("glb", "fbx", "usdc", "obj")
OUTPUT_FORMATS = ("blend", *ENGINE_FORMATS, "png", "mhm")


def is_character(name: str) -> bool:
    """By its name alone: a .mhm, or a preset as MPFB names them."""
    name = name.lower()
    return name.endswith(".mhm") or (name.startswith("human.") and name.endswith(".json"))


def bare_name(name: str) -> str:
    """Without its extension, and without what MPFB adds."""
    return re.sub(r"(?i)^human\.(.+)\.json$|(\.target\.gz|\.[^.]*)$", lambda found: found[1] or "", name, count=1)
