"""Changing the values of keyframes in place, so that a curve keeps its timing, its handles and its modifiers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Action, FCurve

from ...core.common.arrays import Floats
from ...core.common.records import record
from . import compat
from .curves import BEZIER, LINEAR, CurveValues, keyed_frames, sample_curve
from .transaction import assign, on_rollback, transaction

_POINTS = ("handle_left", "co", "handle_right")
_SETTINGS = {
    "interpolation": "i4",
    "easing": "i4",
    "type": "i4",
    "handle_left_type": "i4",
    "handle_right_type": "i4",
    "back": "f4",
    "amplitude": "f4",
    "period": "f4",
}
_TIMING = ("interpolation", "easing", "back", "amplitude", "period")  # the settings that shape the way between keys
_FREE_HANDLE = 0
_SAME_VALUE = 1e-4
_SAME_FRAME = 1e-3


@record
class _Keys:
    frames: Floats  # of the left handles, the keys and the right handles: 3 x keys
    values: Floats
    settings: Mapping[str, Floats]


def scale_keys(curves: Sequence[FCurve], factor: float, frames: Floats, offsets: Floats) -> None:
    """Multiply the values of a property's curves, and add offsets, which have a row for each of these frames."""
    busiest = max(curves, key=lambda curve: len(curve.keyframe_points))
    for curve in curves:
        keys = _read_keys(curve)
        own_offsets = offsets[:, curve.array_index]
        if len(curve.keyframe_points) == 1 and np.ptp(own_offsets) > _SAME_VALUE:  # a constant begins to move
            _repeat_like(curve, busiest)
            keys = _read_keys(busiest)
            keys = replace(keys, values=_values_like(curve, keys))
        _change_keys(curve, replace(keys, values=keys.values * factor + np.interp(keys.frames[1], frames, own_offsets)))


def map_keys(
    action: Action, slot: Any, unkeyed: CurveValues, change: Callable[[Floats], Floats], is_linear: bool
) -> None:
    """Put the rows of a property's values through `change`, which may mix its components.

    `unkeyed` has the values of components without a curve. If `change` is linear and the components are keyed alike,
    there are the same keys afterwards. Otherwise it takes a key on every frame to move the same.
    """
    curves = _all_curves(action, slot, unkeyed)
    model = max(curves, key=lambda curve: len(curve.keyframe_points))
    keys = _read_keys(model)
    if is_linear and _are_keyed_alike(curves, keys):
        columns = [_values_like(curve, keys) for curve in curves]
    else:
        keys = _on_every_frame(keyed_frames(curves))
        columns = [np.tile(_without_modifiers(curve, keys.frames[1]), (3, 1)) for curve in curves]

    table = np.stack(columns, axis=-1)
    changed = change(table.reshape(-1, len(curves))).reshape(table.shape)
    for curve, values in zip(curves, np.moveaxis(changed, -1, 0), strict=True):
        if len(curve.keyframe_points) > 1:
            _change_keys(curve, replace(keys, values=values))
        elif np.ptp(values) > _SAME_VALUE:
            _repeat_like(curve, model)
            _change_keys(curve, replace(keys, values=values))
        else:  # it still holds one value
            own = _read_keys(curve)
            _change_keys(curve, replace(own, values=np.full_like(own.values, values[1, 0])))
        _hold_handles(curve, values)


def _all_curves(action: Action, slot: Any, unkeyed: CurveValues) -> list[FCurve]:
    """A curve with keys for each of the property's components."""
    present = compat.curves_of(action, slot)
    by_index = {curve.array_index: curve for curve in present if curve.data_path == unkeyed.path}
    first_frame = min(keyed_frames(list(by_index.values())), default=1)
    for index, value in enumerate(unkeyed.values[0]):
        if index not in by_index:
            (by_index[index],) = compat.new_curves(action, slot, [(unkeyed.path, index, unkeyed.group)])
            on_rollback(partial(present.remove, by_index[index]))
        if not len(by_index[index].keyframe_points):
            by_index[index].keyframe_points.insert(first_frame, value)
    return [by_index[index] for index in range(unkeyed.values.shape[1])]


