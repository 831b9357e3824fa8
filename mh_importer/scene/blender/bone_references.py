"""What hangs on a bone by its name, handed on to the bone that takes its place."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import bpy
from bpy.types import Armature, Object
from mathutils import Matrix

from .actions import bone_path, with_new_start
from .transaction import assign, on_rollback, remember

_BONE_FIELDS = {"subtarget": "target", "pole_subtarget": "pole_target", "space_subtarget": "space_object"}
_INVERSES = {"CHILD_OF": "inverse_matrix", "HOOK": "matrix_inverse"}  # these hold on to a bone's rest place
_POSE = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle")
_NOT_SETTINGS = {"name", "matrix", "matrix_basis", "custom_shape_transform", *_POSE}


def copy_settings(source: Object, rig: Object, successors: Mapping[str, str], with_pose: bool = False) -> None:
    """Constraints, custom properties and the like, from the pose bones of a copy of the rig."""
    firsts = {heir: name for name, heir in reversed([*successors.items()])}
    for name, heir in successors.items():
        old, new = source.pose.bones[name], rig.pose.bones[heir]
        for constraint in old.constraints:
            copy = new.constraints.copy(constraint)
            if not with_pose:
                on_rollback(partial(_remove_constraint, rig, heir, copy.name))
            if getattr(copy, "chain_count", 0) and not with_pose:
                top = [old, *old.parent_recursive][: copy.chain_count][-1].name
                chain = [bone.name for bone in (new, *new.parent_recursive)]
                copy.chain_count = chain.index(top) + 1 if (top := successors.get(top, top)) in chain else 1
        for key in set(old.keys()) - set(new.keys()):
            new[key] = old[key]
        if firsts[heir] == name and (with_pose or heir not in source.pose.bones):
            settings = [each.identifier for each in old.bl_rna.properties if not each.is_readonly]
            for setting in (each for each in settings if each not in _NOT_SETTINGS or (with_pose and each in _POSE)):
                if getattr(new, setting) != getattr(old, setting):
                    setattr(new, setting, getattr(old, setting))


def redirect(rig: Object, old: Armature, successors: Mapping[str, str]) -> None:
    """Point children, constraints, modifiers and drivers at the new bones. Children stay where they are at rest."""
    paths = {bone_path(name): bone_path(heir) for name, heir in successors.items()}
    for block in {rig, *bpy.data.user_map(subset=[rig])[rig]}:
        if block.library or (isinstance(block, Object) and block.data == old and not block.users_collection):
            continue
        if isinstance(block, Object):
            _redirect_object(block, rig, old, successors)
        animation = getattr(block, "animation_data", None)
        for curve in animation.drivers if animation else ():
            if block == rig:
                assign(curve, data_path=with_new_start(curve.data_path, paths))
            for target in (target for each in curve.driver.variables for target in each.targets if target.id == rig):
                assign(target, bone_target=successors.get(target.bone_target, target.bone_target))
                assign(target, data_path=with_new_start(target.data_path, paths))


def _redirect_object(obj: Object, rig: Object, old: Armature, successors: Mapping[str, str]) -> None:
    if obj.parent == rig and obj.parent_type == "BONE" and obj.parent_bone in old.bones:
        heir = successors.get(obj.parent_bone, obj.parent_bone)
        inverse = _tip(rig.data.bones[heir]).inverted() @ _tip(old.bones[obj.parent_bone]) @ obj.matrix_parent_inverse
        remember(obj, "matrix_parent_inverse")
        assign(obj, parent_bone=heir)
        obj.matrix_parent_inverse = inverse
    holders = [
        *obj.modifiers,
        *obj.constraints,
        *(c for bone in (obj.pose.bones if obj.pose else ()) for c in bone.constraints),
    ]
    holders += [target for holder in holders for target in getattr(holder, "targets", ())]
    for holder in holders:
        for name, owner in _BONE_FIELDS.items():
            bone = getattr(holder, name, "")
            if bone in old.bones and rig in (getattr(holder, owner, None), getattr(holder, "object", None)):
                heir = successors.get(bone, bone)
                assign(holder, **{name: heir})
                if name == "subtarget" and getattr(holder, "type", "") in _INVERSES:
                    field = _INVERSES[holder.type]
                    change = rig.data.bones[heir].matrix_local.inverted() @ old.bones[bone].matrix_local
                    assign(holder, **{field: change @ getattr(holder, field)})


def _tip(bone: Any) -> Matrix:
    """Where a child of the bone hangs, at rest."""
    return bone.matrix_local @ Matrix.Translation((0, bone.length, 0))


def _remove_constraint(rig: Object, bone: str, name: str) -> None:
    constraints = rig.pose.bones[bone].constraints
    constraints.remove(constraints[name])
