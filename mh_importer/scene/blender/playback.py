"""What Blender itself makes of a rig's animation, with its constraints and drivers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, Object

from ...core.common.arrays import Floats
from .actions import assign_action, editable_animation
from .objects import unhide
from .transaction import assign, on_rollback, transaction


def pose_matrices(rig: Object, names: Sequence[str], frames: Floats | None = None) -> Floats:
    """Frames x bones x 4 x 4, in the armature's space. Without frames, as it is now."""
    scene, rows = bpy.context.scene, [rig.pose.bones.find(name) for name in names]
    found = np.empty((1 if frames is None else len(frames), len(rig.pose.bones) * 16), "f4")
    with transaction(keep=False):
        unhide(rig)
        assign(rig.data, pose_position="POSE")
        if frames is not None:
            keep_pose(rig)
            for child in rig.children:
                if child.type == "MESH" and not child.library:  # deforming them would take most of the time
                    assign(child, hide_viewport=True)
        for index, matrices in enumerate(found):
            if frames is None:
                bpy.context.view_layer.update()
            else:
                scene.frame_set(int(frames[index] // 1), subframe=frames[index] % 1)
            rig.pose.bones.foreach_get("matrix", matrices)
    return found.reshape(len(found), -1, 4, 4)[:, rows].transpose(0, 1, 3, 2).astype(float)


def keep_pose(rig: Object) -> None:
    """On rollback, go back to this frame and to the pose that the rig has now, keyed or not."""
    scene, bones = bpy.context.scene, rig.pose.bones
    widths = {"location": 3, "rotation_quaternion": 4, "rotation_euler": 3, "rotation_axis_angle": 4, "scale": 3}
    pose = {name: np.empty(len(bones) * width, "f4") for name, width in widths.items()}
    for name, values in pose.items():
        bones.foreach_get(name, values)
    frame, subframe = scene.frame_current, scene.frame_subframe

    def restore() -> None:
        scene.frame_set(frame, subframe=subframe)
        for name, values in pose.items():
            rig.pose.bones.foreach_set(name, values)
        rig.update_tag(refresh={"DATA"})

    on_rollback(restore)


@contextmanager
def playing_alone(block: ID, action: Action, slot: Any) -> Iterator[None]:
    with transaction(keep=False):
        if getattr(block, "pose", None):
            keep_pose(block)
        animation = editable_animation(block)
        assign(animation, use_nla=False, action_blend_type="REPLACE", action_influence=1.0)
        assign_action(animation, action, slot)
        yield
