"""Between a metarig's plain bones and Rigify's controls, in one armature object.

A change of skeleton works on plain bones. The controls are taken off before, and generated after.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Armature, Object

from ...core.common.report import warn
from ...core.library.search import Library
from ...core.model.mesh import BODY_VERTICES
from ...core.model.weights import normalized
from ...core.poses.posing import on_fewer_bones
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.bone_names import RigBones
from ...core.rigs.rig_weights import bundled_rig, from_reference, reference_weights, rig_bones
from ...core.rigs.rigify_names import metarig_name
from ..animation.action_transfer import current_pose, rekey_action, sample_actions
from ..animation.channels import set_pose
from ..animation.posable_rigs import mh_to_rig_of, posable_rig
from ..animation.pose_channels import channels_for, is_at_rest
from ..blender import compat
from ..blender.bone_references import copy_custom_properties
from ..blender.modes import editing_bones
from ..blender.objects import is_linked, set_parent, world_matrix
from ..blender.replace_bones import copy_drivers, drivers_of, new_draft_armature
from ..blender.transaction import assign
from ..character.armatures import bone_layout_of, current_names, fit_record, move_bones, place_bones, rig_bones_of
from ..character.characters import Character, is_skinned
from ..character.removal import discard
from ..character.rigify_bones import GENERATED, made_for, metarig_of
from ..rig.bone_edits import sync_fit_record
from ..rig.vertex_weights import reweight
from ..storage.skeletons import skeleton_of
from ..storage.versions import METARIG
from .generate import adopt, generate, generated_on, replace_controls
from .layout import follow_metarig
from .metarig import new_metarig, ready_layout, synced_metarig

_BONE_SETTINGS = ("use_deform", "use_inherit_rotation", "inherit_scale", "use_local_location", "bbone_segments")


def add_controls(character: Character, library: Library) -> None:
    """Generate controls on a rig that has the bundled metarig's bones. The metarig stays, as its hidden child."""
    rig = character.rig
    plain = posable_rig(character)
    pose = None if is_at_rest(rig, ()) else current_pose(plain)
    actions = sample_actions(plain)
    names = current_names(rig)
    skeleton = skeleton_of(rig.data).skeleton
    assert skeleton

    draft = generate(new_metarig(rig, skeleton))
    successors = {names[original]: f"ORG-{original}" for original in skeleton.parents if original in names}
    users_bones = [name for name in names.values() if name not in successors]
    _copy_users_bones(rig, draft, users_bones, successors, bone_layout_of(rig))
    set_pose(channels_for(plain, plain.own_rest_pose.for_bones(list(skeleton.parents))))
    replace_controls(rig, draft, _gone_from(draft, successors))
    original_names = {names[original]: original for original in plain.bones.deforming}
    _weight_to_controls(character, original_names, successors, library)

    bpy.context.view_layer.update()  # the constraints' influences are driven
    posable = posable_rig(character)
    if pose:
        set_pose(channels_for(posable, on_fewer_bones(pose, plain.rest, posable.rest)))
    for sampled in actions:
        rekey_action(posable, sampled, on_fewer_bones(sampled.motion, plain.rest, posable.rest))


def remove_controls(character: Character, library: Library) -> Character:
    """Go back to the metarig's bones. A rig that was generated elsewhere is the user's, so the meshes leave it."""
    rig = character.rig
    if METARIG not in rig.data:
        warn(f"{rig.name} was generated elsewhere, and stays in the scene with its animation.")
        return _detach_meshes(character)
    controlled = posable_rig(character)
    metarig = synced_metarig(character)
    generated = generated_on(rig)
    is_posed = any(not rig.pose.bones[name].matrix_basis.is_identity for name in generated)
    pose = current_pose(controlled)
    actions = sample_actions(controlled)
    deforming = rig_bones_of(rig).deforming

    draft = new_draft_armature(metarig.data.copy())
    if fitted := fit_record(draft):  # a transform that was applied to the rig has passed the hidden metarig by
        move_bones(draft, bone_layout_of(draft).transformed(mh_to_rig_of(character) @ np.linalg.inv(fitted.mh_to_rig)))
    origins = made_for(rig, draft.data.bones)
    successors = {name: origins[name] or "spine" for name in generated}
    users_bones = [name for name in rig.data.bones.keys() if name not in generated]
    _copy_users_bones(rig, draft, users_bones, successors, bone_layout_of(rig))
    replace_controls(rig, draft, _gone_from(draft, successors))
    for name in generated.keys() & set(rig.pose.bones.keys()):
        rig.pose.bones[name].custom_shape = None  # `replace_bones` rolls this back; the pose bone may be gone by then
    discard(metarig)
    plain = bundled_rig("rigify", library)
    weight_successors = {name: successor for name, successor in successors.items() if name in deforming}
    reweight(character, rig_bones(plain.skeleton), plain.weights, {name: name for name in deforming}, weight_successors)

    sync_fit_record(character)
    posable = posable_rig(character)
    if is_posed:
        set_pose(channels_for(posable, pose))
    for sampled in actions:
        rekey_action(posable, sampled, sampled.motion)
    return character


