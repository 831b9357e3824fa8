"""Between a metarig's plain bones and Rigify's controls, in one armature object.

All that changes a skeleton works on plain bones. The controls are taken off before, and generated after.
"""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy
from bpy.types import Armature, Object

from ...core.common.errors import MakeHumanError
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.model.mesh import BODY_VERTICES
from ...core.model.weights import normalized
from ...core.poses.hinges import ready_for_ik
from ...core.poses.posing import on_fewer_bones
from ...core.rigs.bone_layouts import BoneLayout, follow_skeleton
from ...core.rigs.bone_names import RigBones
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import from_reference, named_rig, reference_weights, rig_bones
from ..animation.action_transfer import rekey_action, sample_actions
from ..animation.channels import set_pose
from ..animation.posable_rigs import posable_rig
from ..animation.pose_channels import channels_for, is_at_rest
from ..blender.bone_references import copy_custom_properties
from ..blender.modes import editing_bones
from ..blender.objects import collections_of, has_other_owner, make_single_user, new_object, set_parent, world_matrix
from ..blender.replace_bones import Made, new_draft_armature, replace_bones
from ..blender.transaction import assign, created, set_custom
from ..character.armatures import bone_layout_of, current_names, place_bones, rig_bones_of
from ..character.bodies import require_whole
from ..character.characters import Character, is_skinned
from ..character.removal import discard
from ..character.rigify_bones import GENERATED, LIMB_BONES, METARIG, controls_of, is_rigify, metarig_of, plain_skeleton
from ..rig.bone_edits import sync_fit_record
from ..rig.refit_bones import refit_rig
from ..rig.vertex_weights import reweight
from ..storage.skeletons import skeleton_of
from .generate import describe_metarig, enable_rigify, generate


def add_controls(character: Character, library: Library) -> None:
    """To a rig that has the bundled metarig's bones. The metarig stays, as its hidden child."""
    enable_rigify()
    rig, plain = character.rig, posable_rig(character)
    (pose, *animation), skeleton = sample_actions(plain), skeleton_of(rig.data).skeleton
    assert skeleton
    is_posed, names = not is_at_rest(rig, ()), current_names(rig)
    metarig = _new_metarig(rig, created(rig.data.copy()))
    with editing_bones(metarig) as bones:
        for first, name in names.items():
            if first in skeleton.parents:
                bones[name].name = first
            else:
                bones.remove(bones[name])
    describe_metarig(metarig)
    draft = generate(metarig)
    gone = {names[first]: f"ORG-{first}" for first in skeleton.parents if first in names}
    _graft(rig, draft, [name for name in names.values() if name not in gone], gone, bone_layout_of(rig))
    set_pose(channels_for(plain, plain.own_rest_pose.for_bones(list(skeleton.parents))))
    replace_bones(rig, draft, {name: successor for name, successor in gone.items() if name not in draft.data.bones})
    bones, original_names = rig_bones_of(rig), {names[first]: first for first in plain.bones.deforming}
    generated = replace(bones, deforming=[name for name in bones.deforming if GENERATED in rig.data.bones[name]])
    weights = normalized(from_reference(reference_weights(library), generated), BODY_VERTICES, "DEF-spine")
    successors = {
        name: f"DEF-{successor[4:]}" for name, successor in gone.items() if f"DEF-{successor[4:]}" in rig.data.bones
    }
    reweight(
        character,
        RigBones(dict.fromkeys(generated.deforming), generated.deforming),
        weights,
        original_names,
        successors,
    )
    bpy.context.view_layer.update()  # the constraints' influences are driven
    posable = posable_rig(character)
    if is_posed:
        set_pose(channels_for(posable, on_fewer_bones(pose.motion, plain.rest, posable.rest)))
    for sampled in animation:
        rekey_action(posable, sampled, on_fewer_bones(sampled.motion, plain.rest, posable.rest))


def without_controls(character: Character, library: Library) -> Character:
    """A rig that was generated elsewhere is the user's, so the meshes leave it instead."""
    rig = character.rig
    if METARIG not in rig.data:
        warn(f"{rig.name} was generated elsewhere, and stays in the scene with its animation.")
        return _off_the_rig(character)
    controlled, metarig = posable_rig(character), _own_metarig(character)
    (pose, *animation), made, owners = sample_actions(controlled), _made_on(rig), plain_skeleton(rig)[1]
    is_posed = any(not rig.pose.bones[name].matrix_basis.is_identity for name in made)
    draft, deforming = new_draft_armature(metarig.data.copy()), rig_bones_of(rig).deforming
    successors = {name: _plain_bone(rig, name, draft.data.bones, owners) for name in made}
    _graft(rig, draft, [name for name in rig.data.bones.keys() if name not in made], successors, bone_layout_of(rig))
    replace_bones(
        rig, draft, {name: successor for name, successor in successors.items() if name not in draft.data.bones}, made
    )
    for name in made.keys() & set(rig.pose.bones.keys()):
        assign(rig.pose.bones[name], custom_shape=None)
    discard(metarig)
    own = named_rig("rigify", library)
    successors = {name: successor for name, successor in successors.items() if name in deforming}
    reweight(character, rig_bones(own.skeleton), own.weights, {name: name for name in deforming}, successors)
    sync_fit_record(character)
    posable = posable_rig(character)
    if is_posed:
        set_pose(channels_for(posable, pose.motion))
    for sampled in animation:
        rekey_action(posable, sampled, sampled.motion)
    return character


