"""MakeHuman's weights for the default rig, recovered from a copy of which only the left side is true."""

import numpy as np

from mh_importer.core.common.arrays import Bools, Ints
from mh_importer.core.model.mesh import BODY_VERTICES
from mh_importer.core.model.weights import Weights, normalized, summed


def read_mirror(data: bytes) -> tuple[Ints, Bools]:
    """Per vertex, its mirror image and whether it is on the right. A line has a vertex, its image and its side."""
    table = np.array(data.decode().split()).reshape(-1, 3)
    table = table[table[:, 0].astype(int).argsort()]
    return table[:, 1].astype(int), table[:, 2] == "r"


def mirrored_from_left(weights: Weights, images: Ints, is_right: Bools) -> Weights:
    """Each right bone takes the weights of its left twin, and each middle bone those of its own left half."""
    names = weights.names
    on_left_bone = np.array([name.endswith(".L") for name in names])[weights.group]
    on_middle_bone = np.array([not name.endswith((".L", ".R")) for name in names])[weights.group]
    kept = weights.where(on_left_bone | (on_middle_bone & ~is_right[weights.vertex]))

    has_image_on_right = is_right[images[weights.vertex]]
    copied = weights.where(on_left_bone | (on_middle_bone & has_image_on_right))
    twin_names = tuple(name.replace(".L", ".R") for name in names)
    reflected = Weights(twin_names, copied.group, images[copied.vertex], copied.weight)
    return normalized(summed(kept, reflected), BODY_VERTICES, None)
