"""The way that hair runs in a picture of it. Pictures are rows x columns, from the bottom up."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, unit
from ..common.records import record

_SIZE = 512  # pixels; a larger picture is scaled down to about this
_BLACK = 0.25  # added to the brightness, so that black hair has an outline
_BLANK = 0.004  # the size of the tensor where a picture shows next to nothing
_FAINT_SLOPE = 0.002  # of brightness per pixel; steeper ones all count about the same
_FAINT_OUTLINE = 0.08  # the change in alpha over the width of the blur
_WIDE_BLUR = 8  # times the usual one
_WIDE_SHARE = 0.2  # of the wide blur, which carries the direction over blank patches


@record
class Flow:
    alpha: Floats
    directions: Floats  # unit vectors in UV space, up to their sign; zero where the picture is blank
    clarity: Floats  # 1 where all lines are parallel, and 0 where they run every way
    relief: Floats  # how much lighter than around it, as the top of a painted lock is


def flow_of(brightness: Floats, alpha: Floats, blur: int) -> Flow:
    """Hair runs across the slopes of brightness, as the structure tensor gives them."""
    shade = _scaled_down(alpha * (brightness + _BLACK))
    alpha = _scaled_down(alpha)
    tensor = _tensor(shade, alpha, blur)
    near = blurred(tensor, blur)
    wide = blurred(near, blur * _WIDE_BLUR)
    clarity = (np.abs(near) + _BLANK) / (blurred(np.abs(tensor), blur) + _BLANK)

    # A painted highlight is a line across the hair, so what runs against its surroundings does not count.
    agreement = (1 + np.cos(np.angle(tensor * wide.conj()))) / 2
    across = blurred(tensor * agreement, blur) + _WIDE_SHARE * wide
    angles = np.angle(across) / 2
    height, width = alpha.shape
    directions = unit(np.stack([-np.sin(angles) / width, np.cos(angles) / height], axis=-1))
    directions[np.abs(across) < _BLANK**2] = 0
    return Flow(blurred(alpha, 1, passes=1), directions, clarity, shade - blurred(shade, blur))


def _tensor(shade: Floats, alpha: Floats, blur: int) -> NDArray[Any]:
    """The slopes of the finest detail as complex numbers, squared so that the two sides of a hair add up."""
    detail = shade - blurred(shade, 1)
    slopes = _slopes(detail, axis=1) + 1j * _slopes(detail, axis=0)
    slopes /= np.abs(slopes) + _FAINT_SLOPE
    blurred_alpha = blurred(alpha, blur)
    outline = np.hypot(_slopes(blurred_alpha, axis=0), _slopes(blurred_alpha, axis=1)) * blur
    slopes /= 1 + outline / _FAINT_OUTLINE  # hair grows out of the hairline, and not along it
    return slopes**2


def _scaled_down(picture: Floats) -> Floats:
    factor = max(min(picture.shape) // _SIZE, 1)
    height, width = np.array(picture.shape) // factor
    blocks = picture[: height * factor, : width * factor].reshape(height, factor, width, factor)
    return blocks.mean(axis=(1, 3), dtype=float)


def _slopes(picture: Floats, axis: int) -> Floats:
    """Scharr's filter, which favours no direction."""
    rise = np.roll(picture, -1, axis) - np.roll(picture, 1, axis)
    beside = np.roll(rise, -1, 1 - axis) + np.roll(rise, 1, 1 - axis)
    return (10 * rise + 3 * beside) / 32


def blurred(picture: Floats, radius: int, passes: int = 2) -> Floats:
    width = 2 * radius + 1
    for _ in range(2 * passes):  # down the columns, and turned, along the rows
        sums = np.cumsum(np.pad(picture, ((radius + 1, radius), (0, 0)), mode="edge"), axis=0)
        picture = ((sums[width:] - sums[:-width]) / width).T
    return picture
