"""Shape keys of a body, and the keys of its assets that follow them."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Object, ShapeKey

from ...core.common.arrays import Floats
from .actions import make_action_single_user
from .meshes import basis_points, key_points, set_key_points
from .objects import make_single_user
from .transaction import assign, key_on_commit, on_rollback, transaction

_WIDEST_RANGE = 10
_ROUNDING = 1e-6


def keys_of(obj: Object) -> dict[str, ShapeKey]:
    """All but the basis."""
    keys = obj.data.shape_keys
    return dict(keys.key_blocks.items()[1:]) if keys else {}


def offsets_of(key: ShapeKey) -> Floats:
    return key_points(key) - key_points(key.relative_key)


def mixed_points(obj: Object, without: Collection[str] = ()) -> Floats:
    """The vertices with shape keys applied, and no modifier."""
    keys = keys_of(obj)
    shown = [key for name, key in keys.items() if name not in without and key.value and not key.mute]
    if not keys or (obj.data.shape_keys.use_relative and not any(key.vertex_group for key in shown)):
        return sum((offsets_of(key) * key.value for key in shown), basis_points(obj).astype(float))
    with transaction(keep=False):
        assign(obj, show_only_shape_key=False)
        for name in keys.keys() & set(without):
            assign(keys[name], mute=True)
        return key_points(_new_key(obj, "Mix", from_mix=True))


def add_key(obj: Object, name: str, offsets: Floats | None = None) -> ShapeKey:
    """At value zero. Blender numbers the name if it is taken."""
    if not obj.data.shape_keys:
        _new_key(obj, "Basis")
    key = _new_key(obj, name)
    if offsets is not None:
        reshape_key(key, offsets)
    return key


def reshape_key(key: ShapeKey, offsets: Floats) -> None:
    points = key_points(key.relative_key) + offsets
    if np.abs(points - key_points(key)).max() > _ROUNDING * np.abs(points).max():
        set_key_points(key, points)
        key.id_data.user.update_tag()


def set_values(obj: Object, values: Mapping[str, float], key_at: float | None = None) -> None:
    """`key_at` is a frame on which to key them."""
    keys = keys_of(obj)
    if key_at is not None:
        make_action_single_user(obj.data.shape_keys)
    for name, value in values.items():
        key = keys[name]
        assign(key, slider_min=min(key.slider_min, value), slider_max=max(key.slider_max, value), value=value)
    if key_at is not None:
        key_on_commit([(keys[name], "value", value, "Face") for name, value in values.items()], key_at)


def set_follower(obj: Object, leader: ShapeKey, offsets: Floats, add: bool = False) -> ShapeKey | None:
    """Give an asset a key that the body's key drives, unless it would move nothing. `add` keeps what it holds."""
    moves = np.abs(offsets).max(initial=0) > _ROUNDING * np.abs(basis_points(obj)).max(initial=0)
    if moves or (follower_of(obj, leader) and not add):
        make_single_user(obj)
        key = follower_of(obj, leader) or _new_follower(obj, leader)
        reshape_key(key, offsets + offsets_of(key) if add else offsets)
    return follower_of(obj, leader)


def leaders_of(obj: Object) -> list[Any]:
    """The driver targets by which the object's keys follow other keys."""
    animation = obj.data.shape_keys and obj.data.shape_keys.animation_data
    drivers = [curve.driver for curve in animation.drivers if curve.driver.variables] if animation else []
    targets = [driver.variables[0].targets[0] for driver in drivers if driver.type == "AVERAGE"]
    return [target for target in targets if target.id_type == "KEY" and target.id != obj.data.shape_keys]


def follower_of(obj: Object, leader: ShapeKey) -> ShapeKey | None:
    """Found through its driver, which Blender keeps up to date when either key is renamed."""
    keys, path = obj.data.shape_keys, leader.path_from_id("value")
    for curve in keys.animation_data.drivers if keys and keys.animation_data else ():
        if curve.driver.variables and curve.driver.variables[0].targets[0].data_path == path:
            with suppress(ValueError):  # the key is gone
                return keys.path_resolve(curve.data_path.removesuffix(".value"))
    return None


def _new_follower(obj: Object, leader: ShapeKey) -> ShapeKey:
    """The driver has no expression, so it also runs where scripts are not trusted."""
    key = add_key(obj, leader.name)
    key.slider_min, key.slider_max, key.value = -_WIDEST_RANGE, _WIDEST_RANGE, leader.value
    driver = key.driver_add("value").driver
    on_rollback(lambda: key.driver_remove("value"))
    driver.type = "AVERAGE"
    target = driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "KEY", leader.id_data, leader.path_from_id("value")
    return key


def _new_key(obj: Object, name: str, from_mix: bool = False) -> ShapeKey:
    active, is_first = obj.active_shape_key_index, not obj.data.shape_keys
    key = obj.shape_key_add(name=name, from_mix=from_mix)

    def remove() -> None:
        if is_first:
            obj.shape_key_clear()
        else:
            obj.shape_key_remove(key)
        obj.active_shape_key_index = active

    on_rollback(remove)
    key.value = 0
    return key


def leader_keys(obj: Object) -> dict[str, ShapeKey]:
    """For each of the object's keys that follows another mesh's, that one."""
    found = {}
    for target in leaders_of(obj):
        with suppress(ValueError, AttributeError):  # it is gone
            leader = target.id.path_resolve(target.data_path.removesuffix(".value"))
            found[getattr(follower_of(obj, leader), "name", "")] = leader
    return found


def remove_followers(obj: Object) -> None:
    for key in (keys_of(obj)[name] for name in list(filter(None, leader_keys(obj)))):
        key.driver_remove("value")
        obj.shape_key_remove(key)
