"""Shape keys of a body, and the keys of its assets that follow them."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from bpy.types import Object, ShapeKey

from ...core.common.arrays import Floats
from .actions import animated_paths, make_action_single_user
from .meshes import basis_points, key_points, set_key_points
from .objects import make_single_user
from .transaction import assign, key_on_commit, on_rollback, transaction
from .vertex_groups import read_groups

_WIDEST_RANGE = 10  # the most that Blender allows a key's slider, either way
_ROUNDING = 1e-6  # of the mesh's largest coordinate; a smaller move is no move


def keys_of(obj: Object) -> dict[str, ShapeKey]:
    """The object's shape keys by name, without the basis."""
    keys = obj.data.shape_keys
    return dict(keys.key_blocks.items()[1:]) if keys else {}


def animated_keys(obj: Object) -> list[str]:
    """The names of the shape keys that a driver or an action moves, even one that is muted or stashed for now."""
    keys = obj.data.shape_keys
    if not keys or not keys.animation_data:
        return []
    paths = animated_paths(keys)
    if not keys.use_relative:  # one time moves through all absolute keys
        return list(keys_of(obj)) if "eval_time" in paths else []
    owner_paths = {path.rpartition(".")[0] for path in paths}
    return [name for name, key in keys_of(obj).items() if key.path_from_id() in owner_paths]


def offsets_of(key: ShapeKey) -> Floats:
    return key_points(key) - key_points(key.relative_key)


def effect_of(obj: Object, key: ShapeKey) -> Floats:
    """How far the key moves each vertex at its full strength, through its vertex group if it has one."""
    keys = obj.data.shape_keys
    start = key.relative_key if keys.use_relative else keys.reference_key
    offsets = key_points(key).astype(float) - key_points(start)
    if key.vertex_group not in obj.vertex_groups:
        return offsets
    group = read_groups(obj, [key.vertex_group])
    return offsets * np.bincount(group.vertex, group.weight, len(offsets))[:, None]


def mixed_points(obj: Object, without: Collection[str] = ()) -> Floats:
    """The vertices with shape keys applied, and no modifier."""
    keys = keys_of(obj)
    shown = [key for name, key in keys.items() if name not in without and key.value and not key.mute]
    has_absolute_keys = any(name not in without for name in keys) and not obj.data.shape_keys.use_relative
    if has_absolute_keys or any(key.vertex_group for key in shown):
        return _mixed_by_blender(obj, keys, without)
    points = basis_points(obj).astype(float)
    for key in shown:
        points += offsets_of(key) * key.value
    return points


def _mixed_by_blender(obj: Object, keys: Mapping[str, ShapeKey], without: Collection[str]) -> Floats:
    """The mix, read from a temporary key. Absolute keys and keys with a vertex group are no plain sum of offsets."""
    with transaction(keep=False):
        assign(obj, show_only_shape_key=False)
        for name in keys.keys() & set(without):
            assign(keys[name], mute=True)
        return key_points(_new_key(obj, "Mix", from_mix=True))


def add_key(obj: Object, name: str, offsets: Floats | None = None) -> ShapeKey:
    """Add a shape key with the value zero. Blender numbers the name if it is taken."""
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


def move_key(key: ShapeKey, shifts: Floats) -> None:
    """Change what a key does. The keys that are relative to it go along, and so keep their effect."""
    moved = [key]
    for leader in moved:  # the list grows
        moved += [other for other in key.id_data.key_blocks[1:] if other.relative_key == leader and other not in moved]
    for each in moved:
        set_key_points(each, key_points(each) + shifts)
    key.id_data.user.update_tag()


def set_values(obj: Object, values: Mapping[str, float], key_at: float | None = None) -> None:
    """Set the values of shape keys, widening their ranges as needed. `key_at` is a frame on which to key them."""
    keys = keys_of(obj)
    if key_at is not None:
        make_action_single_user(obj.data.shape_keys)
    for name, value in values.items():
        key = keys[name]
        assign(key, slider_min=min(key.slider_min, value), slider_max=max(key.slider_max, value), value=value)
    if key_at is not None:
        properties = [(keys[name], "value", value, "Face") for name, value in values.items()]
        key_on_commit(properties, key_at)


