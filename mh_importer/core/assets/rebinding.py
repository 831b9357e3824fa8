"""Keep a fit useful after the user has edited the asset's mesh."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints, gap, transformed
from ..model.fitting import Binding

_FOLLOWED = 0.15  # the share of the way that may be left
_ROWS_AT_ONCE = 256


def with_applied_transform(last_fitted: Floats, present: Floats) -> Floats:
    """The last fit, under whatever transform has been applied to the mesh since."""
    before = np.column_stack([last_fitted, np.ones(len(present))])
    return before @ np.linalg.lstsq(before, present, rcond=None)[0]


def rebound(binding: Binding, sound: Bools, points: Floats) -> tuple[Binding, Ints]:
    """Let each vertex that the user added hang where the nearest sound one does, and say which that is."""
    nearest = np.arange(len(points))
    anchors, added = np.flatnonzero(sound), np.flatnonzero(~sound)
    places, squares = points[anchors], np.square(points[anchors]).sum(axis=1)
    for start in range(0, len(added), _ROWS_AT_ONCE):
        rows = added[start : start + _ROWS_AT_ONCE]
        nearest[rows] = anchors[(squares - 2 * points[rows] @ places.T).argmin(axis=1)]
    parts = {name: getattr(binding, name)[nearest] for name in ("vertices", "weights", "offsets")}
    return replace(binding, **parts), nearest


def refit_shifts(present: Floats, last: Floats, now: Floats, last_home: Floats, home: Floats) -> Floats:
    """How far an asset's vertices must move. `last` and `now` are its fits, which the homes take to its space.

    It may have come along already: with the body's frame if transforms were applied, or else all the way.
    """
    goal = transformed(home, now)
    start = min((transformed(matrix, last) for matrix in (last_home, home)), key=lambda points: gap(points, present))
    has_followed = gap(present, goal) < _FOLLOWED * gap(start, goal)
    return np.zeros_like(goal) if has_followed else goal - start
