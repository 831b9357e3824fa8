"""Which vertices to mask so that nothing shows through clothes and no hole opens."""

from collections.abc import Callable, Sequence

import numpy as np

from ..common.arrays import Bools, Ints, mask_of, starts_of
from ..common.records import record
from ..model.fitting import Binding
from ..model.mesh import BODY_VERTICES, Topology
from .loading import CLOTHES, PROXY


@record
class Layer:
    """A garment's place among the others, and the body vertices that it covers."""

    z_depth: int
    uuid: str
    deleted: Ints


def cover(layers: Sequence[Layer]) -> tuple[list[Bools], Bools]:
    """The body vertices covered from outside each layer, in the order given, and by all together."""
    covered = np.zeros(BODY_VERTICES, bool)
    outside = [covered] * len(layers)
    outermost_first = sorted(range(len(layers)), key=lambda i: (layers[i].z_depth, layers[i].uuid), reverse=True)
    for index in outermost_first:
        outside[index] = covered
        covered = covered | mask_of(layers[index].deleted, BODY_VERTICES)
    return outside, covered


def covered_on_asset(binding: Binding, covered: Bools) -> Bools:
    """An asset's vertices that hang on a covered body vertex alone, or on at least two covered ones of three."""
    under = covered[binding.vertices]
    on_one_vertex = ~binding.weights[:, 1:].any(axis=1)
    return np.where(on_one_vertex, under[:, 0], under.sum(axis=1) >= 2)


def maskable(topology: Topology, covered: Bools) -> Bools:
    """The covered vertices that no visible face uses.

    MakeHuman hides a face when all its vertices are covered, Blender's Mask modifier when any is.
    """
    is_visible_corner = np.repeat(~hidden_faces(topology, covered), topology.face_sizes)
    in_use = topology.corners[is_visible_corner]
    return covered & ~mask_of(in_use, len(covered))


def covered_parts(
    kinds: Sequence[str], layers: Sequence[Layer], binding_of: Callable[[int], Binding]
) -> tuple[Bools, list[Bools | None]]:
    """The covered vertices of the body, and of each asset that has any. Only clothes hide; a proxy hides all skin."""
    clothes = [index for index, kind in enumerate(kinds) if kind == CLOTHES]
    outside, covered = cover([layers[index] for index in clothes])
    covered_over = dict(zip(clothes, outside, strict=True))
    on_assets: list[Bools | None] = []
    for index, kind in enumerate(kinds):
        over_asset = covered if kind == PROXY else covered_over.get(index)
        if over_asset is not None and over_asset.any():
            on_assets.append(covered_on_asset(binding_of(index), over_asset))
        else:
            on_assets.append(None)
    if PROXY in kinds:
        return np.ones_like(covered), on_assets
    return covered, on_assets


def hidden_faces(topology: Topology, covered: Bools) -> Bools:
    """The faces whose vertices are all covered."""
    return np.logical_and.reduceat(covered[topology.corners], starts_of(topology.face_sizes))
