"""Giving the shape keys of a .glb normals only where those show. Blender's exporter writes one for most vertices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints, unit
from ..formats.glb import Gltf, join_chunks, split_chunks

_LEAST_TURN = 0.04  # radians
_SHORT = 5123  # glTF's codes for types of number
_INTEGER = 5125
_FLOAT = 5126
_DTYPES = {5121: "u1", _SHORT: "<u2", _INTEGER: "<u4", _FLOAT: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3}


def with_shape_normals(data: bytes) -> bytes:
    """The .glb, as Blender's exporter wrote it without such normals, with them in sparse accessors."""
    gltf, buffer = split_chunks(data)
    for mesh in gltf["meshes"]:
        for primitive in mesh["primitives"]:
            if "targets" in primitive:
                _add_normals(gltf, buffer, primitive)
    gltf["buffers"][0]["byteLength"] = len(buffer)
    return join_chunks(gltf, buffer)


def _add_normals(gltf: Gltf, buffer: bytearray, primitive: dict[str, Any]) -> None:
    points = read_accessor(gltf, buffer, primitive["attributes"]["POSITION"])
    normals = read_accessor(gltf, buffer, primitive["attributes"]["NORMAL"])
    triangles = read_accessor(gltf, buffer, primitive["indices"]).reshape(-1, 3)
    _, welded = np.unique(np.hstack([points, normals]), axis=0, return_inverse=True)  # across UV seams
    welded = welded.ravel()
    before = _smooth_normals(points, triangles, welded)
    for target in primitive["targets"]:
        after = _smooth_normals(points + read_accessor(gltf, buffer, target["POSITION"]), triangles, welded)
        target["NORMAL"] = _add_sparse(gltf, buffer, after - before)


def _smooth_normals(points: Floats, triangles: Ints, welded: Ints) -> Floats:
    """Each triangle counts by its angle at the vertex, as in Blender."""
    corners = points[triangles]
    sides = unit(np.roll(corners, -1, axis=1) - corners)
    angles = np.arccos((-sides * np.roll(sides, 1, axis=1)).sum(axis=2).clip(-1, 1))
    shares = unit(np.cross(sides[:, 0], sides[:, 1]))[:, None] * angles[..., None]
    sums = [np.bincount(welded[triangles].ravel(), column, len(points)) for column in shares.reshape(-1, 3).T]
    return unit(np.column_stack(sums))[welded]


def read_accessor(gltf: Gltf, buffer: bytearray, index: int) -> NDArray[Any]:
    """A row for each element, of an accessor that is not interleaved."""
    accessor = gltf["accessors"][index]
    width = _WIDTHS[accessor["type"]]

    def read(source: dict[str, int], code: int, count: int) -> NDArray[Any]:
        start = gltf["bufferViews"][source["bufferView"]].get("byteOffset", 0) + source.get("byteOffset", 0)
        return np.frombuffer(buffer, _DTYPES[code], count, start).copy()

    code = accessor["componentType"]
    rows = np.zeros((accessor["count"], width), _DTYPES[code])
    if "bufferView" in accessor:
        rows = read(accessor, code, rows.size).reshape(-1, width)
    if sparse := accessor.get("sparse"):
        indices = read(sparse["indices"], sparse["indices"]["componentType"], sparse["count"])
        rows[indices] = read(sparse["values"], code, sparse["count"] * width).reshape(-1, width)
    return rows


def _add_sparse(gltf: Gltf, buffer: bytearray, turns: Floats) -> int:
    """Append the turns that show, and give the index of their accessor."""

    def add_view(values: NDArray[Any], code: int) -> int:
        data = values.astype(_DTYPES[code]).tobytes()
        gltf["bufferViews"].append({"buffer": 0, "byteOffset": len(buffer), "byteLength": len(data)})
        buffer.extend(data + bytes(-len(data) % 4))
        return len(gltf["bufferViews"]) - 1

    shows = np.linalg.norm(turns, axis=1) > _LEAST_TURN
    shows[0] = True  # glTF allows no empty sparse accessor
    indices = np.flatnonzero(shows)
    code = _SHORT if len(turns) < 1 << 16 else _INTEGER
    sparse = {
        "count": len(indices),
        "indices": {"bufferView": add_view(indices, code), "componentType": code},
        "values": {"bufferView": add_view(turns[indices], _FLOAT)},
    }
    gltf["accessors"].append({"componentType": _FLOAT, "count": len(turns), "type": "VEC3", "sparse": sparse})
    return len(gltf["accessors"]) - 1
