"""The macros that explain a body of which only the shape is known."""

from collections.abc import Callable

import numpy as np

from ..common.arrays import Floats
from . import bundled
from .mesh import SKIN_VERTICES
from .shape import AGE, ANCESTRIES, MACROS, ancestry_of, macro_targets, target_weights

_SAMPLE = slice(0, SKIN_VERTICES, 12)
_STARTING_AGES = (0.1, 0.35, 0.7)  # the targets change over at the ages between these
_STEPS = 25  # from each starting age
_STEP_SHARES = (1, 0.4, 0.1, 0)  # how much of a step is tried, since a whole one may overshoot
_NUDGE = 1e-4  # the change of a macro by which its slope is measured
_HOLD = 1e-2  # keeps a macro that does nothing to this body in the middle

_Errors = Callable[[Floats], Floats]  # from the values of all macros to how far they miss


def estimated_macros(points: Floats) -> dict[str, float]:
    """The macros whose shape is nearest to these points. Where the body stands does not count."""
    errors = _errors_against(points)
    results = []
    for age in _STARTING_AGES:
        start = MACROS | {AGE: age}
        results.append(_descended(errors, np.array(list(start.values()))))
    macros = _named(_best(errors, results))
    macros.update(zip(ANCESTRIES, ancestry_of(macros), strict=True))
    return {name: round(value, 4) for name, value in macros.items()}


def _errors_against(points: Floats) -> _Errors:
    """The function that tells how far the shape of some macros is from this body."""
    row_of = {name: row for row, (name, _) in enumerate(macro_targets())}
    body_offsets = (points - bundled.base_mesh().points)[_SAMPLE]
    target_offsets = [bundled.target(name).dense[_SAMPLE] for name in row_of]
    shapes = np.array([body_offsets, *target_offsets])
    centred = (shapes - shapes.mean(axis=1, keepdims=True)).reshape(len(shapes), -1)
    wanted = centred[0]
    table = centred[1:]
    defaults = np.array(list(MACROS.values()))

    def errors(values: Floats) -> Floats:
        weights = target_weights(_named(values))
        rows = [row_of[name] for name in weights]
        shape = np.array(list(weights.values())) @ table[rows]
        return np.concatenate([shape - wanted, _HOLD * (values - defaults)])

    return errors


def _descended(errors: _Errors, values: Floats) -> Floats:
    """The values after Gauss-Newton steps that stay within 0..1."""
    for _ in range(_STEPS):
        present = errors(values)
        nudges = np.where(values < 1 - _NUDGE, _NUDGE, -_NUDGE)
        changes = [errors(values + nudge) - present for nudge in np.diag(nudges)]
        slopes = np.array(changes) / nudges[:, None]

        # A macro that is pressed against an end of its range stays out of this step.
        downhill = -slopes @ present
        is_held_low = (values <= 0) & (downhill < 0)
        is_held_high = (values >= 1) & (downhill > 0)
        slopes[is_held_low | is_held_high] = 0

        step = np.linalg.lstsq(slopes.T, -present, rcond=None)[0]
        candidates = [np.clip(values + step * share, 0, 1) for share in _STEP_SHARES]
        values = _best(errors, candidates)
    return values


def _best(errors: _Errors, candidates: list[Floats]) -> Floats:
    return min(candidates, key=lambda values: float(np.square(errors(values)).sum()))


def _named(values: Floats) -> dict[str, float]:
    return dict(zip(MACROS, values.tolist(), strict=True))
