"""F-Curves as arrays."""

from collections.abc import Collection, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve

from ...core.common.arrays import Floats, Ints
from ...core.common.records import record
from ...core.common.report import progress
from . import compat

# The numbers by which `foreach_get` gives a keyframe's interpolation and handle type.
LINEAR = 1
BEZIER = 2  # the easing modes come after it
_AUTO_CLAMPED = 4
_CONSTANT_RANGE = 1e-7  # a value that varies by no more than this never changes
_LARGEST_ROTATION_STEP = 0.6  # between two keys, in radians or in a quaternion's component
_FRAME_MARGIN = 1e-3  # frames; makes a range include its end


@record
class Timing:
    frames: Floats
    interpolation: Ints | int = LINEAR
    is_cyclic: bool = False


@record
class CurveValues:
    """The values of one property, per frame."""

    path: str
    group: str
    values: Floats


def add_curves(action: Action, slot: Any, properties: Sequence[CurveValues], timing: Timing) -> None:
    """Add a curve for each component of each property. A value that never changes gets one key."""
    channels = []
    columns = []
    for prop in properties:
        for array_index, values in enumerate(prop.values.T):
            channels.append((prop.path, array_index, prop.group))
            columns.append(values)
    curves = compat.new_curves(action, slot, channels)
    interpolation = np.broadcast_to(timing.interpolation, len(timing.frames)).astype("i4")
    for curve, values in zip(progress(curves), columns, strict=True):
        key_count = len(values) if np.ptp(values) > _CONSTANT_RANGE else 1
        keys = np.column_stack([timing.frames, values]).astype("f4")[:key_count]
        curve.keyframe_points.add(key_count)
        curve.keyframe_points.foreach_set("co", keys.ravel())
        curve.keyframe_points.foreach_set("interpolation", interpolation[:key_count])
        if timing.is_cyclic:
            curve.modifiers.new("CYCLES")
        curve.update()


def timing_of(curves: Sequence[FCurve]) -> Timing:
    """Where new curves need keys to move like these: on the same frames if that will do, else on every frame too."""
    moving = [curve for curve in curves if len(curve.keyframe_points) > 1 or curve.modifiers]
    if not moving:
        moving = list(curves[:1])
    frames = keyed_frames(moving)
    if not len(frames):
        return Timing(np.ones(1))

    is_cyclic = all(_repeats_forever(curve) for curve in moving)
    moves_past_keys = not is_cyclic and any(_is_extrapolated(curve) for curve in moving)
    interpolations = [_keyframe_enums(curve, "interpolation") for curve in moving]
    has_all_frames = len(interpolations[0]) == len(frames)
    are_keyed_alike = has_all_frames and all(np.array_equal(modes, interpolations[0]) for modes in interpolations)
    if are_keyed_alike and not moves_past_keys and all(_is_plain(curve) for curve in moving):
        return Timing(frames, interpolations[0], is_cyclic)

    ends = [frames[0], frames[-1]]
    if moves_past_keys:
        scene = bpy.context.scene
        ends += [scene.frame_start, scene.frame_end]
    whole_frames = np.arange(np.ceil(min(ends)), max(ends) + _FRAME_MARGIN)
    return Timing(np.union1d(frames, whole_frames), LINEAR, is_cyclic)


def keyed_frames(curves: Sequence[FCurve]) -> Floats:
    """The frames on which any of the curves has a key, in order."""
    if not curves:
        return np.zeros(0)
    per_curve = [_keys(curve)[:, 0] for curve in curves]
    return np.unique(np.concatenate(per_curve, dtype=float))


def _is_extrapolated(curve: FCurve) -> bool:
    return bool(curve.modifiers) or curve.extrapolation != "CONSTANT"


def _repeats_forever(curve: FCurve) -> bool:
    if len(curve.modifiers) != 1:
        return False
    modifier = curve.modifiers[0]
    return modifier.type == "CYCLES" and modifier.mode_after == "REPEAT" and modifier.cycles_after == 0


def _is_plain(curve: FCurve) -> bool:
    """Whether the curve has no easing, no edited handles, and no step that quaternions would take the short way."""
    interpolation = _keyframe_enums(curve, "interpolation")
    if interpolation.max(initial=0) > BEZIER:
        return False
    if BEZIER in interpolation and _has_edited_handles(curve):
        return False
    if curve.data_path.endswith("location"):
        return True
    steps = np.diff(_keys(curve)[:, 1])
    return np.abs(steps).max(initial=0) < _LARGEST_ROTATION_STEP


def _has_edited_handles(curve: FCurve) -> bool:
    left = _keyframe_enums(curve, "handle_left_type")
    right = _keyframe_enums(curve, "handle_right_type")
    return (left != _AUTO_CLAMPED).any() or (right != _AUTO_CLAMPED).any()


def _keyframe_enums(curve: FCurve, name: str) -> Ints:
    values = np.empty(len(curve.keyframe_points), "i4")
    curve.keyframe_points.foreach_get(name, values)
    return values


def sample_curve(curve: FCurve, frames: Floats) -> Floats:
    keys = _keys(curve)
    if not curve.modifiers and (len(keys) == 1 or np.array_equal(keys[:, 0], frames)):
        return np.broadcast_to(keys[:, 1], len(frames))
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def _keys(curve: FCurve) -> Floats:
    """A row for each keyframe: its frame and its value."""
    keys = np.empty(len(curve.keyframe_points) * 2, "f4")
    curve.keyframe_points.foreach_get("co", keys)
    return keys.reshape(-1, 2)


def remove_curves(action: Action, slot: Any, paths: Collection[str]) -> None:
    """Remove the curves with these data paths. There is no rollback, so the action must be new in this transaction."""
    curves = compat.curves_of(action, slot)
    for curve in list(curves):
        if curve.data_path in paths:
            curves.remove(curve)
