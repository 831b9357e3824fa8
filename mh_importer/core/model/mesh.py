"""Faces and UVs, and what is known of MakeHuman's base mesh without loading it."""

from ..common.arrays import Floats, Ints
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
