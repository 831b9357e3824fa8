"""The macros that explain a body of which only the shape is known."""

import numpy as np

from ..common.arrays import Floats
from . import bundled
from .mesh import SKIN_VERTICES
from .shape import AGE, ANCESTRIES, MACROS, ancestry_of, macro_targets, target_weights

_SAMPLE = slice(0, SKIN_VERTICES, 12)
_STARTING_AGES = (0.1, 0.35, 0.7)  # the targets change over at the ages between these
_STEPS, _NUDGE = 25, 1e-4
_HOLD = 1e-2  # keeps a macro that does nothing to this body in the middle


def estimated_macros(points: Floats) -> dict[str, float]:
    """By Gauss-Newton steps. Where the body stands does not count."""
    index = {name: row for row, (name, _) in enumerate(macro_targets())}
    shapes = np.array(
        [(points - bundled.base_mesh().points)[_SAMPLE], *(bundled.target(name).dense[_SAMPLE] for name in index)]
    )
    wanted, table = np.split((shapes - shapes.mean(axis=1, keepdims=True)).reshape(len(shapes), -1), [1])
    defaults = np.array(list(MACROS.values()))

    def errors(values: Floats) -> Floats:
        weights = target_weights(dict(zip(MACROS, values.tolist(), strict=True)))
        shape = np.array(list(weights.values())) @ table[[index[name] for name in weights]]
        return np.concatenate([shape - wanted[0], _HOLD * (values - defaults)])

    def descended(values: Floats) -> Floats:
        for _ in range(_STEPS):
            now, nudges = errors(values), np.where(values < 1 - _NUDGE, _NUDGE, -_NUDGE)
            slopes = np.array([errors(values + step) - now for step in np.diag(nudges)]) / nudges[:, None]
            downhill = -slopes @ now
            slopes[((values <= 0) & (downhill < 0)) | ((values >= 1) & (downhill > 0))] = 0
            step = np.linalg.lstsq(slopes.T, -now, rcond=None)[0]
            values = min((np.clip(values + step * share, 0, 1) for share in (1, 0.4, 0.1, 0)), key=misfit)
        return values

    def misfit(values: Floats) -> float:
        return float(np.square(errors(values)).sum())

    starts = [np.array(list((MACROS | {AGE: age}).values())) for age in _STARTING_AGES]
    found = dict(zip(MACROS, min(map(descended, starts), key=misfit).tolist(), strict=True))
    return {
        name: round(value, 4)
        for name, value in (found | dict(zip(ANCESTRIES, ancestry_of(found), strict=True))).items()
    }
