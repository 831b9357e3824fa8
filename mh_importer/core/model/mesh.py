"""Faces and UVs, and what is known of MakeHuman's base mesh without loading it."""

import numpy as np

from ..common.arrays import Floats, Ints, ranges, starts_of, unit
from ..common.records import record

BASE_MESH = "hm08"
BODY_VERTICES = 19158
SKIN_VERTICES = 13380  # the helpers follow them


@record
class Topology:
    vertex_count: int
    face_sizes: Ints
    corners: Ints  # the vertex at each corner, face after face
    uvs: Floats  # one per corner, or none


def off_body(vertex: object) -> str:
    """The cause to report for a vertex index that the base mesh does not have."""
    return (
        f"vertex {vertex} is not on the {BASE_MESH} body (0 to {BODY_VERTICES - 1}). "
        "Was this file made for another base mesh?"
    )


def edges_of(topology: Topology) -> Ints:
    """The edges from each corner's vertex to the next one's, as a row of starts and a row of ends."""
    following = np.arange(len(topology.corners)) + 1
    last_corners = np.cumsum(topology.face_sizes) - 1
    following[last_corners] = starts_of(topology.face_sizes)
    return np.array([topology.corners, topology.corners[following]])


def triangles_of(topology: Topology) -> Ints:
    """The vertices of each triangle, with each face cut as a fan from its first corner."""
    face_starts = starts_of(topology.face_sizes)
    triangle_counts = topology.face_sizes - 2
    hubs = np.repeat(face_starts, triangle_counts)
    rims = ranges(face_starts + 1, triangle_counts)
    return topology.corners[np.column_stack([hubs, rims, rims + 1])]


def normals_of(points: Floats, triangles: Ints) -> Floats:
    """The vertex normals. That of a vertex without a face is zero."""
    sides = np.diff(points[triangles], axis=1)
    face_normals = np.cross(sides[:, 0], sides[:, 1])
    normals = np.zeros(points.shape)
    np.add.at(normals, triangles, face_normals[:, None])
    return unit(normals)
