"""Hair cards as a surface to walk on. A place on it is a triangle, and a weight for each of its corners."""

from functools import cached_property

import numpy as np

from ..common.arrays import Floats, Ints, join, ranges, unit
from ..common.records import record

_WELD_DECIMALS = 5  # vertices that agree to these are one
_CELL_RADIUS = 0.45  # of a face in the atlas, in cells
_SHARPEST_FOLD = 0.3  # the cosine of the angle between two faces that hair still runs over
_LEAST_AREA = 1e-14


@record
class Cards:
    points: Floats
    triangles: Ints  # three vertices each
    uvs: Floats  # triangles x 3 x 2

    @cached_property
    def corners(self) -> Floats:
        return self.points[self.triangles]

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self._area_vectors, axis=1)

    @cached_property
    def _area_vectors(self) -> Floats:
        corners = self.corners
        return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2

    @cached_property
    def _welded(self) -> Ints:
        """The triangles, with one number for all vertices in the same place."""
        _, numbers = np.unique(self.points.round(_WELD_DECIMALS) + 0.0, axis=0, return_inverse=True)
        return numbers.ravel()[self.triangles]

    @cached_property
    def normals(self) -> Floats:
        """Smooth ones, for each corner."""
        sums = np.zeros_like(self.points)
        np.add.at(sums, self._welded, self._area_vectors[:, None])
        return unit(sums)[self._welded]

    @cached_property
    def neighbours(self) -> Ints:
        """For each corner, the triangle beyond the opposite edge, or -1. On doubled faces, the flattest."""
        ends = np.sort([self._welded[:, (1, 2, 0)].ravel(), self._welded[:, (2, 0, 1)].ravel()], axis=0)
        edges = ends[0].astype(np.int64) * len(self.points) + ends[1]
        collapsed = np.flatnonzero(ends[0] == ends[1])
        edges[collapsed] = -1 - collapsed  # they lead nowhere, and thousands may lie in one place
        _, edges = np.unique(edges, return_inverse=True)
        sides, others = join(edges, edges)
        inwards = unit(self.weights_per_move).reshape(-1, 3)
        folds = np.einsum("pi,pi->p", inwards[sides], inwards[others])
        goes_on = np.flatnonzero((folds < _SHARPEST_FOLD) & (sides != others))
        flattest_last = goes_on[np.argsort(-folds[goes_on], kind="stable")]
        neighbours = np.full(len(edges), -1)
        neighbours[sides[flattest_last]] = others[flattest_last] // 3
        return neighbours.reshape(-1, 3)

    @cached_property
    def weights_per_move(self) -> Floats:
        """For each triangle, the matrix from a move in space to the change in its corners' weights."""
        return _weight_slopes(self.corners)

    @cached_property
    def weights_per_uv(self) -> Floats:
        """The same for a move in UV space."""
        return _weight_slopes(np.pad(self.uvs, ((0, 0), (0, 0), (0, 1))))[:, :, :2]


def blended(corner_values: Floats, triangles: Ints, weights: Floats) -> Floats:
    """The values at these places."""
    return np.einsum("pc,pcv->pv", weights, corner_values.take(triangles, axis=0))


def atlas_of(face_sizes: Ints) -> Floats:
    """UVs for the corners that give each face a cell of its own. Cards share their real UVs."""
    per_row = int(np.ceil(np.sqrt(len(face_sizes))))
    faces = np.repeat(np.arange(len(face_sizes)), face_sizes)
    angles = 2 * np.pi * ranges(np.zeros_like(face_sizes), face_sizes) / face_sizes[faces]
    centres = np.column_stack([faces % per_row, faces // per_row]) + 0.5
    return (centres + _CELL_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])) / per_row


def _weight_slopes(corners: Floats) -> Floats:
    opposite_edges = corners[:, (2, 0, 1)] - corners[:, (1, 2, 0)]
    normals = np.cross(opposite_edges[:, 0], opposite_edges[:, 1])[:, None]
    squares = np.square(normals).sum(axis=-1, keepdims=True)
    return np.cross(normals, opposite_edges) / np.where(squares > _LEAST_AREA**2, squares, np.inf)
