"""The faces and UVs of a Wavefront .obj. A .mhuv is the same without vertices."""

import re
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats, Ints, flags, starts_of
from ..common.errors import FileError, counted, located
from ..common.records import record
from ..common.report import warn
from ..model.mesh import Topology
from .cache import cached
from .rows import Rows, format_rows, word_starts
from .text import split_lines


@record
class ObjMesh:
    topology: Topology
    material_library: str = ""
    material_name: str = ""


def read_obj(path: Path) -> ObjMesh:
    return cached(path, parse_obj, [ObjMesh, Topology])


def parse_obj(path: Path, data: bytes) -> ObjMesh:
    rows = obj_rows(path, data)
    if not rows["v"].texts or not rows["f"].texts:
        raise FileError(path, "it has no vertices or no faces. Is the file cut off?")
    topology = without_degenerate_faces(path, obj_topology(rows, len(rows["v"].texts)))
    return ObjMesh(topology, *("".join(rows[key].texts[:1]).strip() for key in ("mtllib", "usemtl")))


def obj_rows(path: Path, data: bytes) -> dict[str, Rows]:
    rows = {key: Rows(path) for key in ("v", "vt", "f", "g", "mtllib", "usemtl")}
    carried = ""
    for number, line in enumerate(split_lines(path, data), start=1):
        if line.endswith("\\") and not line.startswith("#") and len(carried) < 1 << 16:
            carried += line[:-1] + " "
            continue
        words, carried = (carried + line).split(None, 1), ""
        if words and (kind := rows.get(words[0].lower())):
            kind.add(number, words[1] if len(words) > 1 else "")
    limits.enforce(path, len(rows["v"].texts), limits.VERTICES, "vertices")
    return rows


def obj_topology(rows: dict[str, Rows], vertex_count: int) -> Topology:
    faces = rows["f"]
    # A corner is v, v/vt, v//vn or v/vt/vn. Zero is no index, so it can stand for an absent one.
    text = re.sub(r"/(?=[/\s])", "/0", faces.joined())
    corner_starts, sizes = word_starts(text)
    limits.enforce(faces.path, len(corner_starts), limits.CORNERS, "face corners")
    faces.refuse(sizes < 3, "a face needs three corners or more.")
    slashes = np.flatnonzero(np.frombuffer(text.encode("ascii", "replace"), np.uint8) == ord("/"))
    widths = np.diff(np.searchsorted(slashes, corner_starts), append=len(slashes)) + 1
    values, counts = faces.numbers(text.replace("/", " "))
    faces.refuse(np.add.reduceat(widths, starts_of(sizes)) != counts, "a corner has no vertex number.")

    first, face_of = starts_of(widths), np.repeat(np.arange(len(sizes)), sizes)
    corners = _indices(values[first], faces, face_of, rows["v"], vertex_count, "vertex")
    uv_numbers = np.where(widths > 1, values[first + (widths > 1)], 0)
    mapped = uv_numbers != 0
    uvs = np.zeros((len(corners) if mapped.any() else 0, 2), np.float32)
    if mapped.any():
        table = rows["vt"].table(2, "a UV coordinate: u and v", extra=1)
        uvs[mapped] = table[_indices(uv_numbers[mapped], faces, face_of[mapped], rows["vt"], len(table), "UV")]
    return Topology(vertex_count, sizes.astype(np.int32), corners, uvs)


def without_degenerate_faces(path: Path, topology: Topology) -> Topology:
    """Blender cannot hold a face that uses a vertex twice. What is left of such a face stays."""
    face_of = np.repeat(np.arange(len(topology.face_sizes)), topology.face_sizes)
    first_uses = np.unique(face_of.astype(np.int64) << 32 | topology.corners, return_index=True)[1]
    if len(first_uses) == len(face_of):
        return topology
    sizes = np.bincount(face_of[first_uses]).astype(np.int32)
    keep = flags(first_uses, len(face_of)) & (sizes >= 3)[face_of]
    if lost := int((sizes < 3).sum()):
        warn(located(path, f"left out {counted(lost, 'face')} with fewer than three different vertices."))
    uvs = topology.uvs[keep] if len(topology.uvs) else topology.uvs
    return Topology(topology.vertex_count, sizes[sizes >= 3], topology.corners[keep], uvs)


def _indices(numbers: Floats, faces: Rows, face_of: Ints, listed: Rows, count: int, what: str) -> Ints:
    """OBJ counts from one, or backwards from the face's own line."""
    indices = numbers - 1
    if (numbers < 0).any():
        before = np.searchsorted(listed.line_numbers, faces.line_numbers)[face_of]
        indices = np.where(numbers < 0, before + numbers, indices)
    wrong = (indices < 0) | (indices >= count) | (indices != indices.round())
    if wrong.any():
        corner = wrong.argmax()
        raise faces.error(face_of[corner], f"{what} {numbers[corner]:.12g} does not exist; there are {count}.")
    return indices.astype(np.int32)


def format_obj(points: Floats, topology: Topology) -> str:
    """MakeHuman wants UVs, and takes only quads and triangles."""
    uvs, uv_of = np.unique(
        topology.uvs if len(topology.uvs) else np.zeros((len(topology.corners), 2)), axis=0, return_inverse=True
    )
    corners = [f"{vertex}/{uv}" for vertex, uv in zip(topology.corners + 1, uv_of.ravel() + 1, strict=True)]
    spans = zip(starts_of(topology.face_sizes).tolist(), topology.face_sizes.tolist(), strict=True)
    faces = (f"f {' '.join(corners[start : start + size])}" for start, size in spans)
    return "\n".join([format_rows("v %.6f %.6f %.6f", points), format_rows("vt %.6f %.6f", uvs), *faces, ""])
