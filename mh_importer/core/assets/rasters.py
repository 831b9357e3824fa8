"""Painting what a mesh's vertices hold into a picture, by the mesh's UVs."""

import numpy as np

from ..common.arrays import Bools, Floats, ranges

_MARGIN = 8  # pixels around each UV island, so that filtering finds no background
_ON_EDGE = -1e-6  # a weight that still counts as inside a triangle


def painted(uvs: Floats, values: Floats, size: int) -> Floats:
    """A square picture of the values. `uvs` is triangles x 3 x 2, and `values` is triangles x 3 x channels."""
    corners = uvs * size - 0.5  # so that the pixels' centres are whole numbers
    first = np.ceil(corners.min(axis=1)).clip(0, size).astype(int)
    last = np.floor(corners.max(axis=1)).clip(-1, size - 1).astype(int)
    widths, heights = np.maximum(last - first + 1, 0).T

    # Each pixel in the bounding box of each triangle.
    counts = widths * heights
    triangle = np.repeat(np.arange(len(uvs)), counts)
    row, column = np.divmod(ranges(np.zeros_like(counts), counts), widths[triangle])
    pixels = first[triangle] + np.column_stack([column, row])
    weights = _corner_weights(corners[triangle], pixels)
    is_inside = (weights > _ON_EDGE).all(axis=1)

    columns, rows = pixels[is_inside].T
    picture = np.zeros((size, size, values.shape[-1]), "f4")
    picture[rows, columns] = np.einsum("pc,pcv->pv", weights[is_inside], values[triangle[is_inside]])
    is_painted = np.zeros((size, size), bool)
    is_painted[rows, columns] = True
    _add_margin(picture, is_painted)
    return picture


def _corner_weights(corners: Floats, points: Floats) -> Floats:
    """Each point as a mix of its triangle's corners. A triangle without area gives weights below zero."""
    offsets = corners - points[:, None]
    following = offsets[:, [1, 2, 0]]
    preceding = offsets[:, [2, 0, 1]]
    areas = following[..., 0] * preceding[..., 1] - following[..., 1] * preceding[..., 0]
    totals = areas.sum(axis=1, keepdims=True)
    return np.divide(areas, totals, out=np.full_like(areas, -1), where=totals != 0)


def _add_margin(picture: Floats, is_painted: Bools) -> None:
    size = len(picture)
    for row_step, column_step in ((1, 0), (-1, 0), (0, 1), (0, -1)) * _MARGIN:
        is_next = np.roll(is_painted, (row_step, column_step), axis=(0, 1)) & ~is_painted
        rows, columns = np.nonzero(is_next)
        picture[rows, columns] = picture[(rows - row_step) % size, (columns - column_step) % size]
        is_painted |= is_next
