"""Where an image's pixels are."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image

from ...core.assets.texels import sampled, to_linear
from ...core.common.arrays import Floats


def pixels_of(image: Image) -> Floats:
    """Rows x columns x RGBA, in the image's own colour space."""
    pixels = np.empty(len(image.pixels), "f4")
    image.pixels.foreach_get(pixels)
    width, height = image.size
    return pixels.reshape(height, width, -1)


def colors_at(image: Image, uvs: Floats) -> tuple[Floats, Floats]:
    """The linear colour and the alpha at each UV."""
    pixels = sampled(pixels_of(image), uvs)
    colors = pixels[:, :3] if image.is_float else to_linear(pixels[:, :3])
    return colors, pixels[:, -1]


def file_of(image: Image) -> Path | None:
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    return path if image.source == "FILE" and path.is_file() else None
