"""Keep a fit useful after the user has edited the asset's mesh."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools, Floats, Ints, mean_distance, transformed
from ..common.neighbours import nearest
from ..model.fitting import Binding

_FOLLOWED = 0.15  # a mesh with less than this share of the way left has come along already
_TRIMMING_ROUNDS = 6
_ROUNDING = 1e-4  # decimetres
_FEWEST_KEPT = 20
_KEPT_SHARE = 0.8  # of the vertices, in each round
_ENOUGH = 500  # vertices, to tell where a mesh is


def with_applied_transform(last_fitted: Floats, present: Floats) -> Floats:
    """The last fit, under whatever transform has been applied to the mesh since."""
    before = np.column_stack([last_fitted, np.ones(len(present))])
    return before @ np.linalg.lstsq(before, present, rcond=None)[0]


def with_added_vertices(binding: Binding, sound: Bools, points: Floats) -> tuple[Binding, Ints]:
    """Let each vertex that the user added hang where the nearest sound one does, and say which that is."""
    sources = np.arange(len(points))
    nearest_sound = nearest(points[~sound], points[sound])[:, 0]
    sources[~sound] = sources[sound][nearest_sound]
    extended = Binding(binding.vertices[sources], binding.weights[sources], binding.offsets[sources], binding.gauges)
    return extended, sources


def refit_shifts(present: Floats, last: Floats, goal: Floats, to_object_candidates: Sequence[Floats]) -> Floats:
    """How far an asset's vertices must move. `last` is its last fit, which one of the matrices maps to its space.

    It may have come along already: with the body's space if transforms were applied, or else all the way.
    """
    sample = slice(None, None, len(present) // _ENOUGH + 1)

    def misfit(to_object: Floats) -> float:
        return mean_distance(transformed(to_object, last[sample]), present[sample])

    start = transformed(min(to_object_candidates, key=misfit), last)
    way_left = mean_distance(present[sample], goal[sample])
    whole_way = mean_distance(start[sample], goal[sample])
    if way_left < _FOLLOWED * whole_way:
        return np.zeros_like(goal)
    return goal - start


def edit_offsets(last: Floats, present: Floats) -> Floats:
    """How far the user has moved each vertex since the last fit, in that fit's space.

    The mesh as a whole may have been moved or had a transform applied, which is no edit. The vertices that agree best
    tell how.
    """
    in_mesh = np.column_stack([present, np.ones(len(present))])
    agreeing = np.arange(0, len(present), len(present) // _ENOUGH + 1)
    for _ in range(_TRIMMING_ROUNDS):
        to_fit = np.linalg.lstsq(in_mesh[agreeing], last[agreeing], rcond=None)[0]
        misfits = np.linalg.norm(in_mesh[agreeing] @ to_fit - last[agreeing], axis=1)
        if misfits.max() < _ROUNDING:
            break
        kept_count = max(int(_KEPT_SHARE * len(agreeing)), _FEWEST_KEPT)
        agreeing = agreeing[np.argsort(misfits)[:kept_count]]
    return in_mesh @ to_fit - last
