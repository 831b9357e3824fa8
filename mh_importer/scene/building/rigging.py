"""Giving a character a skeleton, in place of the one that it has."""

from collections.abc import Sequence

import bpy
from bpy.types import Object

from ...core.common.errors import counted
from ...core.common.report import note, optional
from ...core.library.search import Library
from ...core.model.weights import Weights, normalized, only, transferred
from ...core.rigs.bone_names import RigBones, match_names, root_bone
from ...core.rigs.rig_weights import Rig, asset_weights, rig_bones
from ..blender.objects import active_object, deform_by, own_data, select_only, set_parent
from ..blender.transaction import assign, discard, take_name
from ..blender.vertex_groups import read_weights, write_weights
from ..parts.armatures import fitted_armature
from ..parts.bodies import figure_of
from ..parts.characters import Character, bodies, rig_of
from ..posing.body_poses import pose_feet
from ..posing.face import restore_expression
from ..storage.bindings import is_bound, read_binding, read_own_weights


def apply_rig(character: Character, rig: Rig, library: Library) -> Character:
    body, old = character.body, character.rig
    attached, old_bones = character.attached, old.data.bones.keys() if old else []
    armature = fitted_armature(body.name, rig, figure_of(body), body.users_collection)
    above = old if old and body.parent == old else body
    set_parent(armature, above.parent, body.matrix_world)

    bones = rig_bones(rig.skeleton)
    on_body = only(rig.weights, bones.parents)
    _attach(body, armature, rig.weights, old_bones)
    for obj in attached:
        if is_bound(obj):
            own_data(obj)
            weights = asset_weights(read_binding(obj), read_own_weights(obj.data), on_body, bones)
            _attach(obj, armature, weights, old_bones)
        elif old and any(modifier.type == "ARMATURE" for modifier in obj.modifiers):
            _attach(obj, armature, _renamed_weights(obj, old_bones, bones), old_bones)
    if old and not any(rig_of(other) == old for other in bodies()):
        _retire(old, armature, bones)

    character = Character(body, armature)
    pose_feet(character, library)
    with optional("The expression is not shown."):
        restore_expression(character, library)
    note(f"Rigged {body.name} with {rig.skeleton.name}: {counted(len(bones.parents), 'bone')}.")
    return character


def _attach(obj: Object, armature: Object, weights: Weights, old_bones: Sequence[str]) -> None:
    own_data(obj)
    write_weights(obj, weights, drop=[*old_bones, *armature.data.bones.keys()])
    deform_by(obj, armature)
    set_parent(obj, armature, obj.matrix_world.copy())


def _renamed_weights(obj: Object, old_bones: Sequence[str], bones: RigBones) -> Weights:
    """For a mesh that another tool fitted, whose old weights are all there is to go by."""
    weights = read_weights(obj, old_bones)
    return normalized(transferred(weights, match_names(weights.names, bones)), len(obj.data.vertices), root_bone(bones))


def _retire(old: Object, new: Object, bones: RigBones) -> None:
    """Hand the old armature's props, its selection and its name on to the new one."""
    if props := old.children:
        assign(old.data, pose_position="REST")
        bpy.context.view_layer.update()
        for prop in props:
            held_by = match_names([prop.parent_bone], bones) if prop.parent_type == "BONE" else {}
            set_parent(prop, new, prop.matrix_world.copy(), next(iter(held_by), ""))
    if active_object() == old:
        select_only([new])
    for theirs, ours in ((old, new), (old.data, new.data)):
        take_name(ours, theirs)
    discard(old)
