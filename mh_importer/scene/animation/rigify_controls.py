"""Poses on the controls of a Rigify rig, with IK and FK in agreement, and back from what its bones show."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats, transformed, unit
from ...core.common.records import record
from ...core.model.space import nearest_rotation
from ...core.poses.hinges import hinge_rotations
from ...core.poses.posing import Motion, local_rotations, overlaid, posed_heads, world_rotations
from ..blender.playback import pose_matrices
from ..blender.transaction import assign, on_rollback
from ..character.armatures import bone_layout_of
from ..character.rigify_bones import LIMB_BONES, controls_of, with_suffix
from .channels import Channel, location_axes, rotation_channel
from .posable_rigs import PosableRig

# These controls add to what the others do, so a pose clears them.
_ADDITIVE_CONTROLS = re.compile(r"hips|chest|(palm|foot_(heel|spin)_ik)\.[LR]|.*_master\.[LR]")


@record
class _Deform:
    """How a bone moves from the rig's rest pose: per frame, in MakeHuman's space."""

    quaternions: Floats
    offsets: Floats

    def of(self, point: Floats) -> Floats:
        return rotations.applied(self.quaternions, point) + self.offsets


def control_channels(posable: PosableRig, motion: Motion) -> list[Channel]:
    """The controls' channels that give a motion of the plain skeleton.

    This also switches on the limbs' pole targets, and shows the controls that it poses.
    """
    rig = posable.rig
    rest = posable.rest
    face = set(posable.bones_in("Face"))
    posed = set(motion.bones) & set(rest.names)
    moves_body = bool(posed - face)
    if moves_body:
        hips = rest.names[0]
        if hips not in posed:  # IK needs the whole body
            motion = overlaid(shown_motion(posable), motion.for_bones(sorted(posed)))
        posed |= set(rest.names) - face

    layout = bone_layout_of(rig).transformed(np.linalg.inv(posable.mh_to_rig))
    heads = dict(zip(rig.data.bones.keys(), layout.ends[0], strict=True))
    controls = controls_of(rig)
    bone_deforms = _plain_deforms(posable, motion.for_bones(rest.names), heads)
    fk_deforms = {controls[name]: bone_deforms[name] for name in rest.names if name in posed and name in controls}
    ik_deforms = {}
    if moves_body:
        ik_deforms = _torso_control(rig, bone_deforms, controls, heads) | _ik_controls(rig, bone_deforms, heads)
        fk_deforms |= {f"toe_ik.{side}": bone_deforms[f"toe.{side}"] for side in "LR" if f"toe_ik.{side}" in heads}

    # Each control's channels are its deform less that of its parent, which follows from these.
    known_deforms = {}
    for name, deform in bone_deforms.items():
        known_deforms[f"ORG-{name}"] = known_deforms[f"DEF-{name}"] = deform
        if name in controls:
            known_deforms[controls[name]] = deform
    known_deforms |= fk_deforms | ik_deforms

    channels = []
    for name in fk_deforms | ik_deforms:
        head = heads[name] if name in ik_deforms else None
        channels += _local_channels(posable, rig.pose.bones[name], known_deforms, head)
    if moves_body:
        cleared = rotations.identity(len(motion.rotations))
        channels += [
            rotation_channel(bone, cleared) for bone in rig.pose.bones if _ADDITIVE_CONTROLS.fullmatch(bone.name)
        ]
    _reveal(channel.bone.bone for channel in channels)
    return channels


def shown_motion(posable: PosableRig, frames: Floats | None = None) -> Motion:
    """What the plain skeleton does now, or on these frames, as Blender evaluates it."""
    rest = posable.rest
    names = [f"ORG-{name}" for name in rest.names]
    rig_to_mh = np.linalg.inv(posable.mh_to_rig)
    at_rest = np.array([posable.rig.data.bones[name].matrix_local for name in names])
    posed = pose_matrices(posable.rig, names, frames)
    deforms = rig_to_mh @ posed @ np.linalg.inv(at_rest) @ posable.mh_to_rig
    world = rotations.from_matrix(nearest_rotation(deforms[..., :3, :3]))
    world = rotations.multiply(world, world_rotations(posable.own_rest_pose.rotations, rest.parents))
    root_offsets = transformed(rig_to_mh, posed[:, 0, :3, 3]) - rest.heads[0]
    return Motion(rest.names, local_rotations(world, rest.parents), root_offsets)


def _deform_between(quaternions: Floats, start: Floats, end: Floats) -> _Deform:
    """The deform with these rotations that takes `start` to `end`."""
    return _Deform(quaternions, end - rotations.applied(quaternions, start))


def _plain_deforms(posable: PosableRig, motion: Motion, heads: Mapping[str, Floats]) -> dict[str, _Deform]:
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
        name: _deform_between(quaternions[:, row], heads[f"ORG-{name}"], posed[:, row])
        for row, name in enumerate(rest.names)
    }


def _torso_control(
    rig: Object, bone_deforms: Mapping[str, _Deform], controls: Mapping[str, str], heads: Mapping[str, Floats]
) -> dict[str, _Deform]:
    """It turns with the hips, and lies where the spine's pivot must be."""
    if "torso" not in heads:
        return {}
    pivot = _spine_pivot(rig, controls)
    point = heads[controls.get(pivot, "torso")]
    return {"torso": _deform_between(bone_deforms["spine"].quaternions, point, bone_deforms[pivot].of(point))}


