"""Shape keys on assets that follow the body's targets."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object, ShapeKey

from ...core.common.arrays import Floats, turned
from ...core.common.report import progress
from ...core.rigs.figures import Figure
from ..blender.meshes import basis_points, read_attribute, write_attribute
from ..blender.shape_keys import follower_of, keys_of, offsets_of, set_follower
from ..parts.bodies import to_space_of
from ..parts.characters import Character
from ..parts.worn import fit_of
from ..storage.bindings import PREFIX

FOLLOWED = f"{PREFIX}key"  # what the add-on last put into a key, so that the user's changes to it stay


def follow_targets(character: Character, figure: Figure, worn: Sequence[Object], names: Sequence[str]) -> None:
    """Give assets a driven key for each of these targets that moves them. `figure` is without any target."""
    if not names:
        return
    body, placed = character.body, figure.placed(figure.points)
    keys = keys_of(body)
    shaped = {name: replace(figure, points=figure.recovered(placed + offsets_of(keys[name]))) for name in names}
    for obj in progress(worn):
        plain, to_asset = fit_of(obj, body, figure), to_space_of(obj, body, figure.frame)
        for name, other in shaped.items():
            _follow(obj, keys[name], turned(to_asset, fit_of(obj, body, other) - plain))


def _follow(obj: Object, leader: ShapeKey, offsets: Floats) -> None:
    key = follower_of(obj, leader)
    if key and _attribute(key) in obj.data.attributes:
        change = offsets - read_attribute(obj.data, _attribute(key))
        if np.abs(change).max() < 1e-6 * np.abs(basis_points(obj)).max():
            return
        key = set_follower(obj, leader, change, add=True)
    else:
        key = set_follower(obj, leader, offsets)
    if key:
        write_attribute(obj.data, _attribute(key), "FLOAT_VECTOR", offsets)


def _attribute(key: ShapeKey) -> str:
    return f"{FOLLOWED}{zlib.crc32(key.name.encode()):08x}"
