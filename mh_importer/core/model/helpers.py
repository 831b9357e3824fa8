"""The helpers, worked out from the skin.

Whatever a mix of targets explains of the skin, that mix tells of the helpers. The rest, such as sculpting, is passed
on from the skin nearby.
"""

from functools import cache

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.neighbours import nearest
from . import bundled
from .mesh import SKIN_VERTICES
from .shape import displacement

_SAMPLE = slice(0, SKIN_VERTICES, 6)
_STILL = 2e-3  # decimetres; a vertex that moved less has stayed
_NOTICEABLE = 1.5e-2  # decimetres; a helper that lags less is left alone
_NEARLY_ALL = 0.9  # of the helpers; stretching a whole body leaves those on its middle where they are
_LEAST_RIDGE = 1e-4  # keeps the mix of targets small where several would explain the same
_DISTRUST = 3e3  # more ridge per mean square of what the targets leave unexplained
# Neighbours come from ever thinner samples of the skin, so that a joint sees all sides of its limb.
_SPACINGS = (0.03, 0.2, 0.6)  # decimetres
_NEIGHBOURS_PER_SAMPLE = 12
_SOFTENING = 1e-3  # square decimetres; keeps a neighbour that touches a helper from being all that counts


def with_helpers(skin: Floats) -> Floats:
    """All of a body's vertices from those of its skin, in MakeHuman's axes and units."""
    base = bundled.base_mesh().points
    helpers = base[SKIN_VERTICES:] + _helper_offsets(skin - base[:SKIN_VERTICES])
    return np.concatenate([skin, helpers])


def lagging_helper_offsets(offsets: Floats) -> Floats | None:
    """The offsets that bring along the helpers which stayed behind when the body moved by these, or None."""
    skin_offsets = offsets[:SKIN_VERTICES]
    has_moved = np.einsum("vi,vi->v", offsets, offsets) > _STILL**2
    helper_has_moved = has_moved[SKIN_VERTICES:]
    if np.abs(skin_offsets).max() < _NOTICEABLE or helper_has_moved.mean() > _NEARLY_ALL:
        return None

    neighbours, _ = _neighbours()
    is_left_behind = ~helper_has_moved & has_moved[neighbours].any(axis=1)
    # The cheap estimate first, since the full one reads every target.
    if np.abs(helper_offsets_from_skin(offsets)[is_left_behind]).max(initial=0) < _NOTICEABLE:
        return None

    lag = _helper_offsets(skin_offsets) - offsets[SKIN_VERTICES:]
    corrections = np.zeros_like(offsets)
    corrections[SKIN_VERTICES:][is_left_behind] = lag[is_left_behind]
    if np.abs(corrections).max() > _NOTICEABLE:
        return corrections
    return None


def _helper_offsets(skin_offsets: Floats) -> Floats:
    """How far the helpers move with the skin. A ridge regression finds the mix of targets that explains the skin."""
    names, targets, overlaps = _sampled_targets()
    seen = _centred(skin_offsets[_SAMPLE])
    ridge = _LEAST_RIDGE
    for _ in range(2):  # the more is left unexplained, the less are the targets trusted
        mix = np.linalg.solve(overlaps + ridge * np.eye(len(names)), targets @ seen)
        ridge += _DISTRUST * np.square(seen - mix @ targets).mean()
    explained = displacement(dict(zip(names, mix, strict=True)), lambda _: None)
    unexplained = skin_offsets - explained[:SKIN_VERTICES]
    return explained[SKIN_VERTICES:] + helper_offsets_from_skin(unexplained)


def helper_offsets_from_skin(skin_offsets: Floats) -> Floats:
    """The helpers' offsets, interpolated from those of the skin around them."""
    neighbours, weights = _neighbours()
    return np.einsum("hk,hki->hi", weights, skin_offsets[neighbours])


def _centred(offsets: Floats) -> Floats:
    return (offsets - offsets.mean(axis=0)).ravel()


@cache
def _sampled_targets() -> tuple[list[str], Floats, Floats]:
    """The targets' names, a row of sampled offsets for each, and the dot products of those rows."""
    names = [name for name in bundled.target_index() if not name.startswith("expression/")]
    targets = np.array([_centred(bundled.target(name).dense[_SAMPLE]) for name in names])
    return names, targets, targets @ targets.T


@cache
def _neighbours() -> tuple[Ints, Floats]:
    """For each helper, skin vertices around it and their weights.

    The weights give the helper's own place, and so are right for any shift, rotation or stretch of its skin.
    """
    skin, helpers = np.split(bundled.base_mesh().points.astype(float), [SKIN_VERTICES])
    per_sample = []
    for spacing in _SPACINGS:
        _, sample = np.unique(np.round(skin / spacing), axis=0, return_index=True)  # one vertex per cell of a grid
        per_sample.append(sample[nearest(helpers, skin[sample], _NEIGHBOURS_PER_SAMPLE)])
    neighbours = np.hstack(per_sample)

    # Moving least squares: fit an affine function around each helper, and keep its constant term.
    spans = skin[neighbours] - helpers[:, None]
    terms = np.concatenate([np.ones((*neighbours.shape, 1)), spans], axis=-1)
    weighted = terms / (np.square(spans).sum(axis=-1, keepdims=True) + _SOFTENING)
    inverses = np.linalg.inv(weighted.transpose(0, 2, 1) @ terms)
    return neighbours, np.einsum("hki,hi->hk", weighted, inverses[:, 0])
