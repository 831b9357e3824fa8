"""Giving the skeleton in a .usdc its rest pose.

Blender's exporter writes the first frame as `restTransforms`, and not every Blender has USD's library for Python.
"""

import re
import struct

import numpy as np

from ..common.arrays import Floats

_SAME = 1e-3  # between the cells of two matrices, as Blender has worked them out in single precision


def with_rest_pose(data: bytes, first_frame: Floats, rest: Floats) -> bytes | None:
    """The file with one array of matrices in place of the other, or None if it has no such array."""
    # The format keeps an array of matrices as its length and then its numbers, column by column and not compressed.
    written = first_frame.transpose(0, 2, 1).ravel()
    size = written.astype("<f8").nbytes
    length = struct.pack("<Q", len(first_frame))
    for match in re.finditer(re.escape(length), data[: len(data) - size]):
        start = match.end()
        with np.errstate(invalid="ignore"):  # other bytes may be no numbers
            is_array = np.allclose(np.frombuffer(data, "<f8", len(written), start), written, atol=_SAME)
        if is_array:
            return data[:start] + rest.transpose(0, 2, 1).astype("<f8").tobytes() + data[start + size :]
    return None
