"""Telling a suit's trousers or skirt from its top."""

import numpy as np

from ..common.arrays import Bools, Floats, Ints, starts_of
from ..model.mesh import Topology

# Heights on the base mesh.
_HIPS = 0.9  # a piece whose middle is lower is of the trousers
_CHEST = 3.0  # a top reaches at least so high
_THIGHS = -0.2  # and trousers so low
_UV_STEPS = 1 << 14  # UVs that are closer than one of these are the same


def lower_faces(topology: Topology, uvs: Floats, on_body: Floats) -> Bools:
    """Per face, whether it is of the lower part. None is unless the garment has two parts.

    `on_body` is each vertex's place on the base mesh. Pieces of the mesh are tried first, and then those of its UVs.
    """
    _, seam_vertices = np.unique(
        np.column_stack([topology.corners, np.round(uvs * _UV_STEPS)]), axis=0, return_inverse=True
    )
    first_corners = starts_of(topology.face_sizes)
    heights = on_body[topology.corners[first_corners], 1]
    for corners in (topology.corners, seam_vertices.ravel()):
        pieces = _pieces(corners, topology.face_sizes)[first_corners]
        middles = np.bincount(pieces, heights) / np.maximum(np.bincount(pieces), 1)
        is_lower = middles[pieces] < _HIPS
        has_top = (heights[~is_lower] >= _CHEST).any()
        has_bottom = (heights[is_lower] < _THIGHS).any() and not (heights[is_lower] >= _CHEST).any()
        if has_top and has_bottom:
            return is_lower
    return np.zeros(len(first_corners), bool)


def _pieces(corners: Ints, face_sizes: Ints) -> Ints:
    """For each corner, a number that it shares with all that is connected to it."""
    if not len(corners):
        return corners
    pieces = np.arange(corners.max() + 1)
    while True:
        lowest = np.minimum.reduceat(pieces[corners], starts_of(face_sizes)).repeat(face_sizes)
        if (lowest == pieces[corners]).all():
            return lowest
        np.minimum.at(pieces, pieces[corners], lowest)
        pieces = pieces[pieces]
