"""Weights that are the same on both sides.

Of the wheel's copy of MakeHuman's, only the left side is true. Those of MPFB's rigs are a little lopsided.
"""

import re

import numpy as np

from mh_importer.core.common.arrays import Bools, Ints
from mh_importer.core.model.mesh import BODY_VERTICES
from mh_importer.core.model.weights import Weights, normalized, summed

# How the default, game, Mixamo and CMU rigs spell the left side, each with its right.
_SIDES = ((r"\.L$", ".R"), (r"_l$", "_r"), (r"Left", "Right"), (r"^L(?=[A-Z])", "R"))


def read_mirror(data: bytes) -> tuple[Ints, Bools]:
    """Per vertex, its mirror image and whether it is on the right. A line has a vertex, its image and its side."""
    table = np.array(data.decode().split()).reshape(-1, 3)
    table = table[table[:, 0].astype(int).argsort()]
    return table[:, 1].astype(int), table[:, 2] == "r"


def mirrored_from_left(weights: Weights, images: Ints, is_right: Bools) -> Weights:
    """Each right bone takes the weights of its left twin, and each middle bone those of its own left half."""
    names = weights.names
    twin_names = tuple(map(_on_the_right, names))
    on_left_bone = np.array([name not in twin_names for name in names])[weights.group]
    on_middle_bone = np.array([twin_names.count(name) == 1 for name in names])[weights.group]
    kept = weights.where(on_left_bone | (on_middle_bone & ~is_right[weights.vertex]))

    has_image_on_right = is_right[images[weights.vertex]]
    copied = weights.where(on_left_bone | (on_middle_bone & has_image_on_right))
    reflected = Weights(twin_names, copied.group, images[copied.vertex], copied.weight)
    return normalized(summed(kept, reflected), BODY_VERTICES, None)


def _on_the_right(name: str) -> str:
    for left, right in _SIDES:
        name = re.sub(left, right, name)
    return name