def _are_keyed_alike(curves: Sequence[FCurve], model: _Keys) -> bool:
    for curve in curves:
        keys = _read_keys(curve)
        if keys.frames.shape[1] == 1:  # a constant goes with any timing
            continue
        if keys.frames.shape != model.frames.shape or np.abs(keys.frames - model.frames).max() > _SAME_FRAME:
            return False
        if not all(np.array_equal(keys.settings[name], model.settings[name]) for name in _TIMING):
            return False
    return True


def _values_like(curve: FCurve, model: _Keys) -> Floats:
    values = _read_keys(curve).values
    is_constant = values.shape[1] == 1
    return np.full_like(model.values, values[1, 0]) if is_constant else values


def _on_every_frame(keyed: Floats) -> _Keys:
    frames = np.tile(np.union1d(keyed, np.arange(np.ceil(keyed[0]), keyed[-1])), (3, 1))
    return _Keys(frames, np.zeros_like(frames), {"interpolation": np.full(frames.shape[1], LINEAR, "i4")})


def _without_modifiers(curve: FCurve, frames: Floats) -> Floats:
    """The curve's values with no noise or the like, which stays a modifier."""
    with transaction(keep=False):
        for modifier in curve.modifiers:
            if modifier.type != "CYCLES":
                assign(modifier, mute=True)
        return sample_curve(curve, frames)


def _repeat_like(curve: FCurve, model: FCurve) -> None:
    """Let a curve that begins to move go on beyond its keys as the model does."""
    assign(curve, extrapolation=model.extrapolation)
    cycles = model.modifiers[0] if model.modifiers else None  # Blender keeps Cycles first
    if cycles and cycles.type == "CYCLES" and not curve.modifiers:
        copy = curve.modifiers.new("CYCLES")
        on_rollback(partial(curve.modifiers.remove, copy))
        for name in ("mode_before", "mode_after", "cycles_before", "cycles_after", "mute"):
            setattr(copy, name, getattr(cycles, name))


def _hold_handles(curve: FCurve, values: Floats) -> None:
    """Free the automatic handles that Blender has put elsewhere, since they would change the way between the keys."""
    keys = _read_keys(curve)
    if keys.values.shape != values.shape or BEZIER not in keys.settings["interpolation"]:
        return
    is_moved = np.abs(keys.values - values).max(axis=0) > _SAME_VALUE
    settings = dict(keys.settings)
    for name in ("handle_left_type", "handle_right_type"):
        settings[name] = np.where(is_moved, _FREE_HANDLE, settings[name]).astype("i4")
    _write_keys(curve, _Keys(keys.frames, values, settings))


def _change_keys(curve: FCurve, keys: _Keys) -> None:
    on_rollback(partial(_write_keys, curve, _read_keys(curve)))
    on_rollback(curve.id_data.update_tag)
    _write_keys(curve, keys)
    curve.id_data.update_tag()


def _read_keys(curve: FCurve) -> _Keys:
    keyframes = curve.keyframe_points
    points = np.empty((len(_POINTS), len(keyframes), 2), "f4")
    for name, array in zip(_POINTS, points, strict=True):
        keyframes.foreach_get(name, array.ravel())
    settings = {}
    for name, dtype in _SETTINGS.items():
        settings[name] = np.empty(len(keyframes), dtype)
        keyframes.foreach_get(name, settings[name])
    return _Keys(points[..., 0].astype(float), points[..., 1].astype(float), settings)


def _write_keys(curve: FCurve, keys: _Keys) -> None:
    keyframes = curve.keyframe_points
    count = keys.frames.shape[1]
    if len(keyframes) != count:
        keyframes.clear()
        keyframes.add(count)
    for name, array in keys.settings.items():
        keyframes.foreach_set(name, array)
    points = np.stack([keys.frames, keys.values], axis=-1).astype("f4")
    for name, array in zip(_POINTS, points, strict=True):
        keyframes.foreach_set(name, array.ravel())
    curve.update()