def set_follower(obj: Object, leader: ShapeKey, offsets: Floats, add: bool = False) -> ShapeKey | None:
    """Give an asset a key that the body's key drives, unless it would move nothing. `add` keeps what it holds."""
    tolerance = _ROUNDING * np.abs(basis_points(obj)).max(initial=0)
    has_effect = np.abs(offsets).max(initial=0) > tolerance
    if has_effect or (follower_of(obj, leader) and not add):
        make_single_user(obj)
        key = follower_of(obj, leader) or _new_follower(obj, leader)
        if add:
            offsets = offsets + offsets_of(key)
        reshape_key(key, offsets)
    return follower_of(obj, leader)


def leader_targets(obj: Object) -> list[Any]:
    """The driver targets by which the object's keys follow other keys."""
    keys = obj.data.shape_keys
    if not keys or not keys.animation_data:
        return []
    targets = []
    for curve in keys.animation_data.drivers:
        driver = curve.driver
        if driver.type != "AVERAGE" or not driver.variables:
            continue
        target = driver.variables[0].targets[0]
        if target.id_type == "KEY" and target.id != keys:
            targets.append(target)
    return targets


def follower_of(obj: Object, leader: ShapeKey) -> ShapeKey | None:
    """The object's key that follows the leader, if any.

    It is found through its driver, which Blender keeps up to date when either key is renamed.
    """
    keys = obj.data.shape_keys
    if not keys or not keys.animation_data:
        return None
    leader_path = leader.path_from_id("value")
    drivers = keys.animation_data.drivers
    namesake = drivers.find(leader_path)  # nearly always the one, and a face has over a hundred
    for curve in chain([namesake] if namesake else [], drivers):
        variables = curve.driver.variables
        if variables and variables[0].targets[0].data_path == leader_path:
            with suppress(ValueError):  # the key is gone
                return keys.path_resolve(curve.data_path.removesuffix(".value"))
    return None


def _new_follower(obj: Object, leader: ShapeKey) -> ShapeKey:
    """Add a key that the leader drives. With no expression, the driver also runs where scripts are not trusted."""
    key = add_key(obj, leader.name)
    key.slider_min = -_WIDEST_RANGE
    key.slider_max = _WIDEST_RANGE
    key.value = leader.value
    driver = key.driver_add("value").driver
    on_rollback(lambda: key.driver_remove("value"))
    driver.type = "AVERAGE"
    target = driver.variables.new().targets[0]
    target.id_type = "KEY"
    target.id = leader.id_data
    target.data_path = leader.path_from_id("value")
    return key


def _new_key(obj: Object, name: str, from_mix: bool = False) -> ShapeKey:
    active_index = obj.active_shape_key_index
    is_first = not obj.data.shape_keys
    key = obj.shape_key_add(name=name, from_mix=from_mix)

    def remove() -> None:
        if is_first:
            obj.shape_key_clear()
        else:
            obj.shape_key_remove(key)
        obj.active_shape_key_index = active_index

    on_rollback(remove)
    key.value = 0
    return key


def leader_keys(obj: Object) -> dict[str, ShapeKey]:
    """The keys of other meshes that the object's keys follow, by the follower's name. That is empty if it is gone."""
    leaders = {}
    for target in leader_targets(obj):
        with suppress(ValueError, AttributeError):  # the leader or its mesh is gone
            leader = target.id.path_resolve(target.data_path.removesuffix(".value"))
            follower = follower_of(obj, leader)
            follower_name = getattr(follower, "name", "")
            leaders[follower_name] = leader
    return leaders


def remove_followers(obj: Object) -> None:
    for name in leader_keys(obj):
        if not name:
            continue
        key = keys_of(obj)[name]
        key.driver_remove("value")
        obj.shape_key_remove(key)