@contextmanager
def plain_bones(character: Character, library: Library) -> Iterator[None]:
    if not is_rigify(character.rig):
        yield
        return
    if METARIG not in character.rig.data:
        raise MakeHumanError(
            f"{character.rig.name} was generated elsewhere. Change its metarig, and generate it again."
        )
    require_whole(character.body)
    without_controls(character, library)
    yield
    add_controls(character, library)


def regenerate(character: Character, rest_shape: RestShape) -> None:
    """Refit the metarig, and generate again if it has changed. The controls keep their pose and their keys."""
    rig = character.rig
    if METARIG not in rig.data:
        warn(f"{rig.name} was generated elsewhere, so its bones stay where they are. Fit its metarig by hand.")
        return
    metarig, present = _own_metarig(character), bone_layout_of(rig)
    earlier = bone_layout_of(metarig)
    sync_fit_record(Character(character.body, metarig))
    refit_rig(Character(character.body, metarig), rest_shape)
    now, made = ready_for_ik(bone_layout_of(metarig), LIMB_BONES), _made_on(rig)
    shared = [name for name in now.names if f"ORG-{name}" in made]
    if len(shared) == len(now.names) and not now.moved_from(present.subset([f"ORG-{name}" for name in shared])).any():
        return
    draft = generate(metarig)
    users = [name for name in rig.data.bones.keys() if name not in made]
    _graft(rig, draft, users, {}, follow_skeleton(present, earlier, now, (), own_rolls=False))
    replace_bones(rig, draft, {name: "root" for name in made if name not in draft.data.bones}, made, is_refit=True)


def _new_metarig(rig: Object, data: Armature) -> Object:
    metarig = new_object(f"{rig.name} Metarig", data, collections_of(rig))
    set_parent(metarig, rig, world_matrix(rig))
    metarig.hide_render = metarig.hide_viewport = True
    return metarig


def _own_metarig(character: Character) -> Object:
    """A copy of a rig shares the data of the original's metarig, and may lack the hidden object."""
    rig, data = character.rig, character.rig.data[METARIG]
    make_single_user(rig)
    metarig = metarig_of(rig) or next(
        (child for child in rig.children if child.type == "ARMATURE" and child.hide_render), None
    )
    if not metarig:
        enable_rigify()
        describe_metarig(metarig := _new_metarig(rig, created(data.copy())))
    elif has_other_owner(metarig.data, metarig):
        assign(metarig, data=created(data.copy()))
    set_custom(rig.data, METARIG, metarig.data)
    set_parent(metarig, rig, world_matrix(rig))
    return metarig


def _made_on(rig: Object) -> Made:
    """A bone that the user duplicated has the mark too, under a name that the record does not list."""
    listed = set(rig.data[GENERATED].split("\n"))
    return {bone.name: json.loads(bone[GENERATED]) for bone in rig.data.bones if bone.name in listed}


def _plain_bone(rig: Object, name: str, plain: Collection[str], owners: Mapping[str, str]) -> str:
    controls = {control: bone for bone, control in controls_of(rig).items()}
    for bone in (rig.data.bones[name], *rig.data.bones[name].parent_recursive):
        bare = re.sub(r"^(DEF|ORG|MCH)-|_(ik|fk|tweak)(?=\.|$)", "", bone.name)
        if found := bare if bare in plain else owners.get(bone.name) or controls.get(bone.name):
            return found
    return "spine"


def _graft(rig: Object, draft: Object, names: Sequence[str], heirs: Mapping[str, str], placement: BoneLayout) -> None:
    """Add the user's own bones. `placement` is like `bones_of(rig)`."""
    if not names:
        return
    with editing_bones(draft) as bones:
        made = {name: bones.new(name) for name in names}
        place_bones(made, replace(placement, names=rig.data.bones.keys()).subset(names))
        for name, bone in made.items():
            old = rig.data.bones[name]
            bone.parent = old.parent and (
                made.get(old.parent.name) or bones.get(heirs.get(old.parent.name, old.parent.name))
            )
            for setting in (
                "use_deform",
                "use_inherit_rotation",
                "inherit_scale",
                "use_local_location",
                "bbone_segments",
            ):
                setattr(bone, setting, getattr(old, setting))
            copy_custom_properties(old, bone)
            bone.pop(GENERATED, None)


def _off_the_rig(character: Character) -> Character:
    for obj in [character.body, *filter(is_skinned, character.attached)]:
        for modifier in (each for each in obj.modifiers if each.type == "ARMATURE"):
            assign(modifier, object=None)
        set_parent(obj, None if obj == character.body else character.body, world_matrix(obj))
    return Character(character.body, None)
