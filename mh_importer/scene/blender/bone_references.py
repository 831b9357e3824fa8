"""What hangs on a bone by its name, handed on to the bone that takes its place."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import bpy
from bpy.types import Armature, Object
from mathutils import Matrix

from .actions import bone_paths, with_new_start
from .shape_keys import keys_of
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
        copy_custom_properties(old, new)
        if firsts[heir] == name and (with_pose or heir not in source.pose.bones):
            new.color.palette = old.color.palette
            for state in ("normal", "select", "active"):
                setattr(new.color.custom, state, getattr(old.color.custom, state))
            settings = [each.identifier for each in old.bl_rna.properties if not each.is_readonly]
            for setting in (each for each in settings if each not in _NOT_SETTINGS or (with_pose and each in _POSE)):
                if getattr(new, setting) != getattr(old, setting):
                    setattr(new, setting, getattr(old, setting))


def copy_custom_properties(source: Any, bone: Any) -> None:
    """Those that the bone lacks, with their limits."""
    for key in set(source.keys()) - set(bone.keys()):
        bone[key], path = source[key], f'["{bpy.utils.escape_identifier(key)}"]'
        with suppress(TypeError):  # groups have no such settings
            bone.id_properties_ui(key).update_from(source.id_properties_ui(key))
            bone.property_overridable_library_set(path, source.is_property_overridable_library(path))


@contextmanager
def drivers_renamed(rig: Object, successors: Mapping[str, str]) -> Iterator[None]:
    """Blender 5 deletes the drivers of a bone that goes, so meanwhile they point nowhere."""
    drivers = {curve: curve.data_path for curve in rig.animation_data.drivers} if rig.animation_data else {}
    for index, curve in enumerate(drivers):
        assign(curve, data_path=f"parked{index}")
    yield
    for curve, path in drivers.items():
        assign(curve, data_path=with_new_start(path, bone_paths(successors)))
        curve.driver.is_valid = True


def redirect(rig: Object, old: Armature, successors: Mapping[str, str]) -> None:
    """Point children, constraints, modifiers and drivers at the new bones. Children stay where they are at rest."""
    for block in {rig, *bpy.data.user_map(subset=[rig])[rig]}:
        if block.library or (isinstance(block, Object) and block.data == old and not block.users_collection):
            continue
        if isinstance(block, Object):
            _redirect_object(block, rig, old, successors)
        if (focus := getattr(block, "dof", None)) and focus.focus_object == rig:
            assign(focus, focus_subtarget=successors.get(focus.focus_subtarget, focus.focus_subtarget))
        animations = [getattr(each, "animation_data", None) for each in (block, getattr(block, "node_tree", None))]
        drivers = [curve.driver for animation in animations if animation for curve in animation.drivers]
        for target in (target for driver in drivers for each in driver.variables for target in each.targets):
            if target.id == rig:
                assign(target, bone_target=successors.get(target.bone_target, target.bone_target))
                assign(target, data_path=with_new_start(target.data_path, bone_paths(successors)))


def limited_by_groups(obj: Object, groups: Collection[str]) -> list[tuple[Any, str, str]]:
    """The modifiers and shape keys that name one of these vertex groups, with that property and its value.

    A rollback gives them that value again, after the groups are back: a modifier refuses any other name.
    """
    holders = (*obj.modifiers, *keys_of(obj).values())
    named = [(holder, name) for holder in holders for name in holder.bl_rna.properties.keys() if "vertex_group" in name]
    found = [(holder, name, getattr(holder, name)) for holder, name in named if getattr(holder, name) in groups]
    for holder, name, _ in found:
        remember(holder, name)
    return found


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
