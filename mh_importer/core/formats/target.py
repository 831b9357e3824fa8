"""Shape offsets: .target, and .target.gz as MPFB has them."""

import zlib
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats
from ..common.errors import FileError, located
from ..common.file_kinds import bare_name
from ..common.report import warn
from ..model import bundled
from ..model.bundled import Target
from ..model.mesh import BASE_MESH
from ..model.shape import bundled_name
from .base_meshes import check_folder
from .rows import read_rows
from .text import read_bytes

_GZIP_SIGNATURE = b"\x1f\x8b"
_GZIP_WBITS = 31  # tells zlib to expect gzip's header
_DECIMALS = 4  # of a decimetre


def read_target(path: Path) -> Target:
    data = read_bytes(path)
    check_folder(path)
    # Browsers unpack such files and keep their names.
    if path.suffix.lower() == ".gz" and data.startswith(_GZIP_SIGNATURE):
        data = _unpacked(path, data)
    rows = read_rows(path, data)
    table = rows.table(4, "a vertex and three offsets")
    # The offsets of a vertex that is listed twice add up.
    vertices, entry_of_row = np.unique(rows.body_vertices(table[:, 0]), return_inverse=True)
    offsets = np.zeros((len(vertices), 3))
    np.add.at(offsets, entry_of_row, table[:, 1:])
    if not offsets.any() and not _is_empty_in_makehuman(path):
        warn(located(path, "it moves no vertex. Is the file empty or cut off?"))
    return Target(vertices, offsets)


def rounded_target(offsets: Floats) -> Target:
    """The offsets of all vertices as a file would hold them, without those that stay."""
    rounded = offsets.round(_DECIMALS) + 0.0  # which makes a negative zero plain
    vertices = np.flatnonzero(rounded.any(axis=1))
    return Target(vertices, rounded[vertices])


def format_target(target: Target) -> str:
    lines = [f"# basemesh {BASE_MESH}"]
    for vertex, (x, y, z) in zip(target.vertices.tolist(), target.offsets.tolist(), strict=True):
        lines.append(f"{vertex} {x} {y} {z}")
    return "\n".join(lines) + "\n"


def _is_empty_in_makehuman(path: Path) -> bool:
    """Whether it is one of the macro targets for an average body, which has nothing to move."""
    name = bundled_name(bare_name(path.name))
    return name is not None and not len(bundled.target(name).vertices)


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