def _spine_pivot(rig: Object, controls: Mapping[str, str]) -> str:
    """The vertebra whose control hangs on the torso. The others lead up and down from there."""
    for name, control in controls.items():
        ancestors = rig.data.bones[control].parent_recursive
        if control.startswith("spine_fk") and not any(bone.name.startswith("spine_fk") for bone in ancestors):
            return name
    return "spine"


def _ik_controls(rig: Object, bone_deforms: Mapping[str, _Deform], heads: Mapping[str, Floats]) -> dict[str, _Deform]:
    """Each limb's IK target and pole."""
    deforms = {}
    for upper, lower, end in LIMB_BONES:
        target = with_suffix(end, "_ik")
        pole = with_suffix(upper, "_ik_target")
        settings = with_suffix(upper, "_parent")
        if not {target, pole, settings} <= heads.keys():
            continue
        deforms[target] = bone_deforms[end]
        # The pole goes with the elbow, and turns as the line from the shoulder to the wrist does.
        top, middle, tip = (heads[f"ORG-{name}"] for name in (upper, lower, end))
        line_if_rigid = rotations.applied(bone_deforms[upper].quaternions, unit(tip - top))
        line = unit(bone_deforms[end].of(tip) - bone_deforms[upper].of(top))
        quaternions = rotations.multiply(rotations.between(line_if_rigid, line), bone_deforms[upper].quaternions)
        deforms[pole] = _deform_between(quaternions, middle, bone_deforms[lower].of(middle))
        _use_pole(rig.pose.bones[settings])
    return deforms


def _local_channels(
    posable: PosableRig, bone: PoseBone, known_deforms: Mapping[str, _Deform], head: Floats | None
) -> list[Channel]:
    """The channels that give a control its known deform. It gets a location only if its `head` is given."""
    deform = known_deforms[bone.name]
    parent = _inherited_deform(bone.parent, known_deforms)
    undo_parent = rotations.inverse(parent.quaternions)
    axes = nearest_rotation(np.linalg.inv(posable.mh_to_rig)[:3, :3]) @ np.array(bone.bone.matrix_local)[:3, :3]
    channels = []
    if "_ik_target" not in bone.name:  # a pole's rotation means nothing
        local = rotations.rebased(rotations.multiply(undo_parent, deform.quaternions), axes.T)
        channels.append(rotation_channel(bone, rotations.continuous(local)))
    if head is not None:
        offsets = rotations.applied(undo_parent, deform.of(head) - parent.of(head)) @ axes * posable.scale
        channels.append(Channel(bone, "location", offsets @ location_axes(bone).T))
    return channels


def _inherited_deform(bone: PoseBone | None, known_deforms: Mapping[str, _Deform]) -> _Deform:
    """How a bone of the mechanism moves: with its parent, but for parent switches and `follow` settings."""
    if bone is None or bone.name == "root":
        return _Deform(rotations.identity(1), np.zeros((1, 3)))
    if bone.name in known_deforms:
        return known_deforms[bone.name]
    bones = bone.id_data.pose.bones
    deform = _inherited_deform(bone.parent, known_deforms)
    for constraint in bone.constraints:
        if not (constraint.enabled and constraint.influence):
            continue
        if constraint.type == "ARMATURE":
            chosen = [bones.get(target.subtarget) for target in constraint.targets if target.weight > 0.5]
            deform = _inherited_deform(chosen[0] if chosen else None, known_deforms)
        elif constraint.type == "COPY_ROTATION" and constraint.owner_space == "WORLD":
            goal = _inherited_deform(bones.get(constraint.subtarget), known_deforms).quaternions
            deform = replace(deform, quaternions=rotations.mixed(deform.quaternions, goal, constraint.influence))
    return deform


def _use_pole(settings: PoseBone) -> None:
    """Without it, where the elbow points is up to the IK solver."""
    old = settings.get("pole_vector", True)
    if not old:
        rig = settings.id_data
        name = settings.name
        on_rollback(lambda: rig.pose.bones[name].__setitem__("pole_vector", old))
        settings["pole_vector"] = type(old)(1)  # an int in older rigs
        rig.update_tag()


def _reveal(bones: Iterable[Any]) -> None:
    """Show a collection of each bone, so that the user can reach every control that was posed."""
    for bone in bones:
        if bone.collections and not any(collection.is_visible for collection in bone.collections):
            assign(bone.collections[0], is_visible=True)
