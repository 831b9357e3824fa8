"""Shape offsets: .target, and .target.gz as MPFB has them."""

import zlib
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.errors import FileError
from ..model.bundled import Target
from .rows import read_rows
from .text import read_bytes

_GZIP_SIGNATURE = b"\x1f\x8b"
_GZIP_WBITS = 31  # tells zlib to expect gzip's header


def read_target(path: Path) -> Target:
    data = read_bytes(path)
    # Browsers unpack such files and keep their names.
    if path.suffix.lower() == ".gz" and data.startswith(_GZIP_SIGNATURE):
        data = _unpacked(path, data)
    rows = read_rows(path, data)
    table = rows.table(4, "a vertex and three offsets")
    # The offsets of a vertex that is listed twice add up.
    vertices, entry_of_row = np.unique(rows.body_vertices(table[:, 0]), return_inverse=True)
    offsets = np.zeros((len(vertices), 3))
    np.add.at(offsets, entry_of_row, table[:, 1:])
    return Target(vertices, offsets)


def _unpacked(path: Path, data: bytes) -> bytes:
    unpacker = zlib.decompressobj(wbits=_GZIP_WBITS)
    try:
        data = unpacker.decompress(data, limits.FILE_BYTES + 1)
    except zlib.error:
        raise FileError(path, "its compressed data is damaged.") from None
    limits.enforce(path, len(data), limits.FILE_BYTES, "unpacked bytes")
    if not unpacker.eof:
        raise FileError(path, "its compressed data is cut off.")
    return data
