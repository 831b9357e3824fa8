"""Giving a character a skeleton."""

import numpy as np

from ...core.common.arrays import Floats
from ...core.common.errors import counted
from ...core.common.report import note, optional
from ...core.library.search import Library
from ...core.poses.posing import pose_from_deforms
from ...core.poses.rigged_bodies import has_face, via_reference
from ...core.poses.t_pose import t_pose
from ...core.rigs.reference import default_parents
from ...core.rigs.rest_pose import RestPose
from ...core.rigs.rest_shapes import Pivots
from ...core.rigs.rig_weights import Rig, named_rig, rig_bones
from ..animation.action_transfer import sample_actions
from ..animation.body_poses import pose_feet
from ..animation.posable_rigs import posable_rig
from ..blender.objects import active_object, collections_of, deform_by, require_editable, set_parent, world_matrix
from ..blender.transaction import assign
from ..character.armatures import new_armature
from ..character.bodies import body_record, face_keys, require_whole, rest_shape_of
from ..character.characters import Character, character_of, is_skinned, mark_together
from ..character.rigify_bones import is_rigify
from ..face.expressions import has_face_bones, restore_expression
from ..face.unit_keys import bake_face
from ..rig.replace_skeleton import earlier_rig, heirs_of, restore_animation, swap_bones
from ..rig.vertex_weights import reweight
from ..rigify.convert import add_controls, without_controls
from ..storage.bindings import is_bound
from .refit import refit_assets
from .rest_poses import apply_as_rest_pose, rest_deforms_for, to_makehumans_rest_pose
from .selection import chosen_character, ready_to_pose, target_character


def apply_rig(character: Character, rig: Rig, library: Library) -> Character:
    """A rig that is there is changed in place."""
    require_whole(character.body)
    require_editable(character.body, character.rig)
    if character.rig and is_rigify(character.rig):
        character = without_controls(character, library)
    character = _with_skeleton(character, rig, library)
    if rig.is_metarig:
        add_controls(character, library)
    note(f"Rigged {character.body.name} with {rig.skeleton.name}: {counted(len(character.rig.data.bones), 'bone')}.")
    return character


def _with_skeleton(character: Character, rig: Rig, library: Library) -> Character:
    """All work is done in MakeHuman's rest pose."""
    if character.rig:
        _save_keyed_face(character, rig, library)
    rest_pose, earlier = body_record(character.body), earlier_rig(character, library) if character.rig else None
    to_makehumans_rest_pose(character)
    if earlier:
        gone = swap_bones(character, rig, earlier)
        original_names = {earlier.names[first]: first for first in earlier.bones.deforming}
        successors = {earlier.names[first]: successor for first, successor in heirs_of(earlier, rig).items()}
        reweight(character, rig_bones(rig.skeleton), rig.weights, original_names, successors)
    else:
        character = _with_first_rig(character, rig)
        reweight(character, rig_bones(rig.skeleton), rig.weights, None, {})
    if rest_pose.pivots:
        _restore_rest_pose(character, rest_pose.rest_pose, rest_pose.pivots, library)
    if earlier:
        restore_animation(character, earlier, gone, library)
    pose_feet(character, library)
    with optional("The expression is not shown."):
        if not (earlier and earlier.sampled_actions[1:] and has_face_bones(character) and earlier.has_face):
            restore_expression(character, library)
    return character


def _with_first_rig(character: Character, rig: Rig) -> Character:
    """It picks up the meshes of a rig that was deleted."""
    body, meshes = character.body, [obj for obj in character.attached if is_bound(obj) or is_skinned(obj)]
    armature = new_armature(body.name, rig, rest_shape_of(body), collections_of(body))
    set_parent(armature, body.parent, world_matrix(body))
    if body.parent_type == "BONE":
        assign(armature, parent_bone=body.parent_bone, parent_type="BONE", matrix_world=world_matrix(body))
    for obj in (body, *meshes):
        deform_by(obj, armature)
        set_parent(obj, armature, world_matrix(obj))
    mark_together(body, [armature])
    return Character(body, armature)


def _save_keyed_face(character: Character, rig: Rig, library: Library) -> None:
    """As shape keys, if the new rig has no bones for it."""
    if character.rig.animation_data and has_face_bones(character) and not has_face(rig.skeleton.parents):
        posable = posable_rig(character)
        if any(
            sampled.keyed & sampled.motion.moved_bones() & set(posable.bones_in("Face"))
            for sampled in sample_actions(posable)
        ):
            bake_face(character, library)


def _restore_rest_pose(character: Character, name: str, pivots: Pivots, library: Library) -> None:
    posable = posable_rig(character)
    if name == "T":
        pose = t_pose(posable.rest, posable.bones)
    else:
        pose = via_reference(posable, library, lambda rest: pose_from_deforms(rest, _moves_for(rest, pivots)))
    apply_as_rest_pose(character, rest_deforms_for(posable, pose), name)
    refit_assets(character, rest_shape_of(character.body))


def _moves_for(reference: RestPose, pivots: Pivots) -> Floats:
    known = dict(zip(default_parents(), pivots.deforms, strict=True))
    return np.array([known.get(name, np.eye(4)) for name in reference.names])


def rigged_character(library: Library, needs_face_only: bool = False) -> Character:
    """For posing, which needs no body: the active armature, or a character, given the default rig if it has none."""
    active = active_object()
    character = character_of(active) if active and active.type == "ARMATURE" else chosen_character()
    if character and (character.rig or (needs_face_only and face_keys(character.body))):
        return ready_to_pose(character)
    return apply_rig(target_character(), named_rig("default", library), library)
