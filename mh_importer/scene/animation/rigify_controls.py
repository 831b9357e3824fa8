"""Poses on the controls of a Rigify rig, with IK and FK in agreement, and back from what its bones show."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats, transformed
from ...core.model.space import nearest_rotation
from ...core.poses.hinges import hinge_rotations
from ...core.poses.posing import Motion, local_rotations, overlaid, posed_heads, world_rotations
from ...core.rigs.rigify_names import LIMB_BONES, is_pole, with_suffix
from ..blender.data_paths import bone_path
from ..blender.playback import pose_matrices
from ..blender.transaction import assign, on_rollback
from ..character.armatures import bone_layout_of
from ..character.rigify_bones import controls_of, followed_bones
from .channels import Channel, location_axes, rotation_channel
from .posable_rigs import PosableRig
from .rigify_mechanism import WORLD, Deform, as_deform, deform_between, ik_deforms_for, inherited_deform, with_twins

_SWITCHES = ("IK_parent", "pole_parent", "torso_parent", "pole_vector", "FK_limb_follow", "neck_follow", "head_follow")
# These controls add to what the others do, so a pose clears them.
_ADDITIVE_CONTROLS = re.compile(r"hips|chest|(palm|foot_(heel|spin)_ik)\.[LR]|.*_master\.[LR]")


def control_channels(posable: PosableRig, motion: Motion) -> list[Channel]:
    """The controls' channels that give a motion of the plain skeleton.

    For the whole body, this also switches on the limbs' pole targets and shows the controls that it poses.
    """
    rig = posable.rig
    rest = posable.rest
    face = set(posable.bones_in("Face"))
    posed = set(motion.bones) & set(rest.names)
    moves_body = bool(posed - face)
    is_whole_body = rest.names[0] in posed
    if is_whole_body:
        posed |= set(rest.names) - face
    elif moves_body:  # where IK controls belong depends on the rest of the body
        motion = overlaid(shown_motion(posable, with_root=False), motion.for_bones(sorted(posed)))

    layout = bone_layout_of(rig).transformed(np.linalg.inv(posable.mh_to_rig))
    heads = dict(zip(rig.data.bones.keys(), layout.ends[0], strict=True))
    controls = controls_of(rig)
    bone_deforms = _plain_deforms(posable, motion.for_bones(rest.names), heads)
    known_deforms = with_twins(bone_deforms, controls)
    turned = {control: bone_deforms[name] for control, name in followed_bones(rig).items() if name in posed}
    known_deforms |= turned
    known_deforms[WORLD] = _undo_root(posable)
    placed = {}
    if moves_body:
        free_deforms = _torso_control(rig, bone_deforms, controls, heads) | ik_deforms_for(bone_deforms, heads)
        known_deforms |= free_deforms
        if is_whole_body:
            placed = free_deforms

    # Each control's channels are its deform less that of its parent.
    channels = []
    for name in turned | placed:
        head = heads[name] if name in placed else None
        channels += _local_channels(posable, rig.pose.bones[name], known_deforms, head)
    if is_whole_body:
        channels += _cleared_additions(rig, len(motion.rotations))
        _use_poles(rig)
    if is_whole_body or not moves_body:
        _reveal(channel.bone.bone for channel in channels)
    return channels


def shown_motion(posable: PosableRig, frames: Floats | None = None, with_root: bool = True) -> Motion:
    """What the plain skeleton does now, or on these frames, as Blender evaluates it."""
    rest = posable.rest
    names = [f"ORG-{name}" for name in rest.names]
    rig_to_mh = np.linalg.inv(posable.mh_to_rig)
    at_rest = np.array([posable.rig.data.bones[name].matrix_local for name in names])
    root, posed = np.split(pose_matrices(posable.rig, ["root", *names], frames), [1], axis=1)
    if not with_root:
        posed = np.array(posable.rig.data.bones["root"].matrix_local) @ np.linalg.pinv(root) @ posed
    deforms = rig_to_mh @ posed @ np.linalg.inv(at_rest) @ posable.mh_to_rig
    world = rotations.from_matrix(nearest_rotation(deforms[..., :3, :3]))
    world = rotations.multiply(world, world_rotations(posable.own_rest_pose.rotations, rest.parents))
    root_offsets = transformed(rig_to_mh, posed[:, 0, :3, 3]) - rest.heads[0]
    return Motion(rest.names, local_rotations(world, rest.parents), root_offsets)


def switch_paths(rig: Object) -> set[str]:
    """The properties that decide what a control hangs on. `control_channels` holds for their present values alone."""
    return {f'{bone_path(bone.name)}["{name}"]' for bone in rig.pose.bones for name in _SWITCHES if name in bone}


def _undo_root(posable: PosableRig) -> Deform:
    root = posable.rig.pose.bones["root"]
    rest = np.linalg.inv(posable.mh_to_rig) @ np.array(root.bone.matrix_local)
    return as_deform(rest @ np.linalg.pinv(np.array(root.matrix_basis)) @ np.linalg.inv(rest))


def _plain_deforms(posable: PosableRig, motion: Motion, heads: Mapping[str, Floats]) -> dict[str, Deform]:
    """The deform of each bone of the plain skeleton. Elbows and knees bend about one axis, as IK will bend them."""
    rest = posable.rest
    world = world_rotations(motion.rotations, rest.parents)
    for limb in LIMB_BONES:
        if set(limb) <= set(rest.names):
            upper, lower, end = map(rest.names.index, limb)
            spans = np.diff(rest.heads[[upper, lower, end]], axis=0)
            world[:, upper], world[:, lower] = hinge_rotations(
                world[:, upper], world[:, lower], spans, rest.axes[lower, :, 0]
            )
    posed = posed_heads(rest, world)
    if motion.root_offsets is not None:
        posed = posed + motion.root_offsets[:, None]
    own_rest_pose = world_rotations(posable.own_rest_pose.rotations, rest.parents)
    quaternions = rotations.multiply(world, rotations.inverse(own_rest_pose))
    return {
        name: deform_between(quaternions[:, row], heads[f"ORG-{name}"], posed[:, row])
        for row, name in enumerate(rest.names)
    }


def _torso_control(
    rig: Object, bone_deforms: Mapping[str, Deform], controls: Mapping[str, str], heads: Mapping[str, Floats]
) -> dict[str, Deform]:
    """It turns with the hips, and lies where the spine's pivot must be."""
    if "torso" not in heads:
        return {}
    pivot = _spine_pivot(rig, controls)
    point = heads[controls.get(pivot, "torso")]
    return {"torso": deform_between(bone_deforms["spine"].quaternions, point, bone_deforms[pivot].of(point))}


