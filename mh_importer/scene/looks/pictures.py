"""Loading the pictures that materials show."""

import os
from pathlib import Path

import bpy
from bpy.types import Image

from ...core.common.report import warn
from ...core.model import bundled
from ..blender.transaction import created
from ..storage import stored
from ..storage.records import MaterialRecord


def image_for(path: Path, is_color: bool) -> Image | None:
    """The image for a file, or None with a warning. Blender reads the pixels only when it first shows them."""
    if image := _loaded_image(path, is_color):
        return image
    try:
        image = created(bpy.data.images.load(str(path)))
    except RuntimeError:
        warn(f"{path.name}: Blender cannot open it, so the material goes without it.")
        return None
    stored.write(image, MaterialRecord(str(path)))
    if path.is_relative_to(bundled.FOLDER):  # the .blend must outlive this copy of the add-on
        image.pack()
    if not is_color:
        image.colorspace_settings.is_data = True
    return image


def _loaded_image(path: Path, is_color: bool) -> Image | None:
    """The local image that shows this file already, in the right kind of colour space."""
    for image in bpy.data.images:
        if image.library:
            continue
        file = os.path.normpath(bpy.path.abspath(image.filepath))
        if file == str(path) and image.colorspace_settings.is_data != is_color:
            return image
    return None
