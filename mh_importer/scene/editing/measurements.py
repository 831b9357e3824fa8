"""A body's measurements as it stands in the scene, and those that were typed and are held."""

import zlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats
from ...core.measurements.names import Sizes, tolerance_of
from ...core.measurements.tape import measure
from ...core.model.space import METRES
from ..blender.meshes import basis_points
from ..blender.objects import units_per_metre, world_matrix
from ..blender.shape_keys import keys_of, offsets_of
from ..character.bodies import body_space_of, passing_keys, rest_shape_of
from ..storage import stored
from ..storage.records import HeldSize, ShapeRecord

_SCALE_DECIMALS = 4  # rotating an object changes its scale by rounding


def stretch_of(body: Object) -> Floats:
    """The 3x3 matrix from life size to the body's size in the scene, along MakeHuman's axes."""
    mh_to_world = np.array(world_matrix(body))[:3, :3] @ body_space_of(body).matrix[:3, :3]
    _, factors, axes = np.linalg.svd(mh_to_world / (METRES * units_per_metre()))
    stretch: Floats = axes.T * factors @ axes  # without the rotation
    return stretch


def sizes_of(body: Object) -> dict[str, float]:
    """Without pose and expression, and in MakeHuman's rest pose. This may add a shape key for a moment."""
    return measure(rest_shape_of(body).points, stretch=stretch_of(body))


def shape_stamp(body: Object) -> tuple[object, ...]:
    """What changes whenever `sizes_of` may. It is quick and writes nothing, so a panel can ask."""
    stamp: list[object] = [zlib.crc32(basis_points(body).tobytes()), stretch_of(body).round(_SCALE_DECIMALS).tolist()]
    passing = passing_keys(body)
    for name, key in keys_of(body).items():
        if key.value and not key.mute and name not in passing:
            stamp.append((key.value, key.vertex_group, zlib.crc32(offsets_of(key).tobytes())))
    return tuple(stamp)


def held_sizes(body: Object, sizes: Sizes) -> dict[str, float]:
    """What was typed for each measurement that no slider or brush has changed since. `sizes` are the present ones."""
    held = {}
    for name, size in stored.read(body.data, ShapeRecord).held.items():
        if abs(sizes[name] - size.reached) <= tolerance_of(name):
            held[name] = size.typed
    return held


def hold(body: Object, typed: Sizes, reached: Mapping[str, float]) -> None:
    """Hold these measurements from now on, and no others."""
    held = {name: HeldSize(value, reached[name]) for name, value in typed.items()}
    stored.write(body.data, replace(stored.read(body.data, ShapeRecord), held=held))
