"""Giving a character a skeleton."""

import numpy as np
from bpy.types import Object

from ...core.common.errors import MakeHumanError, counted
from ...core.common.report import note, optional
from ...core.library.search import Library
from ...core.poses.posing import Motion, pose_from_deforms
from ...core.poses.rigged_bodies import has_face, via_reference
from ...core.poses.t_pose import t_pose
from ...core.rigs.reference import default_parents
from ...core.rigs.rest_pose import RestPose
from ...core.rigs.rest_shapes import Pivots
from ...core.rigs.rig_weights import Rig, bundled_rig, rig_bones
from ..animation.action_transfer import sample_actions
from ..animation.posable_rigs import posable_rig
from ..animation.shoe_poses import pose_feet
from ..blender.objects import active_object, collections_of, deform_by, require_editable, set_parent, world_matrix
from ..blender.transaction import assign
from ..character.armatures import new_armature
from ..character.bodies import body_record, face_keys, require_whole, rest_shape_of
from ..character.characters import Character, active_character, all_characters, character_of, is_skinned, mark_together
from ..character.rigify_bones import is_rigify
from ..face.bake import bake_face
from ..face.expressions import has_face_bones, remember_expression, restore_expression
from ..rig.replace_skeleton import replace_skeleton, successors_in
from ..rig.retarget_actions import remember_rig, restore_animation
from ..rig.vertex_weights import reweight
from ..rigify.convert import add_controls, remove_controls, without_deleted_rig
from ..storage.bindings import is_bound
from ..storage.records import BodyRecord
from .refit import refit_assets
from .rest_poses import apply_as_rest_pose, rest_deforms_for, to_makehumans_rest_pose
from .selection import (
    chosen_character,
    default_human,
    ready_to_fit,
    ready_to_pose,
    selected_characters,
    target_character,
)


def apply_rig(character: Character, rig: Rig, library: Library) -> Character:
    """An armature that the character has already is changed in place."""
    require_whole(character.body)
    require_editable(character.body, character.rig)
    remember_expression(character, library)
    if character.rig and is_rigify(character.rig):
        character = remove_controls(character, library)
    if character.rig:
        _change_skeleton(character, rig, library)
    else:
        character = _add_first_rig(character, rig, library)
    if rig.is_metarig:
        add_controls(character, library)
    note(f"Rigged {character.body.name} with {rig.skeleton.name}: {counted(len(character.rig.data.bones), 'bone')}.")
    return character


def rigged_character(library: Library, needs_face_only: bool = False) -> Character:
    """The character to pose, which needs no body. One without a rig gets the default rig."""
    active = active_object()
    character = character_of(active) if active and active.type == "ARMATURE" else chosen_character()
    return _with_rig(character or target_character(), library, needs_face_only)


def characters_to_pose(library: Library, needs_face_only: bool = False) -> list[Character]:
    """Each selected character, like `rigged_character`, which decides if none is selected."""
    active = active_object()
    is_other_armature = active and active.type == "ARMATURE" and not active_character()
    selected = [] if is_other_armature else selected_characters()
    if not selected:
        return [rigged_character(library, needs_face_only)]
    return [_with_rig(character, library, needs_face_only) for character in selected]


def characters_besides(source: Object, library: Library) -> list[Character]:
    """Like `characters_to_pose`, but never the one that has this armature."""
    chosen = [character for character in selected_characters() if character.rig != source]
    if not chosen:
        chosen = [character for character in all_characters() if character.rig != source]
        if len(chosen) > 1:
            raise MakeHumanError(f"Select the characters that are to move like {source.name}, and try again.")
    if not chosen:
        chosen = [Character(default_human(), None)]
    return [_with_rig(character, library, needs_face_only=False) for character in chosen]


def _with_rig(character: Character, library: Library, needs_face_only: bool) -> Character:
    character = without_deleted_rig(character)
    if character.rig or (needs_face_only and face_keys(character.body)):
        return ready_to_pose(character)
    return apply_rig(ready_to_fit(character), bundled_rig("default", library), library)


def _change_skeleton(character: Character, rig: Rig, library: Library) -> None:
    _save_keyed_face(character, rig, library)
    old = remember_rig(character, library)
    before = body_record(character.body)
    to_makehumans_rest_pose(character)  # in which skeletons are fitted
    gone = replace_skeleton(character, rig, old)
    original_names = {old.names[name]: name for name in old.bones.deforming}
    reweight(character, rig_bones(rig.skeleton), rig.weights, original_names, successors_in(rig, old))
    _restore_rest_pose(character, before, library)
    restore_animation(character, old, gone, library)
    pose_feet(character, library)
    face_came_with_actions = old.actions and old.has_face and has_face_bones(character)
    if not face_came_with_actions:
        _restore_expression(character, library)


def _add_first_rig(character: Character, rig: Rig, library: Library) -> Character:
    """It also picks up the meshes of a rig that was deleted."""
    body = character.body
    before = body_record(body)
    to_makehumans_rest_pose(character)
    meshes = [obj for obj in character.attached if is_bound(obj) or is_skinned(obj)]
    armature = new_armature(body.name, rig, rest_shape_of(body), collections_of(body))
    set_parent(armature, body.parent, world_matrix(body))
    if body.parent_type == "BONE":
        assign(armature, parent_bone=body.parent_bone, parent_type="BONE", matrix_world=world_matrix(body))
    for obj in (body, *meshes):
        deform_by(obj, armature)
        set_parent(obj, armature, world_matrix(obj))
    mark_together(body, [armature])
    if body.select_get():  # or moving the selection would pull the skin out of the rest
        armature.select_set(True)

    character = Character(body, armature)
    reweight(character, rig_bones(rig.skeleton), rig.weights, None, {})
    _restore_rest_pose(character, before, library)
    pose_feet(character, library)
    _restore_expression(character, library)
    return character


def _save_keyed_face(character: Character, rig: Rig, library: Library) -> None:
    """Bake a keyed face to shape keys, if the new rig has no bones for it."""
    if not (character.rig.animation_data and has_face_bones(character)) or has_face(rig.skeleton.parents):
        return
    posable = posable_rig(character)
    face = set(posable.bones_in("Face"))
    if any(face & sampled.keyed & sampled.motion.moved_bones() for sampled in sample_actions(posable)):
        bake_face(character, library)


def _restore_expression(character: Character, library: Library) -> None:
    with optional("The expression is not shown."):
        restore_expression(character, library)


def _restore_rest_pose(character: Character, before: BodyRecord, library: Library) -> None:
    """Give the new skeleton the rest pose that the body had."""
    pivots = before.pivots
    if not pivots:
        return
    posable = posable_rig(character)
    if before.rest_pose == "T":
        pose = t_pose(posable.rest, posable.bones)
    else:
        pose = via_reference(posable, library, lambda reference: _pose_of(pivots, reference))
    apply_as_rest_pose(character, rest_deforms_for(posable, pose), before.rest_pose)
    refit_assets(character, rest_shape_of(character.body))


def _pose_of(pivots: Pivots, reference: RestPose) -> Motion:
    deform_of = dict(zip(default_parents(), pivots.deforms, strict=True))
    return pose_from_deforms(reference, np.array([deform_of.get(name, np.eye(4)) for name in reference.names]))
