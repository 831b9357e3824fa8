"""The head that strands grow on, which tells their roots from their tips."""

from functools import cache

import numpy as np

from ..common.arrays import Floats, Ints, unit
from ..common.neighbours import nearest_distances
from ..common.records import record
from ..model import bundled
from ..model.mesh import SKIN_VERTICES
from ..model.space import BodySpace, similarity

_CHIN_BELOW_EYES = 1.1  # decimetres
_SKULL_FROM_EYES = (0, 0.2, -0.75)  # to its middle
_ON_HEAD = (1.15, 1.45)  # from its middle
_SKIN_SAMPLE = 8  # every so many vertices are enough to tell a distance
_HEIGHT_WEIGHT = 0.5  # how much being higher counts for a root, against being nearer the skin


@record
class Head:
    """In a space where it is as large, and stands as straight, as the base mesh's."""

    space: BodySpace  # from there to where the body's points were given
    skin: Floats
    eyes: Floats  # the middle of each

    @property
    def middle(self) -> Floats:
        return self.eyes.mean(axis=0) + _SKULL_FROM_EYES

    def outwards(self, points: Floats) -> Floats:
        """Away from the skull, or below it from the neck and the back."""
        away = points - self.middle
        away[:, 1] = np.maximum(away[:, 1], 0)
        return unit(away)

    def nearness(self, points: Floats) -> Floats:
        """1 on the head, and 0 where hair hangs free of it."""
        return np.interp(np.linalg.norm(points - self.middle, axis=1), _ON_HEAD, (1, 0))

    def distances_from_skin(self, points: Floats) -> Floats:
        return nearest_distances(points, self.skin)

    def tip_likeness(self, kind: str, points: Floats) -> Floats:
        """Of a strand's two ends, the one with the lower number is its root."""
        if kind == "eyelashes":
            return nearest_distances(points, self.eyes)
        if kind == "eyebrows":  # they grow up, and away from the nose
            return np.abs(points[:, 0] - self.middle[0]) + _HEIGHT_WEIGHT * points[:, 1]
        return self.distances_from_skin(points) - _HEIGHT_WEIGHT * points[:, 1]


def head_of(body_points: Floats) -> Head:
    """The head of a whole body in any space, shape and rest pose."""
    vertices = _head_vertices()
    space = similarity(bundled.base_mesh().points[vertices], body_points[vertices])
    points = space.to_makehuman(body_points)
    return Head(space, points[vertices[::_SKIN_SAMPLE]], _eyes(points))


@cache
def _head_vertices() -> Ints:
    points = bundled.base_mesh().points
    chin = _eyes(points)[0, 1] - _CHIN_BELOW_EYES
    return np.flatnonzero(points[:SKIN_VERTICES, 1] > chin)


def _eyes(body_points: Floats) -> Floats:
    groups = bundled.base_mesh().groups
    return np.array([body_points[groups[name]].mean(axis=0) for name in ("helper-l-eye", "helper-r-eye")])
