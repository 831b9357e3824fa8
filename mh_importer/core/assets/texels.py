"""Arithmetic on pictures, as rows x columns x channels from the bottom up."""

import numpy as np

from ..common.arrays import Floats, unit

_OPAQUE = 0.9  # alpha
_VISIBLE = 0.1  # alpha
_MOSTLY = 0.7  # of the visible pixels


def to_linear(colors: Floats) -> Floats:
    return np.where(colors <= 0.04045, colors / 12.92, ((colors + 0.055) / 1.055) ** 2.4)


def to_srgb(colors: Floats) -> Floats:
    return np.where(colors <= 0.0031308, colors * 12.92, 1.055 * np.maximum(colors, 0) ** (1 / 2.4) - 0.055)


def at_same_size(*pictures: Floats) -> list[Floats]:
    """The pictures at the size of the largest, by repeating pixels."""
    height, width = np.max([picture.shape[:2] for picture in pictures], axis=0)
    resized = []
    for picture in pictures:
        rows = np.arange(height) * picture.shape[0] // height
        columns = np.arange(width) * picture.shape[1] // width
        resized.append(picture[rows][:, columns])
    return resized


def normal_map(heights: Floats, span: float) -> Floats:
    """The normal map of a height map. `span` is the picture's length on the surface, in the heights' unit."""
    along_u = _slopes(heights, span, axis=1)
    along_v = _slopes(heights, span, axis=0)
    normals = unit(np.concatenate([-along_u, -along_v, np.ones_like(heights)], axis=-1))
    return normals / 2 + 0.5


def _slopes(heights: Floats, span: float, axis: int) -> Floats:
    rise = np.roll(heights, -1, axis) - np.roll(heights, 1, axis)  # over two pixels
    return rise * heights.shape[axis] / (2 * span)


def is_cut_out(alpha: Floats) -> bool:
    """Whether what shows of a picture is mostly opaque."""
    return bool((alpha > _OPAQUE).sum() > _MOSTLY * (alpha > _VISIBLE).sum())
