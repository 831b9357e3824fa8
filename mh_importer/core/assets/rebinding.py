"""Keep a fit useful after the user has edited the asset's mesh."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints, mean_distance, nearest, transformed
from ..model.fitting import Binding

_FOLLOWED = 0.15  # the share of the way that may be left
_ENOUGH = 500  # vertices, to tell where a mesh is


def with_applied_transform(last_fitted: Floats, present: Floats) -> Floats:
    """The last fit, under whatever transform has been applied to the mesh since."""
    before = np.column_stack([last_fitted, np.ones(len(present))])
    return before @ np.linalg.lstsq(before, present, rcond=None)[0]


def rebound(binding: Binding, sound: Bools, points: Floats) -> tuple[Binding, Ints]:
    """Let each vertex that the user added hang where the nearest sound one does, and say which that is."""
    models = np.arange(len(points))
    models[~sound] = models[sound][nearest(points[~sound], points[sound])[:, 0]]
    parts = {name: getattr(binding, name)[models] for name in ("vertices", "weights", "offsets")}
    return replace(binding, **parts), models


def refit_shifts(present: Floats, last: Floats, goal: Floats, homes: Sequence[Floats]) -> Floats:
    """How far an asset's vertices must move. `last` is its last fit, which one of the homes takes to its space.

    It may have come along already: with the body's frame if transforms were applied, or else all the way.
    """
    some = slice(None, None, len(present) // _ENOUGH + 1)
    gaps = [mean_distance(transformed(home, last[some]), present[some]) for home in homes]
    start = transformed(homes[gaps.index(min(gaps))], last)
    has_followed = mean_distance(present[some], goal[some]) < _FOLLOWED * mean_distance(start[some], goal[some])
    return np.zeros_like(goal) if has_followed else goal - start
