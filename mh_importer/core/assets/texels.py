"""Arithmetic on pictures, as rows x columns x channels from the bottom up."""

import numpy as np

from ..common.arrays import Floats, unit


def to_linear(colors: Floats) -> Floats:
    return np.where(colors <= 0.04045, colors / 12.92, ((colors + 0.055) / 1.055) ** 2.4)


def to_srgb(colors: Floats) -> Floats:
    return np.where(colors <= 0.0031308, colors * 12.92, 1.055 * np.maximum(colors, 0) ** (1 / 2.4) - 0.055)


def alike(*pictures: Floats) -> list[Floats]:
    """All at the size of the largest."""
    rows, columns = np.max([each.shape[:2] for each in pictures], axis=0)
    return [
        each[np.arange(rows) * len(each) // rows][:, np.arange(columns) * each.shape[1] // columns] for each in pictures
    ]


def normal_map(heights: Floats, span: float) -> Floats:
    """`span` is the length that the whole picture has on the surface, in the heights' unit."""
    slopes = [
        (np.roll(heights, -1, axis) - np.roll(heights, 1, axis)) * heights.shape[axis] / (2 * span) for axis in (1, 0)
    ]
    return unit(np.concatenate([-slopes[0], -slopes[1], np.ones_like(heights)], axis=-1)) / 2 + 0.5


def is_cut_out(alpha: Floats) -> bool:
    """Whether what shows of it is mostly opaque."""
    return bool((alpha > 0.9).sum() > 0.7 * (alpha > 0.1).sum())
