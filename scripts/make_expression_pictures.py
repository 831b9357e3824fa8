"""Render the picture of each expression in library/, and put both into the built data. It needs bpy:

python scripts/make_expression_pictures.py
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from build_data import OWN_LIBRARY, ensure_built

import mh_importer
from mh_importer import operations
from mh_importer.core.model import bundled
from mh_importer.scene.blender.images import pixels_of
from mh_importer.scene.export.portraits import render_portrait

SIZE = 128  # pixels
RENDER_SIZE = 216  # pixels; a portrait shows the whole head, and the picture only its face
BELOW_MIDDLE = 10  # pixels, so that an open mouth keeps its chin


def cut_out_face(portrait: Path, picture: Path) -> None:
    image = bpy.data.images.load(str(portrait))
    pixels = pixels_of(image).reshape(RENDER_SIZE, RENDER_SIZE, 4)
    left = (RENDER_SIZE - SIZE) // 2
    bottom = left - BELOW_MIDDLE
    face = bpy.data.images.new("Face", SIZE, SIZE)
    face.pixels.foreach_set(pixels[bottom : bottom + SIZE, left : left + SIZE].ravel())
    face.save(filepath=str(portrait))
    shutil.copyfile(portrait, picture)


def make_pictures(scratch: Path) -> None:
    mh_importer.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mh_importer.add_human()
    character = operations.overview.shown_character()
    assert character
    for path in sorted(OWN_LIBRARY.glob("expressions/*.mhpose")):
        bpy.ops.mh_importer.import_mhpose(filepath=str(path))
        portrait = scratch / f"{path.stem}.png"
        render_portrait(character, portrait, (RENDER_SIZE, RENDER_SIZE), close_up=True)
        cut_out_face(portrait, path.with_suffix(".thumb"))


if __name__ == "__main__":
    ensure_built()
    with tempfile.TemporaryDirectory() as folder:
        make_pictures(Path(folder))
    shutil.copytree(OWN_LIBRARY, bundled.FOLDER, dirs_exist_ok=True)
    sys.stdout.flush()
    os._exit(0)  # Blender's module can hang while it shuts down
