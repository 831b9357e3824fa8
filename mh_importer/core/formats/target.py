"""Shape offsets: .target, and .target.gz as MPFB has them."""

import zlib
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.errors import FileError
from ..model.bundled import Target
from .rows import read_rows
from .text import read_bytes


def read_target(path: Path) -> Target:
    rows = read_rows(path, _unpacked(path) if path.suffix.lower() == ".gz" else None)
    table = rows.table(4, "a vertex and three offsets")
    vertices, entry = np.unique(rows.body_vertices(table[:, 0]), return_inverse=True)
    offsets = np.zeros((len(vertices), 3))
    np.add.at(offsets, entry, table[:, 1:])
    return Target(vertices, offsets)


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):  # browsers unpack such files and keep their names
        return data
    unpacker = zlib.decompressobj(wbits=31)
    try:
        data = unpacker.decompress(data, limits.FILE_BYTES + 1)
    except zlib.error:
        raise FileError(path, "its compressed data is damaged.") from None
    limits.enforce(path, len(data), limits.FILE_BYTES, "unpacked bytes")
    if not unpacker.eof:
        raise FileError(path, "its compressed data is cut off.")
    return data
