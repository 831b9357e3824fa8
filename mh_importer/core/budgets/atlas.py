"""Laying parts of many pictures out in one."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.arrays import Floats, Ints, mask_of
from ..common.records import record
from .surfaces import SKIN_KINDS, Surface, face_of, uv_spans

# Tiles lie on a grid, so that no texel of the mip-maps down to the grid's size mixes two of them.
_CELLS = 128  # along a side
_MARGIN = 0.5  # cells around a tile, in which its picture goes on
_SEARCH_STEPS = 14
_MOST_ISLANDS = 64  # with more, the skin is one tile, since margins would fill the atlas

# Texels to the metre, against a garment's.
_DENSITY = {"eyes": 4.0, "eyebrows": 5.0, "eyelashes": 5.0, "teeth": 2.0, "tongue": 0.8}
_FACE_DENSITY = 3.5


@record
class Tile:
    material: int
    low: Floats  # the corners of what it shows, in the material's UVs
    high: Floats
    start: Ints  # its cells in the atlas, with the margin
    cells: Ints


def laid_out(surface: Surface, triangles: Ints, detail: Mapping[int, float]) -> tuple[list[Tile], Floats]:
    """Tiles for these triangles, and all wedges' UVs among those.

    `detail` is the size of each material's largest picture, against the atlas's. No tile is finer than that.
    """
    group = _groups(surface, triangles)
    used = mask_of(triangles, len(group))
    names = np.unique(group[used])
    members = [np.flatnonzero(used & (group == name)) for name in names]
    materials = [int(surface.material[wedges[0]]) for wedges in members]
    lows = np.array([surface.uvs[wedges].min(axis=0) for wedges in members])
    highs = np.array([surface.uvs[wedges].max(axis=0) for wedges in members])

    density = np.array([_DENSITY.get(kind, 1.0) for kind in surface.kinds])[surface.part]
    densities = np.array([density[surface.vertex[wedges[0]]] for wedges in members])
    is_face = face_of(surface)[surface.vertex]
    face_shares = np.array([is_face[wedges].sum() for wedges in members])
    if face_shares.any():  # the others with some are the mouth's inside and the eyes' sockets
        densities[face_shares.argmax()] = _FACE_DENSITY
    wishes = (highs - lows) * (uv_spans(surface, triangles, group)[names] * densities)[:, None]
    finest = (highs - lows) * np.array([detail[material] * _CELLS for material in materials])[:, None]
    starts, cells = _largest_packing(wishes, finest)

    tiles = [Tile(*fields) for fields in zip(materials, lows, highs, starts, cells, strict=True)]
    uvs = np.zeros_like(surface.uvs)
    for tile, wedges in zip(tiles, members, strict=True):
        shares = (surface.uvs[wedges] - tile.low) / np.where(tile.high > tile.low, tile.high - tile.low, 1)
        uvs[wedges] = (tile.start + _MARGIN + shares * (tile.cells - 2 * _MARGIN)) / _CELLS
    return tiles, uvs


def _groups(surface: Surface, triangles: Ints) -> Ints:
    """Per wedge, a number for its tile. Each UV island of the skin has one, and each other material."""
    is_skin = surface.is_of(*SKIN_KINDS)[surface.vertex]
    skin = triangles[is_skin[triangles[:, 0]]]
    island = np.arange(len(is_skin))
    while (np.ptp(island[skin], axis=1) > 0).any():
        np.minimum.at(island, island[skin].ravel(), island[skin].min(axis=1).repeat(3))
        island = island[island[island]]
    if len(np.unique(island[skin])) > _MOST_ISLANDS:
        return surface.material
    return np.where(is_skin, island + surface.material.max() + 1, surface.material)


def _largest_packing(wishes: Floats, finest: Floats) -> tuple[Ints, Ints]:
    """The starts and sizes of the tiles, at the largest common scale at which they fit."""
    low = 0.0
    high = 8 * _CELLS / max(wishes.max(), 1e-6)
    best = _packed(np.full(wishes.shape, 2))
    for _ in range(_SEARCH_STEPS):
        scale = (low + high) / 2
        sizes = np.minimum(wishes * scale, finest).clip(1, None) + 2 * _MARGIN
        starts, cells = _packed(np.minimum(np.ceil(sizes), _CELLS).astype(int))
        if (starts + cells).max() <= _CELLS:
            best = starts, cells
            low = scale
        else:
            high = scale
    return best


def _packed(cells: Ints) -> tuple[Ints, Ints]:
    """Drop the tiles, the largest first, each to the lowest place that there is. They may pile up too high."""
    skyline = np.zeros(_CELLS, int)
    starts = np.zeros_like(cells)
    for index in np.argsort(-cells.prod(axis=1), kind="stable"):
        width, height = cells[index]
        floors = sliding_window_view(skyline, width).max(axis=1)
        column = floors.argmin()
        starts[index] = column, floors[column]
        skyline[column : column + width] = floors[column] + height
    return starts, cells


def atlas_of(tiles: Sequence[Tile], pictures: Mapping[int, Floats], size: int) -> Floats:
    """One square picture from each material's. It is a single pixel if they are all the same number."""
    first = pictures[tiles[0].material]
    if all(each.shape[:2] == (1, 1) and np.allclose(each, first) for each in pictures.values()):
        return first
    pictures = {index: np.ascontiguousarray(each) for index, each in pictures.items()}  # or each `take` copies it
    cell = max(size // _CELLS, 1)
    channels = max(picture.shape[2] for picture in pictures.values())
    atlas = np.full((cell * _CELLS, cell * _CELLS, channels), first.mean(axis=(0, 1)), "f4")
    for tile in tiles:
        margin = (tile.high - tile.low) * _MARGIN / (tile.cells - 2 * _MARGIN)
        picture = pictures[tile.material]
        for axis, side in ((0, 1), (1, 0)):  # rows go with V
            edges = np.linspace(
                tile.low[side] - margin[side], tile.high[side] + margin[side], tile.cells[side] * cell + 1
            )
            picture = _resampled(picture, edges, axis, repeats=tile.low[side] < 0 or tile.high[side] > 1)
        left, bottom = tile.start * cell
        right, top = (tile.start + tile.cells) * cell
        atlas[bottom:top, left:right] = picture
    return atlas


def _resampled(picture: Floats, edges: Floats, axis: int, repeats: bool) -> Floats:
    """Along one axis, the mean of the picture between each two edges, which are UVs."""
    size = picture.shape[axis]
    if size == 1:
        return picture
    step = edges[1] - edges[0]
    taps = int(np.clip(np.ceil(step * size), 1, size))
    total: Floats = np.zeros(1, "f4")
    for tap in range(taps):
        places = (edges[:-1] + step * (tap + 0.5) / taps) * size - 0.5
        before = np.floor(places).astype(int)
        shares = (places - before).astype("f4").reshape(-1, *[1] * (2 - axis))
        indices = np.array([before, before + 1])
        indices = indices % size if repeats else indices.clip(0, size - 1)
        total = total + picture.take(indices[0], axis) * (1 - shares) + picture.take(indices[1], axis) * shares
    return total / taps
