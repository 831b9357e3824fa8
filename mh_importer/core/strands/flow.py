"""The way that hair runs in a picture of it. Pictures are rows x columns, from the bottom up."""

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.records import record

_SIZE = 512  # pixels; a larger picture is scaled down to about this
_BLACK = 0.25  # added to the brightness, so that black hair has an outline
_FAINT_SLOPE = 0.004  # of brightness per pixel; steeper ones all count about the same
_WIDE_BLUR = 4  # times the usual one
_WIDE_SHARE = 0.35  # of the wide blur, which carries the direction over blank patches


@record
class Flow:
    alpha: Floats
    directions: Floats  # unit vectors in UV space, up to their sign; zero where the picture is blank
    clarity: Floats  # 1 where all lines are parallel, and 0 where they run every way

    def pixels_at(self, uvs: Floats) -> tuple[Ints, Ints]:
        """Rows and columns. The picture repeats."""
        height, width = self.alpha.shape
        rows = np.floor(uvs[:, 1] * height).astype(int) % height
        columns = np.floor(uvs[:, 0] * width).astype(int) % width
        return rows, columns


def flow_of(brightness: Floats, alpha: Floats, blur: int) -> Flow:
    """Hair runs across the slopes of brightness, as the structure tensor gives them."""
    shade = _scaled_down(alpha * (brightness + _BLACK))
    alpha = _scaled_down(alpha)
    slopes = _slopes(shade, axis=1) + 1j * _slopes(shade, axis=0)
    slopes /= np.abs(slopes) + _FAINT_SLOPE  # or outlines and painted highlights would outweigh the hairs

    # Squaring doubles the angle, so that the two sides of a hair add up.
    near = _blurred(slopes**2, blur)
    wide = _blurred(near, blur * _WIDE_BLUR)
    strength = _blurred(np.abs(slopes) ** 2, blur)
    across = near + _WIDE_SHARE * wide
    angles = np.angle(across) / 2
    height, width = alpha.shape
    directions = np.stack([-np.sin(angles) / width, np.cos(angles) / height], axis=-1)
    directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
    directions[np.abs(across) < _FAINT_SLOPE**2] = 0
    clarity = (np.abs(near) + _FAINT_SLOPE) / (strength + _FAINT_SLOPE)
    return Flow(_blurred(alpha, 1, passes=1), directions, clarity)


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


def _blurred(picture: Floats, radius: int, passes: int = 2) -> Floats:
    width = 2 * radius + 1
    for _ in range(2 * passes):  # down the columns, and turned, along the rows
        sums = np.cumsum(np.pad(picture, ((radius + 1, radius), (0, 0)), mode="edge"), axis=0)
        picture = ((sums[width:] - sums[:-width]) / width).T
    return picture
