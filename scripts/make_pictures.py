"""Make the README's pictures, after demo.py has run with and without --portrait. It needs X11 and ImageMagick:

blender --factory-startup --python scripts/make_pictures.py
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import bpy
from mathutils import Euler

ROOT = Path(__file__).resolve().parents[1]
sys.path += [str(ROOT), str(ROOT / "scripts")]

from window import open_tab, play, viewport, window  # noqa: E402

import mh_importer  # noqa: E402
from mh_importer import operations  # noqa: E402

PICTURES = ROOT / "docs/images"


def steps() -> Iterator[None]:
    mh_importer.register()
    bpy.data.batch_remove(bpy.data.objects)
    bpy.ops.mh_importer.add_human()
    shown = operations.overview.shown_character()
    assert shown and shown.rig
    shown.rig.hide_set(True)
    space = viewport().spaces.active
    space.shading.type, space.overlay.show_overlays = "MATERIAL", False
    view = space.region_3d
    view.view_location, view.view_distance = (0.12, 0, 1.3), 1.0
    view.view_rotation = Euler((1.5, 0, 0.3)).to_quaternion()
    yield from open_tab("Character", "Look")
    yield from [None] * 30  # while the shaders compile
    PICTURES.mkdir(exist_ok=True)
    # Blender's own screenshots are black on a virtual display.
    area, top = viewport(), window().height
    crop = f"{area.width}x{area.height}+{area.x}+{top - area.y - area.height}"
    subprocess.run(["import", "-window", "root", "-crop", crop, PICTURES / "screenshot.png"], check=True)
    for name in ("demo", "portrait"):
        subprocess.run(["convert", ROOT / f"out/{name}.png", "-quality", "90", PICTURES / f"{name}.jpg"], check=True)


play(steps())
