"""What Blender itself makes of a rig's animation, with its constraints and drivers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, Object

from ...core.common.arrays import Floats
from ...core.common.report import progress
from .actions import action_users, assign_action, editable_animation, playing_curves
from .data_paths import bone_path_in, set_value_at, value_at
from .objects import unhide
from .transaction import assign, on_rollback, transaction
from .unkeyed_changes import animated_values, restore_values

# The properties that make up a bone's pose, each with the length of its array.
_POSE_PROPERTIES = {"location": 3, "rotation_quaternion": 4, "rotation_euler": 3, "rotation_axis_angle": 4, "scale": 3}


def pose_matrices(rig: Object, names: Sequence[str], frames: Floats | None = None) -> Floats:
    """The bones' matrices in the armature's space, as frames x bones x 4 x 4. Without frames, the present pose."""
    scene = bpy.context.scene
    bone_indices = [rig.pose.bones.find(name) for name in names]
    frame_count = 1 if frames is None else len(frames)
    samples = np.empty((frame_count, len(rig.pose.bones) * 16), "f4")
    with transaction(keep=False):
        unhide(rig)
        assign(rig.data, pose_position="POSE")
        if frames is None:
            bpy.context.view_layer.update()
            rig.pose.bones.foreach_get("matrix", samples[0])
        else:
            keep_pose(rig)
            _hide_child_meshes(rig)  # deforming them would cost most of the time
            for frame, sample in zip(progress(frames.tolist()), samples, strict=True):
                scene.frame_set(int(frame // 1), subframe=frame % 1)
                rig.pose.bones.foreach_get("matrix", sample)
    by_columns = samples.reshape(frame_count, -1, 4, 4)[:, bone_indices]  # as `foreach_get` gives matrices
    return by_columns.transpose(0, 1, 3, 2).astype(float)


def _hide_child_meshes(rig: Object) -> None:
    for child in rig.children_recursive:  # hair curves would keep the mesh that they follow at work
        if child.type in ("MESH", "CURVES") and not child.library:
            if child.select_get():  # hiding deselects it
                on_rollback(partial(child.select_set, True))
            assign(child, hide_viewport=True)


def keep_pose(rig: Object) -> None:
    """On rollback, go back to this frame, with the rig's pose and all else as it is now, keyed or not."""
    scene = bpy.context.scene
    frame = scene.frame_current
    subframe = scene.frame_subframe
    pose = _read_pose(rig)
    values = animated_values()

    def restore() -> None:
        scene.frame_set(frame, subframe=subframe)
        restore_values(values)
        _write_pose(rig, pose)

    on_rollback(restore)


@contextmanager
def unkeyed_pose_kept(rig: Object) -> Iterator[None]:
    """Blender plays the animation again when bones or curves change, which would undo a pose that is not keyed yet."""
    if not action_users(rig):
        yield
        return
    pose = _read_pose(rig)
    paths = {curve.data_path for curve in playing_curves(rig)}
    other_paths = [path for path in paths if not (bone_path_in(path) and path.endswith(tuple(_POSE_PROPERTIES)))]
    other_values = {path: value_at(rig, path) for path in other_paths}
    yield
    bpy.context.view_layer.update()
    _write_pose(rig, pose)
    for path, value in other_values.items():
        if value_at(rig, path) != value:
            set_value_at(rig, path, value)


def _read_pose(rig: Object) -> dict[str, Floats]:
    pose = {}
    for name, width in _POSE_PROPERTIES.items():
        pose[name] = np.empty(len(rig.pose.bones) * width, "f4")
        rig.pose.bones.foreach_get(name, pose[name])
    return pose


def _write_pose(rig: Object, pose: Mapping[str, Floats]) -> None:
    for name, values in pose.items():
        rig.pose.bones.foreach_set(name, values)
    rig.update_tag(refresh={"DATA"})


@contextmanager
def playing_alone(block: ID, action: Action, slot: Any) -> Iterator[None]:
    """Let the data-block play only this action for a while, at full influence and without the NLA."""
    with transaction(keep=False):
        if getattr(block, "pose", None):
            keep_pose(block)
        animation = editable_animation(block)
        assign(animation, use_nla=False, action_blend_type="REPLACE", action_influence=1.0)
        assign_action(animation, action, slot)
        yield
