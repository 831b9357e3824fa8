"""The kinds of file that the add-on reads and writes. The interface needs them before any data is loaded."""

# In the order in which the files of one character are applied.
SUFFIXES = {
    "character": (".mhm",),
    "target": (".target",),
    "skeleton": (".mhskel", ".mpfbskel", ".json"),
    "weights": (".mhw", ".jsonw", ".json"),
    "asset": (".mhclo", ".proxy", ".mhpxy"),
    "material": (".mhmat", ".mtl"),
    "uv": (".mhuv",),
    "landmarks": (".lmk",),
    "motion": (".bvh",),
    "old pose": (".mhp",),
    "expression": (".mhpose",),
}
ALL_SUFFIXES = tuple(dict.fromkeys(suffix for suffixes in SUFFIXES.values() for suffix in suffixes))
ENGINE_FORMATS = ("glb", "fbx", "usdc", "obj")
OUTPUT_FORMATS = ("blend", *ENGINE_FORMATS, "png")
