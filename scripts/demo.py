"""Set up whatever is missing, import examples/, and write out/demo.blend and out/demo.png."""

import os
import sys

from environment import ROOT, require

EXAMPLES, OUT = ROOT / "examples", ROOT / "out"


def main() -> None:
    import bpy
    from build_data import ensure_built

    import mh_importer
    from mh_importer import operations

    ensure_built()
    bpy.ops.wm.read_homefile(use_empty=True)
    mh_importer.register()
    operators = bpy.ops.mh_importer
    operators.add_body()
    operators.import_mhskel(filepath=str(EXAMPLES / "rigs/simple.mhskel"))
    operators.import_mhw(filepath=str(EXAMPLES / "weights/firm_neck.mhw"))
    for asset in sorted(EXAMPLES.rglob("*.mhclo")):
        operators.import_mhclo(filepath=str(asset))
    operators.import_mhmat(filepath=str(EXAMPLES / "skins/tan.mhmat"))
    operators.import_bvh(filepath=str(EXAMPLES / "poses/relaxed.bvh"))
    operators.import_mhpose(filepath=str(EXAMPLES / "expressions/smile.mhpose"))
    for name in ("demo.blend", "demo.png"):
        operations.exporting.write_output(OUT / name)
        print(f"Wrote {OUT / name}")


if __name__ == "__main__":
    require("bpy", "numpy")
    main()
    sys.stdout.flush()
    os._exit(0)  # Blender's module can hang while it shuts down
