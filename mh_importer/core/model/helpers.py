"""The helpers, worked out from the skin.

Whatever a mix of targets explains of the skin, that mix tells of the helpers. The rest, such as sculpting, is passed
on from the skin nearby.
"""

from functools import cache

import numpy as np

from ..common.arrays import Floats, Ints, nearest
from . import bundled
from .mesh import SKIN_VERTICES
from .shape import displacement

_SAMPLE = slice(0, SKIN_VERTICES, 6)
_STILL, _NOTICEABLE = 2e-3, 1.5e-2  # decimetres
_NEARLY_ALL = 0.9  # stretching a whole body leaves those on its middle where they are
_LEAST_RIDGE, _DISTRUST = 1e-4, 3e3
# Neighbours come from ever thinner samples of the skin, so that a joint sees all sides of its limb.
_SPACINGS, _EACH = (0.03, 0.2, 0.6), 12


def with_helpers(skin: Floats) -> Floats:
    """In MakeHuman's axes and units."""
    base = bundled.base_mesh().points
    return np.concatenate([skin, base[SKIN_VERTICES:] + _helper_moves(skin - base[:SKIN_VERTICES])])


def catching_up(moves: Floats) -> Floats | None:
    """After the body has made these moves: those that its helpers still owe, if they stayed while their skin left."""
    has_moved = np.einsum("vi,vi->v", moves, moves) > _STILL**2
    if np.abs(moves[:SKIN_VERTICES]).max() < _NOTICEABLE or has_moved[SKIN_VERTICES:].mean() > _NEARLY_ALL:
        return None
    left = ~has_moved[SKIN_VERTICES:] & has_moved[_neighbours()[0]].any(axis=1)
    if np.abs(from_nearby(moves)[left]).max(initial=0) < _NOTICEABLE:
        return None
    owed = np.zeros_like(moves)
    owed[SKIN_VERTICES:][left] = (_helper_moves(moves[:SKIN_VERTICES]) - moves[SKIN_VERTICES:])[left]
    return owed if np.abs(owed).max() > _NOTICEABLE else None


def _helper_moves(moves: Floats) -> Floats:
    names, examples, overlaps = _examples()
    seen, ridge = _centred(moves[_SAMPLE]), _LEAST_RIDGE
    for _ in range(2):  # the more is left unexplained, the less are the targets trusted
        mix = np.linalg.solve(overlaps + ridge * np.eye(len(names)), examples @ seen)
        ridge += _DISTRUST * np.square(seen - mix @ examples).mean()
    explained = displacement(dict(zip(names, mix, strict=True)), lambda _: None)
    return explained[SKIN_VERTICES:] + from_nearby(moves - explained[:SKIN_VERTICES])


def from_nearby(moves: Floats) -> Floats:
    neighbours, weights = _neighbours()
    return np.einsum("hk,hki->hi", weights, moves[neighbours])


def _centred(moves: Floats) -> Floats:
    return (moves - moves.mean(axis=0)).ravel()


@cache
def _examples() -> tuple[list[str], Floats, Floats]:
    names = [name for name in bundled.target_index() if not name.startswith("expression/")]
    examples = np.array([_centred(bundled.target(name).dense[_SAMPLE]) for name in names])
    return names, examples, examples @ examples.T


@cache
def _neighbours() -> tuple[Ints, Floats]:
    """Their weights give each helper's own place, and so are right for any shift, turn or stretch of its skin."""
    skin, helpers = np.split(bundled.base_mesh().points.astype(float), [SKIN_VERTICES])
    samples = [np.unique(np.round(skin / spacing), axis=0, return_index=True)[1] for spacing in _SPACINGS]
    neighbours = np.hstack([each[nearest(helpers, skin[each], _EACH)] for each in samples])
    spans = skin[neighbours] - helpers[:, None]
    terms = np.concatenate([np.ones((*neighbours.shape, 1)), spans], axis=-1)
    weighted = terms / (np.square(spans).sum(axis=-1, keepdims=True) + 1e-3)
    return neighbours, np.einsum("hki,hi->hk", weighted, np.linalg.inv(weighted.transpose(0, 2, 1) @ terms)[:, 0])