def regenerate(character: Character) -> None:
    """Generate again from the metarig, which the user may have edited. The controls keep their pose and their keys."""
    rig = character.rig
    draft = generate(synced_metarig(character))
    generated = generated_on(rig)
    users_bones = [name for name in rig.data.bones.keys() if name not in generated]
    _copy_users_bones(rig, draft, users_bones, {}, bone_layout_of(rig))
    _copy_users_settings(rig.data, draft.data)
    replace_controls(rig, draft, _gone_from(draft, dict.fromkeys(generated, "root")), is_refit=True)


def without_deleted_rig(character: Character) -> Character:
    """Blender keeps a deleted rig in the file, and its meshes on it, as long as its metarig points to it."""
    rig = character.rig
    is_deleted = rig and METARIG in rig.data and not rig.users_collection
    if not is_deleted or not character.body or is_linked(character.body):
        return character
    if metarig := metarig_of(rig):
        discard(metarig)
    return _detach_meshes(character)


def adopt_if_regenerated(character: Character) -> None:
    """Catch up with a rig that Rigify has generated again while this add-on was not enabled."""
    rig = character.rig
    if METARIG in rig.data and GENERATED not in rig.data.bones["root"]:
        adopt(rig)
        follow_metarig(rig, ready_layout(synced_metarig(character)), bone_layout_of(rig))


def _copy_users_settings(old: Armature, new: Armature) -> None:
    """Bone collections, bendy bones, custom properties and animation, as far as the new armature has the bones."""
    copy_custom_properties(old, new)
    if old.animation_data:
        compat.use_action(new.animation_data_create(), *compat.action_in_use(old.animation_data))
        generated_paths = {curve.data_path for curve in drivers_of(new)}
        copy_drivers([curve for curve in drivers_of(old) if curve.data_path not in generated_paths], new, {})
    new.display_type = old.display_type
    for source in old.collections_all:  # parents come first
        collection = new.collections_all.get(source.name)
        if not collection:
            collection = new.collections.new(
                source.name, parent=source.parent and new.collections_all[source.parent.name]
            )
        collection.is_visible = source.is_visible
        for name in set(source.bones.keys()) & set(new.bones.keys()):
            collection.assign(new.bones[name])
    for name in set(old.bones.keys()) & set(new.bones.keys()):
        copy_custom_properties(old.bones[name], new.bones[name])
        for setting in ("bbone_segments", "bbone_easein", "bbone_easeout"):
            setattr(new.bones[name], setting, getattr(old.bones[name], setting))


def _gone_from(draft: Object, successors: Mapping[str, str]) -> dict[str, str]:
    """The successors of those bones that have no namesake in the draft."""
    return {name: successor for name, successor in successors.items() if name not in draft.data.bones}


def _weight_to_controls(
    character: Character, original_names: Mapping[str, str], successors: Mapping[str, str], library: Library
) -> None:
    """Weight the meshes to the DEF bones. `successors` are the ORG bones."""
    armature = character.rig.data
    bones = rig_bones_of(character.rig)
    deforming = [name for name in bones.deforming if GENERATED in armature.bones[name]]
    weights = from_reference(reference_weights(library), replace(bones, deforming=deforming))
    weights = normalized(weights, BODY_VERTICES, "DEF-spine")
    twins = {name: f"DEF-{metarig_name(successor)}" for name, successor in successors.items()}
    twins = {name: twin for name, twin in twins.items() if twin in armature.bones}
    reweight(character, RigBones(dict.fromkeys(deforming), deforming), weights, original_names, twins)


def _copy_users_bones(
    rig: Object, draft: Object, names: Sequence[str], successors: Mapping[str, str], layout: BoneLayout
) -> None:
    """Add these bones of the rig to the draft. `layout` has all the rig's bones, in its order."""
    if not names:
        return
    with editing_bones(draft) as bones:
        copies = {name: bones.new(name) for name in names}
        place_bones(copies, replace(layout, names=rig.data.bones.keys()).subset(names))
        for name, copy in copies.items():
            source = rig.data.bones[name]
            if source.parent:
                parent = source.parent.name
                copy.parent = copies.get(parent) or bones.get(successors.get(parent, parent))
            for setting in _BONE_SETTINGS:
                setattr(copy, setting, getattr(source, setting))
            copy_custom_properties(source, copy)
            copy.pop(GENERATED, None)


def _detach_meshes(character: Character) -> Character:
    body = character.body
    for obj in [body, *filter(is_skinned, character.attached)]:
        for modifier in obj.modifiers:
            if modifier.type == "ARMATURE":
                assign(modifier, object=None)
        set_parent(obj, None if obj == body else body, world_matrix(obj))
    return Character(body, None)
