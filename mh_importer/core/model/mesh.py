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
    """From each corner's vertex to the next one's, as two rows."""
    following = np.arange(len(topology.corners)) + 1
    following[np.cumsum(topology.face_sizes) - 1] = starts_of(topology.face_sizes)
    return np.array([topology.corners, topology.corners[following]])


def triangles_of(topology: Topology) -> Ints:
    firsts = np.repeat(starts_of(topology.face_sizes), topology.face_sizes - 2)
    seconds = ranges(starts_of(topology.face_sizes) + 1, topology.face_sizes - 2)
    return topology.corners[np.column_stack([firsts, seconds, seconds + 1])]


def normals_of(points: Floats, triangles: Ints) -> Floats:
    """Zero for a vertex without a face."""
    sides, normals = np.diff(points[triangles], axis=1), np.zeros(points.shape)
    np.add.at(normals, triangles, np.cross(sides[:, 0], sides[:, 1])[:, None])
    return unit(normals)
