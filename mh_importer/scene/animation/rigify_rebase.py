"""Making the controls of a Rigify rig give the same pose from another rest pose. Their curves are changed in place."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats, matrices_of, transformed, transformed_vectors
from ...core.common.records import record
from ...core.model.space import nearest_rotation
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.rigify_names import is_pole
from ..blender import compat
from ..blender.actions import editable_actions, is_layer
from ..blender.keyframes import map_keys
from ..blender.playback import unkeyed_pose_kept
from ..character.armatures import bone_layout_of
from ..character.rigify_bones import followed_bones, placed_controls
from .channels import (
    Channel,
    PropertyValues,
    quaternions_of,
    rotation_channel,
    rotation_property,
    set_pose,
    values_from,
)
from .rigify_mechanism import Deform, inherited_deform, with_twins

_SAME_ROTATION = 1e-5  # between the cells of two rotation matrices


@record
class _Rebase:
    """A control's new transform is `left`, times its old one, times `right`."""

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
        if is_turned and not is_pole(self.bone.name):
            changes[rotation_property(self.bone)] = self.rotation
        return changes


def rebase_controls(rig: Object, before: BoneLayout, deforms: Mapping[str, Floats], controls: Collection[str]) -> None:
    """`before` is the old rest pose. `deforms` have moved the metarig's bones from there, in the rig's space."""
    rebases = [rebase for rebase in _rebases(rig, before, deforms) if rebase.bone.name in controls]
    present = values_from((), np.ones(1))
    pose = []
    for rebase in rebases:
        for name, change in rebase.changes().items():
            pose.append(Channel(rebase.bone, name, change(present(rebase.bone, name))))

    with unkeyed_pose_kept(rig):
        for user in editable_actions(rig, {channel.path for channel in pose}):
            _rebase_action(user, rebases, present)
    set_pose(pose)


def _rebase_action(user: Any, rebases: Iterable[_Rebase], present: PropertyValues) -> None:
    action, slot = compat.action_in_use(user)
    keyed = {curve.data_path for curve in compat.curves_of(action, slot)}
    for rebase in rebases:
        for name, change in replace(rebase, is_layer=is_layer(user)).changes().items():
            unkeyed = Channel(rebase.bone, name, present(rebase.bone, name))
            if unkeyed.path in keyed:
                is_linear = name in ("location", "rotation_quaternion")
                map_keys(action, slot, unkeyed.curve_values, change, is_linear)


def _rebases(rig: Object, before: BoneLayout, deforms: Mapping[str, Floats]) -> list[_Rebase]:
    """A posed control must undo what the new rest pose did to the skin that goes with it.

    Its parent undoes its own share, so the difference of the two is left.
    """
    names = rig.data.bones.keys()
    old = dict(zip(names, before.matrices, strict=True))
    new = dict(zip(names, bone_layout_of(rig).matrices, strict=True))
    placed = placed_controls(rig)
    control_deforms = {control: deforms[name] for control, name in followed_bones(rig).items()}
    for name in filter(is_pole, placed):  # no skin goes with a pole, which just stays where it is
        control_deforms[name] = new[name] @ np.linalg.inv(old[name])

    known_deforms = with_twins({name: _as_deform(matrix) for name, matrix in deforms.items()}, {})
    known_deforms |= {name: _as_deform(matrix) for name, matrix in control_deforms.items()}
    rebases = []
    for name, deform in control_deforms.items():
        bone = rig.pose.bones[name]
        parent = inherited_deform(bone.parent, known_deforms)
        parent_deform = matrices_of(rotations.to_matrix(parent.quaternions), parent.offsets)[0]
        left = np.linalg.inv(new[name]) @ parent_deform @ old[name]
        if name not in placed:  # it hangs on its joint, wherever that is
            left[:3, 3] = 0
        rebases.append(_Rebase(bone, left, np.linalg.inv(deform @ old[name]) @ new[name]))
    return rebases


def _as_deform(matrix: Floats) -> Deform:
    return Deform(rotations.from_matrix(nearest_rotation(matrix[None, :3, :3])), matrix[None, :3, 3])
