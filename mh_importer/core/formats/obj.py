"""The faces and UVs of a Wavefront .obj. A .mhuv is the same without vertices."""

import re
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats, Ints, mask_of, starts_of
from ..common.errors import FileError, counted, located
from ..common.records import record
from ..common.report import warn
from ..model.mesh import Topology
from .cache import cached
from .rows import Rows, ascii_codes, format_rows, word_starts
from .text import split_lines

_MOST_CARRIED = 1 << 16  # characters that backslashes may join into one line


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
    topology = obj_topology(rows, len(rows["v"].texts))
    return ObjMesh(
        topology=without_degenerate_faces(path, topology),
        material_library=_first_text(rows["mtllib"]),
        material_name=_first_text(rows["usemtl"]),
    )


def _first_text(rows: Rows) -> str:
    return rows.texts[0].strip() if rows.texts else ""


def obj_rows(path: Path, data: bytes) -> dict[str, Rows]:
    """What follows each keyword that is of use, by keyword."""
    rows = {key: Rows(path) for key in ("v", "vt", "f", "g", "mtllib", "usemtl")}
    carried = ""
    for number, line in enumerate(split_lines(path, data), start=1):
        if line.endswith("\\") and not line.startswith("#") and len(carried) < _MOST_CARRIED:
            carried += line[:-1] + " "
            continue
        words = (carried + line).split(None, 1)
        carried = ""
        if not words:
            continue
        if keyword_rows := rows.get(words[0].lower()):
            text = words[1] if len(words) > 1 else ""
            keyword_rows.add(number, text)
    limits.enforce(path, len(rows["v"].texts), limits.VERTICES, "vertices")
    return rows


def obj_topology(rows: dict[str, Rows], vertex_count: int) -> Topology:
    faces = rows["f"]
    face_sizes, vertex_numbers, uv_numbers = _parse_faces(faces)
    face_of = np.repeat(np.arange(len(face_sizes)), face_sizes)
    corners = _indices(vertex_numbers, faces, face_of, rows["v"], vertex_count, "vertex")

    has_uv = uv_numbers != 0
    uvs = np.zeros((0, 2), np.float32)
    if has_uv.any():
        table = rows["vt"].table(2, "a UV coordinate: u and v", extra=1)
        uv_indices = _indices(uv_numbers[has_uv], faces, face_of[has_uv], rows["vt"], len(table), "UV")
        uvs = np.zeros((len(corners), 2), np.float32)
        uvs[has_uv] = table[uv_indices]
    return Topology(vertex_count, face_sizes.astype(np.int32), corners, uvs)


def _parse_faces(faces: Rows) -> tuple[Ints, Floats, Floats]:
    """The size of each face, and each corner's vertex number and UV number as the file has them."""
    # A corner is v, v/vt, v//vn or v/vt/vn. Zero is no index, so it can stand for an absent one.
    text = re.sub(r"/(?=[/\s])", "/0", faces.joined())
    corner_starts, face_sizes = word_starts(text)
    limits.enforce(faces.path, len(corner_starts), limits.CORNERS, "face corners")
    faces.refuse(face_sizes < 3, "a face needs three corners or more.")

    # A corner has one number more than it has slashes.
    slashes = np.flatnonzero(ascii_codes(text) == ord("/"))
    slashes_before = np.searchsorted(slashes, corner_starts)
    numbers_per_corner = np.diff(slashes_before, append=len(slashes)) + 1
    values, numbers_per_face = faces.numbers(text.replace("/", " "))
    expected_per_face = np.add.reduceat(numbers_per_corner, starts_of(face_sizes))
    faces.refuse(expected_per_face != numbers_per_face, "a corner has no vertex number.")

    vertex_places = starts_of(numbers_per_corner)
    has_second = numbers_per_corner > 1
    uv_numbers = np.zeros(len(vertex_places))
    uv_numbers[has_second] = values[vertex_places[has_second] + 1]
    return face_sizes, values[vertex_places], uv_numbers


def without_degenerate_faces(path: Path, topology: Topology) -> Topology:
    """Drop the corners that repeat a vertex of their face, which Blender cannot hold. A face stays if three remain."""
    face_of = np.repeat(np.arange(len(topology.face_sizes)), topology.face_sizes)
    face_and_vertex = face_of.astype(np.int64) << 32 | topology.corners  # one number sorts faster than a pair
    _, first_uses = np.unique(face_and_vertex, return_index=True)
    if len(first_uses) == len(face_of):
        return topology

    face_sizes = np.bincount(face_of[first_uses]).astype(np.int32)
    keep_face = face_sizes >= 3
    keep_corner = mask_of(first_uses, len(face_of)) & keep_face[face_of]
    lost_count = int((~keep_face).sum())
    if lost_count:
        warn(located(path, f"left out {counted(lost_count, 'face')} with fewer than three different vertices."))
    uvs = topology.uvs[keep_corner] if len(topology.uvs) else topology.uvs
    return Topology(topology.vertex_count, face_sizes[keep_face], topology.corners[keep_corner], uvs)


def _indices(numbers: Floats, faces: Rows, face_of: Ints, listed: Rows, count: int, what: str) -> Ints:
    """The corners' numbers as indices into `listed`. OBJ counts from one, or backwards from the face's own line."""
    indices = numbers - 1
    if (numbers < 0).any():
        listed_before = np.searchsorted(listed.line_numbers, faces.line_numbers)[face_of]
        indices = np.where(numbers < 0, listed_before + numbers, indices)
    wrong = (indices < 0) | (indices >= count) | (indices != indices.round())
    if wrong.any():
        corner = wrong.argmax()
        raise faces.error(face_of[corner], f"{what} {numbers[corner]:.12g} does not exist; there are {count}.")
    return indices.astype(np.int32)


def format_obj(points: Floats, topology: Topology) -> str:
    """The text of an .obj for MakeHuman, which wants UVs, and reads only quads and triangles."""
    corner_uvs = topology.uvs
    if not len(corner_uvs):
        corner_uvs = np.zeros((len(topology.corners), 2))
    uvs, uv_indices = np.unique(corner_uvs, axis=0, return_inverse=True)
    vertex_numbers = topology.corners + 1
    uv_numbers = uv_indices.ravel() + 1
    corners = [f"{vertex}/{uv}" for vertex, uv in zip(vertex_numbers, uv_numbers, strict=True)]

    lines = [format_rows("v %.6f %.6f %.6f", points), format_rows("vt %.6f %.6f", uvs)]
    face_starts = starts_of(topology.face_sizes)
    for start, size in zip(face_starts.tolist(), topology.face_sizes.tolist(), strict=True):
        lines.append("f " + " ".join(corners[start : start + size]))
    return "\n".join(lines) + "\n"