def _spine_pivot(rig: Object, controls: Mapping[str, str]) -> str:
    """The vertebra whose control hangs on the torso. The others lead up and down from there."""
    for name, control in controls.items():
        ancestors = rig.data.bones[control].parent_recursive
        if control.startswith("spine_fk") and not any(bone.name.startswith("spine_fk") for bone in ancestors):
            return name
    return "spine"


def _local_channels(
    posable: PosableRig, bone: PoseBone, known_deforms: Mapping[str, Deform], head: Floats | None
) -> list[Channel]:
    """The channels that give a control its known deform. It gets a location only if its `head` is given."""
    deform = known_deforms[bone.name]
    parent = inherited_deform(bone.parent, known_deforms)
    axes = nearest_rotation(np.linalg.inv(posable.mh_to_rig)[:3, :3]) @ np.array(bone.bone.matrix_local)[:3, :3]
    channels = []
    if not is_pole(bone.name):  # a pole's rotation means nothing
        local = rotations.rebased(rotations.multiply(rotations.inverse(parent.quaternions), deform.quaternions), axes.T)
        channels.append(rotation_channel(bone, rotations.continuous(local)))
    if head is not None:
        offsets = deform.offset_from(parent, head) @ axes * posable.scale
        channels.append(Channel(bone, "location", offsets @ location_axes(bone).T))
    return channels


def _cleared_additions(rig: Object, frame_count: int) -> list[Channel]:
    channels = []
    for bone in rig.pose.bones:
        if _ADDITIVE_CONTROLS.fullmatch(bone.name):
            channels.append(rotation_channel(bone, rotations.identity(frame_count)))
            if "_master" in bone.name:  # whose scale curls the finger
                channels.append(Channel(bone, "scale", np.ones((frame_count, 3))))
    return channels


def _use_poles(rig: Object) -> None:
    """Without them, where an elbow points is up to the IK solver."""

    def write(name: str, value: int) -> None:
        rig.pose.bones[name]["pole_vector"] = value
        rig.update_tag()

    for upper, _, _ in LIMB_BONES:
        name = with_suffix(upper, "_parent")
        old = rig.pose.bones.get(name, {}).get("pole_vector", True)
        if not old:
            on_rollback(partial(write, name, old))
            write(name, type(old)(1))  # an int in older rigs


def _reveal(bones: Iterable[Any]) -> None:
    """Show a collection of each bone, so that the user can reach every control that was posed."""
    for bone in bones:
        if bone.collections and not any(collection.is_visible for collection in bone.collections):
            assign(bone.collections[0], is_visible=True)
