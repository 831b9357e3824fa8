"""Set up whatever is missing, import the people in examples/, and write out/demo.blend and out/demo.png.

With --portrait it renders a close-up to out/portrait.png instead, which takes longer.
"""

import os
import sys
from math import radians
from pathlib import Path
from typing import Any

from environment import ROOT, require

EXAMPLES = ROOT / "examples"
OUT = ROOT / "out"
STOCK = ROOT / "mh_importer/data"

# Each with a place, a turn in degrees and an expression.
PEOPLE = {
    "robin": ((-0.80, 0.15), 14, "happy"),
    "ida": ((-0.27, -0.25), 6, "laughing"),
    "mei": ((0.22, 0.0), -4, "content"),
    "walter": ((0.82, 0.1), -14, "content"),
}
# Limbs that stand more at ease than in the stock poses: how far outwards and forwards each points, for one downwards.
LIMB_BONES = {"arm": ("upperarm01", "wrist"), "leg": ("upperleg01", "foot")}
AT_EASE = {
    "robin": {"arm.L": (0.13, 0.12), "arm.R": (0.13, 0.04), "leg.L": (0.06, 0.03), "leg.R": (0.02, -0.03)},
    "ida": {"arm.R": (0.14, 0.08)},
    "mei": {"arm.L": (0.15, 0.06), "arm.R": (0.16, 0.14)},
    "walter": {"arm.L": (0.22, 0.16), "arm.R": (0.22, 0.06)},
}
# For each person, the arguments of `set_color` by a word in an asset's name.
COLORS: dict[str, list[tuple[str, dict[str, Any]]]] = {
    "robin": [],
    "ida": [
        ("suit", {"color": (0.62, 0.33, 0.03), "part": "TOP", "plain": True}),
        ("braid", {"color": (0.30, 0.10, 0.03)}),
        ("eyebrow", {"color": (0.12, 0.045, 0.02)}),
    ],
    "mei": [
        ("suit", {"color": (0.55, 0.52, 0.46), "part": "TOP", "plain": True}),
        ("suit", {"color": (0.13, 0.015, 0.025), "part": "BOTTOM"}),
        ("ponytail", {"color": (0.014, 0.010, 0.008)}),
    ],
    "walter": [("suit", {"color": (0.025, 0.04, 0.075)}), ("eyebrow", {"color": (0.35, 0.34, 0.32)})],
}
SOLE = 0.02  # metres
DISTANT_STRANDS = 0.25  # as a density


def worn(body: Any, word: str) -> str:
    return next(obj.name for obj in body.parent.children if word in obj.name.lower())


def grow_strands(operators: Any, body: Any, kinds: tuple[str, ...], density: float) -> None:
    from mh_importer.scene.storage.bindings import asset_of

    for obj in body.parent.children:
        if asset_of(obj).kind in kinds:
            operators.add_strands(asset=obj.name, density=density)


def point_limb(bpy: Any, rig: Any, limb: str, outwards: float, forwards: float) -> None:
    from mathutils import Matrix, Vector

    kind, side = limb.split(".")
    first, last = (rig.pose.bones[f"{name}.{side}"] for name in LIMB_BONES[kind])
    bpy.context.view_layer.update()
    goal = Vector((outwards if side == "L" else -outwards, -forwards, -1))
    turn = (last.head - first.head).rotation_difference(goal).to_matrix().to_4x4()
    first.matrix = Matrix.Translation(first.head) @ turn @ Matrix.Translation(-first.head) @ first.matrix


def set_up_group(bpy: Any) -> None:
    import studio

    operators = bpy.ops.mh_importer
    for name, (place, turn, expression) in PEOPLE.items():
        operators.import_mhm(filepath=str(EXAMPLES / f"{name}.mhm"))
        body = bpy.context.object
        body.parent.location = (*place, SOLE)
        body.parent.rotation_euler.z = radians(turn)
        for limb, direction in AT_EASE[name].items():
            point_limb(bpy, body.parent, limb, *direction)
        operators.import_mhpose(filepath=str(STOCK / f"expressions/{expression}.mhpose"))
        for word, arguments in COLORS[name]:
            operators.set_color(asset=worn(body, word), **arguments)
        grow_strands(operators, body, ("hair",), DISTANT_STRANDS)
    # The last one is finished with each of the other main importers.
    operators.import_mhskel(filepath=str(EXAMPLES / "rigs/simple.mhskel"))
    operators.import_mhw(filepath=str(EXAMPLES / "weights/firm_neck.mhw"))
    operators.import_mhclo(filepath=str(STOCK / "clothes/fedora01/fedora.mhclo"))
    studio.set_up(target=(0, 0, 0.96), height=2.15, size=(1200, 900), samples=12)


def set_up_portrait(bpy: Any) -> None:
    import studio

    operators = bpy.ops.mh_importer
    operators.add_human()
    body = bpy.context.object
    operators.set_skin(freckles=0.5)
    operators.set_color(asset=worn(body, "poly"), color=(0.07, 0.11, 0.06))
    operators.set_color(asset=worn(body, "suit"), color=(0.02, 0.05, 0.05), part="TOP", plain=True)
    operators.import_mhpose(filepath=str(STOCK / "expressions/content.mhpose"))
    grow_strands(operators, body, ("hair", "eyebrows", "eyelashes"), density=1)
    body.parent.rotation_euler.z = radians(-16)
    studio.set_up(target=(-0.015, -0.06, 1.475), height=0.31, size=(900, 1080), samples=32)


def render(bpy: Any, path: Path) -> None:
    bpy.context.scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    bpy.context.scene.render.filepath = f"//{path.name}"
    bpy.ops.wm.save_as_mainfile(filepath=str(path.with_suffix(".blend")), compress=True)
    print(f"Wrote {path} and {path.with_suffix('.blend')}")


def main() -> None:
    import bpy
    from build_data import ensure_built

    import mh_importer

    ensure_built()
    bpy.ops.wm.read_homefile(use_empty=True)
    mh_importer.register()
    OUT.mkdir(exist_ok=True)
    if "--portrait" in sys.argv:
        set_up_portrait(bpy)
        render(bpy, OUT / "portrait.png")
    else:
        set_up_group(bpy)
        render(bpy, OUT / "demo.png")


if __name__ == "__main__":
    require("bpy", "numpy")
    main()
    sys.stdout.flush()
    os._exit(0)  # Blender's module can hang while it shuts down
