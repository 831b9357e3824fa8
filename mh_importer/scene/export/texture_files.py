"""Writing an export's images into a folder."""

import os
from dataclasses import field
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image

from ...core.assets.texels import to_srgb
from ...core.common.arrays import Floats
from ...core.common.file_kinds import BAKED_SIZE
from ...core.common.files import entries_of
from ...core.common.names import file_name
from ...core.common.records import record
from ...core.common.report import warn
from ..blender.images import file_of, pixels_of
from ..blender.transaction import created

_LARGEST_PNG = 1024  # pixels along a side; skin with pores is far smaller as a .jpg
_JPEG_QUALITY = 94


@record
class Textures:
    folder: Path
    suffix: str  # of the export
    size: int = BAKED_SIZE  # pixels along a side, at most, of a picture that is baked
    exported: dict[Image, Image | None] = field(default_factory=dict)  # the copy in the folder of each image


def write_image(name: str, values: Floats, is_color: bool, textures: Textures, jpeg_quality: int = 0) -> Image:
    """Save rows x columns x channels as a picture, and load that. A single channel gives grey.

    With a `jpeg_quality`, even a small picture is a .jpg, unless it has alpha.
    """
    height, width, channels = values.shape
    pixels = np.ones((height, width, 4), "f4")
    pixels[..., : max(channels, 3)] = values
    draft = created(bpy.data.images.new("draft", width, height, alpha=channels == 4))
    draft.pixels.foreach_set(pixels.ravel())
    is_jpeg = channels < 4 and (jpeg_quality > 0 or max(width, height) > _LARGEST_PNG)
    draft.file_format = "JPEG" if is_jpeg else "PNG"
    path = _unused_path(f"{name}.jpg" if is_jpeg else f"{name}.png", textures)
    draft.save(filepath=str(path), quality=(jpeg_quality or _JPEG_QUALITY) if is_jpeg else 0)
    return _load(path, is_color, textures)


def exported_image(image: Image, textures: Textures) -> Image | None:
    """The image as a file in the folder, or None if it is missing. Each is written once."""
    if image not in textures.exported:
        textures.exported[image] = _export(image, textures)
    return textures.exported[image]


def _export(image: Image, textures: Textures) -> Image | None:
    source = file_of(image)
    is_color = not image.colorspace_settings.is_data
    if not image.is_dirty and (source or image.packed_file):
        name = bpy.path.basename(image.filepath) or f"{image.name}.png"
        path = _unused_path(name, textures)
        if source and not image.packed_file:
            path.write_bytes(source.read_bytes())
        else:
            path.write_bytes(image.packed_file.data)
        return _load(path, is_color, textures)

    if not all(image.size):
        warn(f"The picture {image.name} is missing, and was left out.")
        return None
    pixels = pixels_of(image)
    if image.is_float and is_color:
        pixels[..., :3] = to_srgb(pixels[..., :3])
    return write_image(Path(image.name).stem, pixels, is_color, textures)


def _unused_path(name: str, textures: Textures) -> Path:
    """A new path in the folder, since two assets' `diffuse.png` must not overwrite each other."""
    textures.folder.mkdir(exist_ok=True)
    stem, suffix = os.path.splitext(name)
    safe_name = f"{file_name(stem)}{suffix}".replace(" ", "_")  # a blank ends a name in a .mtl
    path = textures.folder / safe_name
    while path.name.lower() in entries_of(textures.folder):
        path = path.with_stem(f"{path.stem}_")
    return path


def _load(path: Path, is_color: bool, textures: Textures) -> Image:
    image = created(bpy.data.images.load(str(path)))
    if not is_color:
        image.colorspace_settings.is_data = True
    textures.exported[image] = image  # it is in the folder already
    return image
