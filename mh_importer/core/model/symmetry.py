"""The body's left and right, which are the character's own. Its left is towards +X."""

import re
from functools import cache

import numpy as np

from ..common.arrays import Floats, Ints
from . import bundled
from .mesh import SKIN_VERTICES
from .shape import Values
from .sliders import bundled_sliders

_MIRROR = np.array([-1, 1, 1])
_SIDEWAYS = re.compile(r"asym/.*|.*-trans-in\|out")  # sliders that are lopsided, unless they have a twin
_LOPSIDED = 1e-3  # decimetres


@cache
def twin_vertices() -> Ints:
    """For each of the body's vertices, the one on the other side. Those in the middle are their own twins."""
    points = bundled.base_mesh().points
    # The base mesh is its own mirror image exactly, so both sort into the same places.
    twins = np.empty(len(points), int)
    twins[np.lexsort((points * _MIRROR).T)] = np.lexsort(points.T)
    return twins


def symmetrized(offsets: Floats, source: str) -> Floats:
    """The offsets of the `source` side, `left` or `right`, on both sides. The middle stays in the middle."""
    leftwards = bundled.base_mesh().points[:, 0]
    is_replaced = leftwards < 0 if source == "left" else leftwards > 0
    result = np.where(is_replaced[:, None], offsets[twin_vertices()] * _MIRROR, offsets)
    result[leftwards == 0, 0] = 0
    return result


def is_lopsided(offsets: Floats) -> bool:
    """Whether the offsets move the skin of the two sides differently."""
    difference = offsets - offsets[twin_vertices()] * _MIRROR
    return bool(np.abs(difference[:SKIN_VERTICES]).max() > _LOPSIDED)


def symmetrizing_changes(values: Values, source: str) -> dict[str, float]:
    """The sliders that must move: twins take the `source` side's value, and those that push sideways go to zero."""
    sliders = bundled_sliders()
    changes = {}
    for name, slider in sliders.items():
        if slider.side and slider.side != source:
            goal = sliders[slider.twin].value_in(values)
        elif not slider.side and _SIDEWAYS.fullmatch(name):
            goal = 0.0
        else:
            continue
        if goal != slider.value_in(values):
            changes[name] = goal
    return changes
