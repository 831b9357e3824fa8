"""Changing the rest pose of a Rigify rig. Its metarig takes the pose, and the generated bones follow in place."""

from collections.abc import Collection, Iterable
from itertools import compress

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common.arrays import Floats, inverted
from ...core.common.errors import MakeHumanError
from ...core.library.search import Library
from ..animation.action_transfer import warn_of_spare_actions
from ..animation.channels import TRANSFORMS, cleared_channel, rotation_property, set_pose
from ..animation.posable_rigs import mh_to_rig_of, posable_rig
from ..animation.rigify_controls import shown_motion
from ..animation.rigify_rebase import rebase_controls
from ..animation.shoe_poses import pose_feet
from ..blender import compat
from ..blender.actions import action_users
from ..blender.playback import unkeyed_pose_kept
from ..character.armatures import bone_layout_of, deforms_of_all_bones, fit_record, parents_of, rest_deforms
from ..character.bodies import rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import placed_controls
from ..rigify.generate import generated_on
from ..rigify.layout import follow_metarig
from ..rigify.metarig import ready_layout, synced_metarig
from ..storage.versions import METARIG
from .refit import refit_assets
from .rest_poses import apply_as_rest_pose, rest_deforms_for, set_named_rest_pose

_AT_REST = 1e-3  # radians or Blender units; less is rounding from an earlier conversion


def change_rigify_rest_pose(character: Character, name: str, library: Library) -> None:
    """Like `change_rest_pose`. The root control places the person, and is no part of any pose."""
    rig = character.rig
    if METARIG not in rig.data:
        raise MakeHumanError(f"{rig.name} was generated elsewhere. Change its metarig, and generate it again.")
    metarig = synced_metarig(character)
    old_layout = bone_layout_of(rig)
    face = set(posable_rig(character).bones_in("Face"))
    body_controls = _body_controls(rig, face)
    is_animated = _is_keyed(rig, body_controls)
    is_posed = is_animated or any(_is_posed(bone) for bone in body_controls)

    with unkeyed_pose_kept(rig):
        deform_of = _move_bones_and_meshes(character, metarig, name)

    keeps_pose = is_animated if name == "CURRENT" else is_posed
    rebase_controls(rig, old_layout, deform_of, rig.data.bones.keys() if keeps_pose else face)
    if name == "CURRENT" and not keeps_pose:
        _clear_applied_pose(rig, body_controls)
    elif not keeps_pose:
        pose_feet(character, library)

    has_changed = bone_layout_of(rig).differs_from(old_layout)
    warn_of_spare_actions(rig, compress(rig.data.bones.keys(), has_changed))
    if character.has_whole_body:
        refit_assets(character, rest_shape_of(character.body))


def _move_bones_and_meshes(character: Character, metarig: Object, name: str) -> dict[str, Floats]:
    """Gives the deform of each of the metarig's bones, in the rig's space."""
    rig = character.rig
    old_metarig = ready_layout(metarig)
    undo_old_pose = inverted(_deforms_so_far(metarig))
    if name == "CURRENT":
        pose = shown_motion(posable_rig(character), with_root=False)
        plain = posable_rig(Character(character.body, metarig))
        apply_as_rest_pose(character, rest_deforms_for(plain, pose.for_bones(plain.rest.names)) @ undo_old_pose, name)
    else:
        set_named_rest_pose(character, name)

    mh_to_rig = mh_to_rig_of(character)
    deforms = mh_to_rig @ _deforms_so_far(metarig) @ undo_old_pose @ np.linalg.inv(mh_to_rig)
    follow_metarig(rig, old_metarig, bone_layout_of(rig).transformed(deforms_of_all_bones(rig, deforms)))
    return dict(zip(metarig.data.bones.keys(), deforms, strict=True))


def _deforms_so_far(metarig: Object) -> Floats:
    return rest_deforms(fit_record(metarig), bone_layout_of(metarig).names, parents_of(metarig))


def _body_controls(rig: Object, face: Collection[str]) -> list[PoseBone]:
    """The generated bones that pose the skeleton. Limbs' tweaks only bend the skin."""
    controls = []
    for name in generated_on(rig):
        is_control = not name.startswith(("ORG-", "DEF-", "MCH-", "VIS_"))
        if is_control and name != "root" and name not in face and "_tweak" not in name:
            controls.append(rig.pose.bones[name])
    return controls


def _is_keyed(rig: Object, bones: Iterable[PoseBone]) -> bool:
    paths = {bone.path_from_id(name) for bone in bones for name in (*TRANSFORMS, "scale")}
    for user in action_users(rig):
        if any(curve.data_path in paths for curve in compat.curves_of(*compat.action_in_use(user))):
            return True
    return False


def _is_posed(bone: PoseBone) -> bool:
    if bone.name.startswith(("foot_fk", "foot_ik", "toe")):  # which high heels turn
        return bone.location.length > _AT_REST
    return not np.allclose(bone.matrix_basis, np.eye(4), atol=_AT_REST)


def _clear_applied_pose(rig: Object, controls: Iterable[PoseBone]) -> None:
    """Clear what has gone into the rest pose. Other locations and scales have not, and stay."""
    placed = placed_controls(rig)
    channels = []
    for bone in controls:
        channels.append(cleared_channel(bone, rotation_property(bone)))
        if bone.name in placed:
            channels.append(cleared_channel(bone, "location"))
        if "_master" in bone.name:  # whose scale curls the finger
            channels.append(cleared_channel(bone, "scale"))
    set_pose(channels)
