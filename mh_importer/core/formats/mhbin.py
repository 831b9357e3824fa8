"""MakeHuman 2's compiled asset: .mhbin, one archive for its .mhclo or .proxy and its .obj."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common import limits
from ..common.arrays import Ints
from ..model.fitting import Gauge
from ..model.mesh import BASE_MESH, BODY_VERTICES, Topology
from .archive import Archive, read_archive
from .mhclo import SHORTEST_GAUGE, AssetFile
from .mhpxy import compiled_binding
from .obj import ObjMesh, without_degenerate_faces
from .text import check_base_mesh, decode


def read_mhbin(path: Path) -> AssetFile:
    archive = read_archive(path)
    check_base_mesh(path, header_text(archive, "meshtype") or BASE_MESH, "key asset")
    deleted = np.zeros(0, int)
    if "deleteVerts" in archive:
        deleted = np.flatnonzero(archive.array("deleteVerts", "b", (-1,))[:BODY_VERTICES])
    is_single = _number(archive, "asset", "refverts") == 1
    # With no material and no weights, the record of their names has no bytes.
    names_files = archive.array("files", "V", (-1,)).size > 0
    credits = {key: header_text(archive, key) for key in ("author", "license")}
    return AssetFile(
        name=header_text(archive, "name") or path.stem,
        uuid=header_text(archive, "uuid"),
        binding=compiled_binding(archive, is_single, _gauges(archive)),
        deleted=deleted,
        z_depth=_number(archive, "asset", "zdepth"),
        obj_file=path.name,
        material_file=_text(archive, "files", "material") if names_files else "",
        weights_file=_text(archive, "files", "weight") if names_files else "",
        credits={key: value for key, value in credits.items() if value},
    )


def read_mhbin_mesh(path: Path) -> ObjMesh:
    """The mesh as its .obj had it. The file repeats a vertex for each further UV, after the real vertices."""
    archive = read_archive(path)
    uvs = archive.numbers("uvs", (-1, 2))
    vertex_count = _number(archive, "header", "numverts")
    if not 0 < vertex_count <= len(uvs):
        raise archive.error("header", f"it states {vertex_count} vertices, and there are {len(uvs)}.")
    corners = archive.indices("faceverts", (-1,), len(uvs))
    limits.enforce(path, len(corners), limits.CORNERS, "face corners")
    face_sizes = archive.indices("vertsperface", (-1,))
    if not len(corners) or face_sizes.min(initial=3) < 3 or face_sizes.sum(dtype=int) != len(corners):
        raise archive.error("faceverts", "there are no faces, or one is cut off.")

    corner_uvs = uvs[corners]
    corner_uvs[:, 1] = 1 - corner_uvs[:, 1]  # stored from the top down
    real_corners = _real_vertices(archive, len(uvs))[corners]
    if real_corners.max() >= vertex_count:
        raise archive.error("overflow", f"vertex {real_corners.max()} is a repeat of no vertex.")
    return ObjMesh(without_degenerate_faces(path, Topology(vertex_count, face_sizes, real_corners, corner_uvs)))


def header_text(archive: Archive, name: str) -> str:
    """One of the asset's labels, such as `name` or `uuid`."""
    return _text(archive, "asset", name)


def _real_vertices(archive: Archive, stored_count: int) -> Ints:
    """For each stored vertex, the one that it repeats, or else itself."""
    real = np.arange(stored_count, dtype=np.int32)
    originals, repeats = archive.indices("overflow", (-1, 2), stored_count).T
    real[repeats] = originals
    return real


def _gauges(archive: Archive) -> tuple[Gauge, ...]:
    if "scale" not in archive:
        return ()
    firsts = _field(archive, "scale", "v1", "iu", rows=3).tolist()
    seconds = _field(archive, "scale", "v2", "iu", rows=3).tolist()
    lengths = _field(archive, "scale", "dist", "f", rows=3).tolist()
    gauges = []
    for axis, (first, second, length) in enumerate(zip(firsts, seconds, lengths, strict=True)):
        if not SHORTEST_GAUGE <= length <= limits.MAGNITUDE:
            raise archive.error("scale", f"it divides by a length of {length:g}.")
        if not (0 <= first < BODY_VERTICES and 0 <= second < BODY_VERTICES):
            raise archive.error("scale", f"vertex {first} or {second} is not on the body.")
        gauges.append(Gauge(axis, first, second, length, signed=False))
    return tuple(gauges)


def _text(archive: Archive, key: str, name: str) -> str:
    return decode(archive.path, _field(archive, key, name, "S")[0])


def _number(archive: Archive, key: str, name: str) -> int:
    return int(_field(archive, key, name, "iu")[0])


def _field(archive: Archive, key: str, name: str, kinds: str, rows: int = 1) -> NDArray[Any]:
    """A column of an array of records. `kinds` are numpy's letters for the accepted types."""
    records = archive.array(key, "V", (rows,))
    if name not in (records.dtype.names or ()) or records.dtype[name].kind not in kinds:
        raise archive.error(key, f"the field {name} is missing, or of the wrong type.")
    return records[name]
