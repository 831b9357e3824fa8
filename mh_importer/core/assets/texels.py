"""Arithmetic on pictures, as rows x columns x channels from the bottom up."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, unit

FLAT = np.array([0.5, 0.5, 1.0], "f4")  # in a normal map

_OPAQUE = 0.9  # alpha
_VISIBLE = 0.1  # alpha
_MOSTLY = 0.7  # of the visible pixels
_DARKEST = 1e-3  # so that a black picture can be divided by its colour
_ROUNDS = 8
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722], "f4")


def to_linear(colors: Floats) -> Floats:
    return np.where(colors <= 0.04045, colors / 12.92, ((colors + 0.055) / 1.055) ** 2.4)


def to_srgb(colors: Floats) -> Floats:
    return np.where(colors <= 0.0031308, colors * 12.92, 1.055 * np.maximum(colors, 0) ** (1 / 2.4) - 0.055)


def planar(picture: Floats) -> Floats:
    """The same, with each channel in one piece of memory. numpy is several times faster with that."""
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(picture, -1, 0)), 0, -1)


def luminance(colors: Floats) -> Floats:
    """As one channel."""
    return colors if colors.shape[-1] == 1 else (colors @ _LUMINANCE)[..., None]


def pivot_color(colors: Floats, weights: Floats) -> Floats:
    """The typical one of these colours, for which outliers count little.

    Recolouring multiplies the new colour by 2x / (x + pivot), and with this pivot the mean of that is 1.
    """
    if not weights.any():
        weights = np.ones(len(colors))
    if not len(colors):
        return np.ones(3)
    colors = np.maximum(colors, _DARKEST)
    lightness = luminance(colors)[:, 0]
    pivot = np.average(lightness, weights=weights)
    for _ in range(_ROUNDS):
        share = np.average(lightness / (lightness + pivot), weights=weights)
        pivot *= share / (1 - share)
    hue = np.average(colors, axis=0, weights=weights / (lightness + pivot))
    return hue * pivot / luminance(hue)


def at_same_size(*pictures: Floats) -> list[Floats]:
    """The pictures at the size of the largest. One of a single pixel stays so, since numpy spreads it."""
    height, width = np.max([picture.shape[:2] for picture in pictures], axis=0)
    return [_stretched(_stretched(picture, width, axis=1), height, axis=0) for picture in pictures]


def _stretched(picture: Floats, size: int, axis: int) -> Floats:
    """Blends between the pixels, as a renderer does."""
    old_size = picture.shape[axis]
    if old_size in (1, size):
        return picture
    places = ((np.arange(size) + 0.5) * old_size / size - 0.5).clip(0, old_size - 1)
    before = np.minimum(places.astype(int), old_size - 2)
    shares = np.expand_dims(places - before, 1 - axis).astype("f4")
    channels = np.moveaxis(picture, -1, 0)  # so that the result is planar
    stretched = channels.take(before, axis + 1) + np.diff(channels, axis=axis + 1).take(before, axis + 1) * shares
    return np.moveaxis(stretched, 0, -1)


def shrunk(picture: Floats, largest: int) -> Floats:
    """The picture, halved until no side has more pixels than this."""
    while max(picture.shape[:2]) > largest and min(picture.shape[:2]) > 1:
        picture = (picture[:-1:2] + picture[1::2]) / 2
        picture = (picture[:, :-1:2] + picture[:, 1::2]) / 2
    return picture


def repeated(tile: Floats, repeats: float, size: int) -> Floats:
    """A square picture in which another repeats along each side."""
    tile = shrunk(tile, int(2 * size / repeats))  # what is finer would only be noise
    places = (np.arange(size) + 0.5) / size * repeats % 1
    height, width = tile.shape[:2]
    return tile[:, (places * width).astype(int)][(places * height).astype(int)]


def sampled(picture: Floats, uvs: Floats) -> Floats:
    """The pixel at each UV."""
    height, width = picture.shape[:2]
    columns, rows = np.floor(np.nan_to_num(uvs) * (width, height)).astype(int).T
    return picture[rows % height, columns % width]


def normal_map(heights: Floats, span: float) -> Floats:
    """The normal map of a height map. `span` is the picture's length on the surface, in the heights' unit."""
    along_u = _slopes(heights, span, axis=1)
    along_v = _slopes(heights, span, axis=0)
    normals = unit(np.concatenate([-along_u, -along_v, np.ones_like(heights)], axis=-1))
    return normals / 2 + 0.5


def combined_normals(normal_maps: Sequence[Floats]) -> Floats:
    """One normal map with the slopes of them all."""
    first, *others = at_same_size(*normal_maps)
    normals = sum((other - FLAT for other in others), first) - 0.5
    lengths = np.sqrt(np.square(normals).sum(axis=-1, keepdims=True))
    return normals / np.maximum(2 * lengths, 1e-6) + 0.5


def _slopes(heights: Floats, span: float, axis: int) -> Floats:
    rise = np.roll(heights, -1, axis) - np.roll(heights, 1, axis)  # over two pixels
    return rise * heights.shape[axis] / (2 * span)


def is_cut_out(alpha: Floats) -> bool:
    """Whether what shows of a picture is mostly opaque."""
    return bool((alpha > _OPAQUE).sum() > _MOSTLY * (alpha > _VISIBLE).sum())
