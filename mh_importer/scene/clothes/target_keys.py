"""Shape keys on assets that follow the body's targets."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object, ShapeKey

from ...core.common.arrays import Floats, transformed_vectors
from ...core.common.report import progress
from ...core.rigs.rest_shapes import RestShape
from ..blender.meshes import basis_points, read_attribute, write_attribute
from ..blender.shape_keys import add_key, follower_of, keys_of, offsets_of, set_follower, set_values
from ..character.asset_meshes import fit_of
from ..character.bodies import body_record, mh_to_object, target_keys
from ..character.characters import Character
from ..storage import stored
from ..storage.bindings import PREFIX

FOLLOWED = f"{PREFIX}key"  # what the add-on last put into a key, so that the user's changes to it stay
_SAME_OFFSETS = 1e-6  # of the asset's reach; less is rounding


def add_target_keys(
    character: Character, rest_shape: RestShape, shapes: Sequence[tuple[str, Floats]], value: float = 0.0
) -> list[str]:
    """Give the body a key that its assets follow, for each name and offsets in its mesh. Gives the keys' names."""
    body = character.body
    worn = character.worn
    earlier_names = target_keys(body, worn)
    names = [add_key(body, name, offsets).name for name, offsets in shapes]
    # A deleted key of the same name may have stood for a slider.
    slider_keys = {name: goal for name, goal in body_record(body).slider_keys.items() if name not in names}
    stored.write(body.data, replace(body_record(body), target_keys=[*earlier_names, *names], slider_keys=slider_keys))
    set_values(body, dict.fromkeys(names, value))
    follow_targets(character, rest_shape, worn, names)
    return names


def follow_targets(character: Character, rest_shape: RestShape, worn: Sequence[Object], names: Sequence[str]) -> None:
    """Give assets a driven key for each of these targets that moves them. `rest_shape` is without any target."""
    if not names:
        return
    body = character.body
    body_points = rest_shape.to_mesh(rest_shape.points)
    keys = keys_of(body)
    target_shapes = {}
    for name in names:
        points = rest_shape.from_mesh(body_points + offsets_of(keys[name]))
        target_shapes[name] = replace(rest_shape, points=points)

    for obj in progress(worn):
        plain_fit = fit_of(obj, body, rest_shape)
        mh_to_asset = mh_to_object(obj, body, rest_shape.space)
        for name, target_shape in target_shapes.items():
            offsets = fit_of(obj, body, target_shape) - plain_fit
            _update_follower(obj, keys[name], transformed_vectors(mh_to_asset, offsets))


def _update_follower(obj: Object, leader: ShapeKey, offsets: Floats) -> None:
    """Give these offsets to the key that follows `leader`, and keep what the user has added to it."""
    key = follower_of(obj, leader)
    if key and _attribute_name(key) in obj.data.attributes:
        change = offsets - read_attribute(obj.data, _attribute_name(key))
        if np.abs(change).max() < _SAME_OFFSETS * np.abs(basis_points(obj)).max():
            return
        key = set_follower(obj, leader, change, add=True)
    else:
        key = set_follower(obj, leader, offsets)
    if key:
        write_attribute(obj.data, _attribute_name(key), "FLOAT_VECTOR", offsets)


def _attribute_name(key: ShapeKey) -> str:
    return f"{FOLLOWED}{zlib.crc32(key.name.encode()):08x}"
