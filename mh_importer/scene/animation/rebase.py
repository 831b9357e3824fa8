"""Making pose bones give the same pose after their rest axes have turned. Their curves are changed in place."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats, transformed, transformed_vectors
from ...core.common.records import record
from ..blender import compat
from ..blender.actions import editable_actions, is_layer
from ..blender.keyframes import map_keys
from ..blender.playback import unkeyed_pose_kept
from .channels import (
    Channel,
    PropertyValues,
    quaternions_of,
    rotation_channel,
    rotation_property,
    set_pose,
    values_from,
)

_SAME_ROTATION = 1e-5  # between the cells of two rotation matrices


@record
class Rebase:
    """A bone's new transform is `left`, times its old one, times `right`."""

    bone: PoseBone
    left: Floats
    right: Floats
    is_layer: bool = False  # in the NLA, which adds to layers that have the difference of the rest poses already

    def location(self, values: Floats) -> Floats:
        return transformed_vectors(self.left, values) if self.is_layer else transformed(self.left, values)

    def rotation(self, values: Floats) -> Floats:
        left, right = rotations.from_matrix(np.array([self.left, self.right])[:, :3, :3])
        if self.is_layer:
            left = rotations.inverse(right)
        if self.bone.rotation_mode == "QUATERNION":  # not normalized, so that handles can go through too
            return rotations.multiply(rotations.multiply(left, values), right)
        quaternions = rotations.multiply(rotations.multiply(left, quaternions_of(self.bone, values)), right)
        return rotation_channel(self.bone, quaternions).values

    def changes(self) -> dict[str, Callable[[Floats], Floats]]:
        """By the names of the properties that change."""
        changes: dict[str, Callable[[Floats], Floats]] = {}
        if not np.allclose(self.left, np.eye(4), atol=_SAME_ROTATION):
            changes["location"] = self.location
        is_turned = not np.allclose([self.left[:3, :3], self.right[:3, :3]], np.eye(3), atol=_SAME_ROTATION)
        if is_turned:
            changes[rotation_property(self.bone)] = self.rotation
        return changes


def rebase_bones(rig: Object, rebases: Sequence[Rebase]) -> None:
    if not rebases:
        return
    present = values_from((), np.ones(1))
    pose = []
    for rebase in rebases:
        for name, change in rebase.changes().items():
            pose.append(Channel(rebase.bone, name, change(present(rebase.bone, name))))

    with unkeyed_pose_kept(rig):
        for user in editable_actions(rig, {channel.path for channel in pose}):
            _rebase_action(user, rebases, present)
    set_pose(pose)


def _rebase_action(user: Any, rebases: Iterable[Rebase], present: PropertyValues) -> None:
    action, slot = compat.action_in_use(user)
    keyed = {curve.data_path for curve in compat.curves_of(action, slot)}
    for rebase in rebases:
        for name, change in replace(rebase, is_layer=is_layer(user)).changes().items():
            unkeyed = Channel(rebase.bone, name, present(rebase.bone, name))
            if unkeyed.path in keyed:
                is_linear = name in ("location", "rotation_quaternion")
                map_keys(action, slot, unkeyed.curve_values, change, is_linear)
