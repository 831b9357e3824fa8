"""Keep a fit useful after the user has edited the asset's mesh."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints, gap, nearest, transformed
from ..model.fitting import Binding

_FOLLOWED = 0.15  # the share of the way that may be left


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
    starts = [transformed(home, last) for home in homes[: 1 if np.allclose(homes[0], homes[1], atol=1e-7) else 2]]
    start = min(starts, key=lambda points: gap(points, present)) if starts[1:] else starts[0]
    has_followed = gap(present, goal) < _FOLLOWED * gap(start, goal)
    return np.zeros_like(goal) if has_followed else goal - start
