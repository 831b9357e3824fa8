"""An action that keys only some bones, on the controls of a Rigify rig, where it can still be layered on another."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...core.poses.posing import Motion, at_rest, overlaid
from ...core.rigs.rigify_names import LIMB_BONES, with_suffix
from ..blender.actions import action_users
from ..blender.curves import CurveValues
from ..blender.data_paths import bone_path
from ..character.rigify_bones import followed_bones
from .channels import Channel
from .posable_rigs import PosableRig
from .rigify_controls import control_channels

_SAME_VALUE = 1e-5  # of a channel


def layer_curves(posable: PosableRig, motion: Motion, keyed: Collection[str], keys_location: bool) -> list[CurveValues]:
    """The curves of the controls that the keyed bones have a say in. `motion` has the whole body.

    The limbs that they move are switched to FK, since an IK target would not go along with an action below.
    """
    unkeyed = overlaid(motion, at_rest([name for name in motion.bones if name in keyed]))
    if keys_location:
        unkeyed = replace(unkeyed, root_offsets=None)
    own_controls = {control for control, name in followed_bones(posable.rig).items() if name in keyed}

    channels = []
    for channel, without in zip(control_channels(posable, motion), control_channels(posable, unkeyed), strict=True):
        if channel.bone.name in own_controls or not _is_same(channel, without):
            channels.append(channel)

    # The torso's location makes up for its pivot, which lies above the hips. It must not replace another's travel.
    if not keys_location and len(action_users(posable.rig)) > 1:
        channels = [channel for channel in channels if (channel.bone.name, channel.name) != ("torso", "location")]

    curves = [channel.curve_values for channel in channels]
    controls = {channel.bone.name for channel in channels}
    for upper, lower, end in LIMB_BONES:
        if upper in keyed or lower in keyed or with_suffix(end, "_ik") in controls:
            settings = with_suffix(upper, "_parent")
            curves.append(CurveValues(f'{bone_path(settings)}["IK_FK"]', settings, np.ones((len(motion.rotations), 1))))
    return curves


def _is_same(first: Channel, second: Channel) -> bool:
    difference = np.abs(first.values - second.values).max(axis=1)
    if first.name == "rotation_quaternion":  # whose negative is the same rotation
        difference = np.minimum(difference, np.abs(first.values + second.values).max(axis=1))
    return bool(difference.max() < _SAME_VALUE)
