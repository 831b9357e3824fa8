"""Keep a fit useful after the user has edited the asset's mesh."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..model.fitting import Binding

_UNMOVED = 1e-5  # of the asset's size
_ROWS_AT_ONCE = 256


def user_edits(present: Floats, last_fitted: Floats) -> Floats:
    """How far the user has moved each vertex since the last fit.

    Applying a transform moves them all and is no edit, so then only what it does not explain counts.
    """
    edits = present - last_fitted
    if not np.abs(edits).max(axis=1).min() > _UNMOVED * np.ptp(present):
        return edits
    before = np.column_stack([last_fitted, np.ones(len(present))])
    unexplained: Floats = present - before @ np.linalg.lstsq(before, present, rcond=None)[0]
    return unexplained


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
