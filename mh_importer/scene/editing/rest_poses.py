"""Changing the rest pose of a rig and all its meshes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import bpy
import numpy as np

from ...core.common.arrays import Floats, inverted
from ...core.common.errors import listing
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.poses.posing import Motion, deform_matrices, overlaid
from ...core.poses.t_pose import t_pose
from ..animation.action_transfer import SampledAction, rewrite_action, sample_actions, warn_of_spare_actions
from ..animation.body_poses import pose_feet
from ..animation.channels import Channel, rotation_property, set_pose
from ..animation.posable_rigs import PosableRig, mh_to_rig_of, posable_rig
from ..animation.pose_channels import channels_for, is_at_rest
from ..blender.actions import playing_curves
from ..blender.objects import require_editable, unhide
from ..blender.transaction import assign, transaction
from ..character.armatures import bone_layout_of, fit_record, move_bones, parents_of, rest_deforms
from ..character.bodies import body_space_of, rest_deform_of, rest_shape_of
from ..character.characters import Character
from ..rig.rest_pose_meshes import deform_rest_meshes, restore_rest_meshes
from ..storage import stored
from .refit import refit_assets


def change_rest_pose(character: Character, name: str, library: Library) -> None:
    """The character keeps its pose and its animation. One that is at rest stays at rest, and so shows the new pose."""
    rig, posable = character.rig, posable_rig(character)
    require_editable(rig)
    (pose, *animation), face, earlier = sample_actions(posable), posable.bones_in("Face"), bone_layout_of(rig)
    is_posed = bool(animation) or not is_at_rest(rig, {*face, *posable.bones_in("Feet")})  # heels are no pose either
    if name == "CURRENT":
        _make_pose_the_rest_pose(character, posable)
    else:
        to_makehumans_rest_pose(character)
        if name == "T":
            plain = posable_rig(character)
            apply_as_rest_pose(character, rest_deforms_for(plain, t_pose(plain.rest, plain.bones)), name)
        posable = posable_rig(character)
        set_pose(
            channels_for(
                posable, pose.motion if is_posed else overlaid(posable.own_rest_pose, pose.motion.for_bones(face))
            )
        )
        pose_feet(character, library)
        if bound := [bone.name for bone in rig.pose.bones if bone.constraints]:
            warn(f"Constraints on {listing(bound)} may keep {rig.name} from showing its new rest pose.")
    _carry_animation(posable_rig(character), animation)
    warn_of_spare_actions(rig, compress(rig.data.bones.keys(), bone_layout_of(rig).differs_from(earlier)))
    if character.has_shape:
        refit_assets(character, rest_shape_of(character.body))


def _carry_animation(posable: PosableRig, sampled_actions: Sequence[SampledAction]) -> None:
    """A layer that adds to those below it is the same in any rest pose."""
    for sampled in sampled_actions:
        if (getattr(sampled.player, "blend_type", "") or sampled.player.action_blend_type) == "REPLACE":
            rewrite_action(
                posable,
                sampled,
                sampled.motion.for_bones([bone for bone in sampled.motion.bones if bone in sampled.keyed]),
                {},
            )
    if sampled_actions and any(not track.mute for track in posable.rig.animation_data.nla_tracks):
        warn(
            f"On frames where no NLA strip moves them, the animated bones of {posable.rig.name} show the new rest pose."
        )


def _make_pose_the_rest_pose(character: Character, posable: PosableRig) -> None:
    """Controls, and keyed scales and locations, stay as they are, so that their keys go on meaning the same."""
    rig, keyed = character.rig, {curve.data_path for curve in playing_curves(character.rig)}
    bones, root_motion = [rig.pose.bones[name] for name in rig.data.bones.keys()], posable.root_motion
    controls = [not any(each.use_deform for each in (bone.bone, *bone.bone.children_recursive)) for bone in bones]
    cleared: list[Channel] = []
    kept: list[Channel] = []
    for row, bone in enumerate(bones):
        for name in () if controls[row] else ("location", rotation_property(bone), "scale"):
            is_kept = bone.path_from_id(name) in keyed and (
                name == "scale" or (name == "location" and row not in root_motion)
            )
            (kept if is_kept else cleared).append(
                Channel(bone, name, np.array([bone.bl_rna.properties[name].default_array]))
            )
    with transaction(keep=False):
        unhide(rig)
        assign(rig.data, pose_position="POSE")
        bpy.context.view_layer.update()
        set_pose(kept)
        bpy.context.view_layer.update()
        deforms = np.array([*(bone.matrix @ bone.bone.matrix_local.inverted() for bone in bones), np.eye(4)])
    for row in np.flatnonzero(controls):
        deforms[row] = deforms[posable.rest.parents[row]]
    set_pose(cleared)
    mh_to_rig = mh_to_rig_of(character)
    apply_as_rest_pose(character, np.linalg.inv(mh_to_rig) @ deforms[:-1] @ mh_to_rig, "CURRENT")


def apply_as_rest_pose(character: Character, deforms: Floats, name: str) -> None:
    """By a move for each bone, in MakeHuman's space."""
    rig, last, mh_to_rig = character.rig, fit_record(character.rig), mh_to_rig_of(character)
    assert last
    total = deforms @ rest_deforms(last, last.bones.names, parents_of(rig))
    deform_rest_meshes(character, mh_to_rig, deforms, total, name)
    move_bones(rig, last.bones.transformed(mh_to_rig @ deforms @ np.linalg.inv(mh_to_rig)))
    stored.write(rig.data, replace(last, bones=bone_layout_of(rig), deforms=total))


def to_makehumans_rest_pose(character: Character) -> None:
    rig = character.rig
    last = fit_record(rig) if rig else None
    if (last and last.deforms is not None) or (character.has_shape and rest_deform_of(character.body)):
        mh_to_rig = mh_to_rig_of(character) if rig else body_space_of(character.body).matrix
        restore_rest_meshes(character, mh_to_rig)
    if last and last.deforms is not None:
        move_bones(rig, last.bones.transformed(last.mh_to_rig @ inverted(last.deforms) @ np.linalg.inv(last.mh_to_rig)))
        stored.write(rig.data, replace(last, bones=bone_layout_of(rig), deforms=None))


def rest_deforms_for(posable: PosableRig, pose: Motion) -> Floats:
    """The moves that make a pose the rest pose. A root bone above the hips stays on the ground."""
    deforms = deform_matrices(posable.rest, pose)
    deforms[posable.root_motion[:-1]] = np.eye(4)
    return deforms
