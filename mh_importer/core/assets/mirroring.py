"""The mirrored half of an asset, whose vertices are copies that still hang on the other side of the body."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats
from ..model.fitting import Binding, fit
from ..model.symmetry import twin_vertices
from ..model.weights import Weights, summed

_MIRROR = np.array([-1, 1, 1, 1])  # of homogeneous points, from left to right
_OTHER_SIDE = {".L": ".R", ".R": ".L", "_l": "_r", "_r": "_l"}


def on_other_side(binding: Binding, body: Floats, points: Floats) -> Bools:
    """Per vertex, whether it is nearer to the other side of the body than to the place that it hangs on."""
    places = fit(replace(binding, offsets=np.zeros(3)), body)
    middle = body[:, 0].mean()
    return (places[:, 0] - middle) * (points[:, 0] - middle) < 0


def mirrored_binding(binding: Binding, rows: Bools) -> Binding:
    """The binding with these rows on the other side of the body. Their offsets are left as they are."""
    vertices = binding.vertices.copy()
    vertices[rows] = twin_vertices()[vertices[rows]]
    return replace(binding, vertices=vertices)


def mirrored_matrices(matrices: Floats, rows: Bools) -> Floats:
    return np.where(rows[:, None, None], matrices * np.outer(_MIRROR, _MIRROR), matrices)


def mirrored_bones(weights: Weights, rows: Bools) -> Weights:
    """The weights with these vertices on the bones of the other side."""
    other_names = tuple(name[:-2] + _OTHER_SIDE.get(name[-2:], name[-2:]) for name in weights.names)
    moves = rows[weights.vertex]
    return summed(weights.where(~moves), replace(weights.where(moves), names=other_names))
