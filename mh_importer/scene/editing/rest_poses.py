"""Changing the rest pose of a rig and all its meshes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import bpy
import numpy as np
from bpy.types import PoseBone

from ...core.common.arrays import Floats, inverted
from ...core.common.errors import listing
from ...core.common.export_settings import MIXAMOS_T_POSE
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.poses.posing import Motion, deform_matrices, overlaid
from ...core.poses.t_pose import t_pose
from ..animation.action_transfer import (
    SampledAction,
    current_pose,
    rewrite_action,
    sample_actions,
    warn_of_spare_actions,
)
from ..animation.channels import Channel, cleared_channel, rotation_property, set_pose
from ..animation.posable_rigs import PosableRig, mh_to_rig_of, posable_rig
from ..animation.pose_channels import channels_for, is_at_rest
from ..animation.shoe_poses import pose_feet
from ..blender.actions import is_layer, playing_curves
from ..blender.objects import require_editable, unhide
from ..blender.transaction import assign, transaction
from ..character.armatures import bone_layout_of, fit_record, move_bones, parents_of, rest_deforms
from ..character.bodies import body_space_of, rest_deform_of, rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import skeleton_object
from ..rig.rest_pose_meshes import deform_rest_meshes, restore_rest_meshes
from ..storage import stored
from .refit import refit_assets


def change_rest_pose(character: Character, name: str, library: Library) -> None:
    """The character keeps its pose and its animation. One that is at rest stays at rest, and so shows the new pose."""
    rig = character.rig
    require_editable(rig)
    posable = posable_rig(character)
    old_layout = bone_layout_of(rig)
    pose = current_pose(posable)
    actions = sample_actions(posable)
    if name == "CURRENT":
        _apply_current_pose(character, posable)
    else:
        face = posable.bones_in("Face")
        is_posed = actions or not is_at_rest(rig, {*face, *posable.bones_in("Feet")})  # heels are no pose either
        set_named_rest_pose(character, name)
        posable = posable_rig(character)
        if not is_posed:
            pose = overlaid(posable.own_rest_pose, pose.for_bones(face))
        set_pose(channels_for(posable, pose))
        pose_feet(character, library)
        if constrained := [bone.name for bone in rig.pose.bones if bone.constraints]:
            warn(f"Constraints on {listing(constrained)} may keep {rig.name} from showing its new rest pose.")
    _rewrite_actions(posable_rig(character), actions)
    has_changed = bone_layout_of(rig).differs_from(old_layout)
    warn_of_spare_actions(rig, compress(rig.data.bones.keys(), has_changed))
    if character.has_whole_body:
        refit_assets(character, rest_shape_of(character.body))


def apply_as_rest_pose(character: Character, deforms: Floats, name: str) -> None:
    """Move the bones' rest positions and the meshes by a deform for each bone, in MakeHuman's space."""
    rig = skeleton_object(character.rig)
    fitted = fit_record(rig)
    assert fitted
    mh_to_rig = mh_to_rig_of(character)
    from_makehumans = deforms @ rest_deforms(fitted, fitted.bones.names, parents_of(rig))
    deform_rest_meshes(character, mh_to_rig, deforms, from_makehumans, name)
    move_bones(rig, fitted.bones.transformed(mh_to_rig @ deforms @ np.linalg.inv(mh_to_rig)))
    stored.write(rig.data, replace(fitted, bones=bone_layout_of(rig), deforms=from_makehumans))


def to_makehumans_rest_pose(character: Character) -> None:
    rig = character.rig and skeleton_object(character.rig)
    fitted = fit_record(rig) if rig else None
    if fitted and fitted.deforms is not None:
        restore_rest_meshes(character, mh_to_rig_of(character))
        undo = fitted.mh_to_rig @ inverted(fitted.deforms) @ np.linalg.inv(fitted.mh_to_rig)
        move_bones(rig, fitted.bones.transformed(undo))
        stored.write(rig.data, replace(fitted, bones=bone_layout_of(rig), deforms=None))
    elif character.has_whole_body and rest_deform_of(character.body):  # the rig that had this rest pose was deleted
        restore_rest_meshes(character, mh_to_rig_of(character) if rig else body_space_of(character.body).matrix)


def rest_deforms_for(posable: PosableRig, pose: Motion) -> Floats:
    """The deforms that make a pose the rest pose. A root bone above the hips stays on the ground."""
    deforms = deform_matrices(posable.rest, pose)
    deforms[posable.root_motion[:-1]] = np.eye(4)
    return deforms


def set_named_rest_pose(character: Character, name: str) -> None:
    to_makehumans_rest_pose(character)
    if name in ("T", MIXAMOS_T_POSE):
        posable = posable_rig(Character(character.body, skeleton_object(character.rig)))
        pose = t_pose(posable.rest, posable.bones, has_mixamos_legs=name == MIXAMOS_T_POSE)
        apply_as_rest_pose(character, rest_deforms_for(posable, pose), name)


def _rewrite_actions(posable: PosableRig, actions: Sequence[SampledAction]) -> None:
    rig = posable.rig
    for sampled in actions:
        if not is_layer(sampled.user):  # a layer is the same in any rest pose
            keyed = [name for name in sampled.motion.bones if name in sampled.keyed]
            rewrite_action(posable, sampled, sampled.motion.for_bones(keyed), {})
    if actions and any(not track.mute for track in rig.animation_data.nla_tracks):
        warn(f"On frames where no NLA strip moves them, the animated bones of {rig.name} show the new rest pose.")


def _apply_current_pose(character: Character, posable: PosableRig) -> None:
    """Controls, and keyed scales and locations, stay as they are, so that their keys go on meaning the same."""
    rig = character.rig
    bones = [rig.pose.bones[name] for name in rig.data.bones.keys()]
    keyed = {curve.data_path for curve in playing_curves(rig)}
    controls = [row for row, bone in enumerate(bones) if not _moves_skin(bone)]
    applied: list[Channel] = []
    left_out: list[Channel] = []
    for row, bone in enumerate(bones):
        if row in controls:
            continue
        may_stay = ["scale"] if row in posable.root_motion else ["scale", "location"]
        for name in ("location", rotation_property(bone), "scale"):
            cleared = cleared_channel(bone, name)
            stays = name in may_stay and cleared.path in keyed
            (left_out if stays else applied).append(cleared)

    with transaction(keep=False):
        unhide(rig)
        assign(rig.data, pose_position="POSE")
        bpy.context.view_layer.update()  # or the animation would be evaluated again, over what is left out
        set_pose(left_out)
        bpy.context.view_layer.update()
        deforms = np.array([bone.matrix @ bone.bone.matrix_local.inverted() for bone in bones])
    for row in controls:
        parent = posable.rest.parents[row]
        deforms[row] = deforms[parent] if parent >= 0 else np.eye(4)
    set_pose(applied)
    mh_to_rig = mh_to_rig_of(character)
    apply_as_rest_pose(character, np.linalg.inv(mh_to_rig) @ deforms @ mh_to_rig, "CURRENT")


def _moves_skin(bone: PoseBone) -> bool:
    return bone.bone.use_deform or any(child.use_deform for child in bone.bone.children_recursive)
