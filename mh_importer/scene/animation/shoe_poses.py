"""Posing the feet as shoes with heels ask."""

from collections.abc import Sequence

import numpy as np

from ...core.common import rotations
from ...core.common.arrays import matrices_of
from ...core.library.search import Library
from ...core.poses.posing import FootPose, at_rest
from ...core.poses.rigged_bodies import feet_in_shoes
from ..blender import compat
from ..blender.actions import action_users
from ..character.characters import Character
from ..storage.bindings import pieces_of
from .channels import Channel, quaternions_of, set_pose
from .posable_rigs import PosableRig, posable_rig
from .pose_channels import channels_for
from .rebase import Rebase, rebase_bones


def pose_feet(character: Character, library: Library) -> None:
    """Pose the feet as the shoes ask, if they do."""
    foot_poses = foot_poses_of(character)
    if character.rig and any(foot_poses):
        set_pose(_foot_channels(posable_rig(character), foot_poses, library))


def change_shoes(character: Character, old_poses: Sequence[FootPose], library: Library) -> None:
    """Turn the feet from the pose that the old shoes asked for to that of the new. Keyed feet turn on every key."""
    rig = character.rig
    new_poses = foot_poses_of(character)
    if not rig or list(filter(None, old_poses)) == list(filter(None, new_poses)):
        return
    posable = posable_rig(character)
    old_channels = _foot_channels(posable, old_poses, library)
    new_channels = _foot_channels(posable, new_poses, library)
    keyed = {curve.data_path for user in action_users(rig) for curve in compat.curves_of(*compat.action_in_use(user))}
    rebases = []
    for old, new in zip(old_channels, new_channels, strict=True):
        if new.path in keyed:
            before, after = (quaternions_of(channel.bone, channel.values) for channel in (old, new))
            turn = rotations.to_matrix(rotations.multiply(rotations.inverse(before), after))[0]
            rebases.append(Rebase(new.bone, np.eye(4), matrices_of(turn, np.zeros(3))))
    rebase_bones(rig, rebases)
    set_pose([channel for channel in new_channels if channel.path not in keyed])


def _foot_channels(posable: PosableRig, foot_poses: Sequence[FootPose], library: Library) -> list[Channel]:
    feet = feet_in_shoes(posable, foot_poses, library) or at_rest(posable.bones_in("Feet"))
    return channels_for(posable, feet)


def foot_poses_of(character: Character) -> list[FootPose]:
    return [asset.feet for obj in character.worn for asset, _ in pieces_of(obj, character.body)]
