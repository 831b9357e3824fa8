"""Set up whatever is missing, import the people in examples/, and write out/demo.blend and out/demo.png."""

import os
import sys
from math import radians
from typing import Any

from environment import ROOT, require

EXAMPLES, OUT = ROOT / "examples", ROOT / "out"
PLACES = {"robin": (-1.1, 0.1, 15), "ida": (-0.36, -0.25, 5), "mei": (0.34, 0, -5), "walter": (1.1, 0.1, -15)}
LIGHTS = {"Key": ((2.5, -4, 3.5), 3, 270), "Fill": ((-4, -3.5, 1.8), 4, 130), "Rim": ((-1, 2, 4), 2, 160)}


def add_people(bpy: Any) -> None:
    operators = bpy.ops.mh_importer
    for name, (x, y, turn) in PLACES.items():
        operators.import_mhm(filepath=str(EXAMPLES / f"{name}.mhm"))
        rig = bpy.context.object.parent
        rig.location, rig.rotation_euler.z = (x, y, 0.02), radians(turn)  # on the soles of the shoes
    # The last one is finished with each of the four main importers.
    operators.import_mhskel(filepath=str(EXAMPLES / "rigs/simple.mhskel"))
    operators.import_mhw(filepath=str(EXAMPLES / "weights/firm_neck.mhw"))
    operators.import_mhclo(filepath=str(ROOT / "mh_importer/data/clothes/fedora01/fedora.mhclo"))
    operators.import_mhpose(filepath=str(EXAMPLES / "expressions/doubt.mhpose"))
    for body in [obj for obj in bpy.data.objects if "Hide Helpers" in obj.modifiers]:
        body.modifiers.new("Subdivision", "SUBSURF").render_levels = 1


def add_studio(bpy: Any) -> None:
    from mathutils import Vector

    from mh_importer.scene.blender import compat

    def aim(obj: Any, height: float) -> None:
        obj.rotation_euler = (Vector((0, 0, height)) - obj.location).to_track_quat("-Z", "Y").to_euler()

    scene = bpy.context.scene
    bpy.ops.mesh.primitive_plane_add(size=400)
    bpy.context.object.data.materials.append(floor := bpy.data.materials.new("Floor"))
    scene.world = bpy.data.worlds.new("Studio")
    for owner, kind, color in (
        (floor, "BSDF_PRINCIPLED", (0.4, 0.41, 0.44)),
        (scene.world, "BACKGROUND", (0.3, 0.32, 0.36)),
    ):
        next(node for node in compat.node_tree(owner).nodes if node.type == kind).inputs[0].default_value = (*color, 1)
    for name, (place, size, watts) in LIGHTS.items():
        bpy.ops.object.light_add(type="AREA", location=place)
        light = bpy.context.object
        light.name, light.data.size, light.data.energy = name, size, watts
        aim(light, 1.1)
    bpy.ops.object.camera_add(location=(0, -7.5, 1.35))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 80
    aim(scene.camera, 0.93)
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = "CYCLES", 1400, 900
    scene.view_settings.view_transform = "Standard"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.transparent_max_bounces = (
        16,
        compat.can_denoise(),
        64,
    )


def main() -> None:
    import bpy
    from build_data import ensure_built

    import mh_importer

    ensure_built()
    bpy.ops.wm.read_homefile(use_empty=True)
    mh_importer.register()
    add_people(bpy)
    add_studio(bpy)
    OUT.mkdir(exist_ok=True)
    bpy.context.scene.render.filepath = str(OUT / "demo.png")
    bpy.ops.render.render(write_still=True)
    bpy.context.scene.render.filepath = "//demo.png"
    bpy.ops.wm.save_as_mainfile(filepath=str(OUT / "demo.blend"), compress=True)
    print(f"Wrote {OUT / 'demo.png'} and {OUT / 'demo.blend'}")


if __name__ == "__main__":
    require("bpy", "numpy")
    main()
    sys.stdout.flush()
    os._exit(0)  # Blender's module can hang while it shuts down
