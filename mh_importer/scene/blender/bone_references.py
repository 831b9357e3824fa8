"""What hangs on a bone by its name, handed on to the bone that takes its place."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Armature, Object
from mathutils import Matrix

from .actions import bone_paths, with_renamed_bone
from .shape_keys import keys_of
from .transaction import assign, remember

_BONE_FIELDS = {"subtarget": "target", "pole_subtarget": "pole_target", "space_subtarget": "space_object"}
_INVERSES = {"CHILD_OF": "inverse_matrix", "HOOK": "matrix_inverse"}  # these hold on to a bone's rest place


def copy_custom_properties(source: Any, bone: Any) -> None:
    """Those that the bone lacks, with their limits."""
    for key in set(source.keys()) - set(bone.keys()):
        bone[key], path = source[key], f'["{bpy.utils.escape_identifier(key)}"]'
        with suppress(TypeError):  # groups have no such settings
            bone.id_properties_ui(key).update_from(source.id_properties_ui(key))
            bone.property_overridable_library_set(path, source.is_property_overridable_library(path))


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
                change = _set if block == rig else assign
                change(target, bone_target=successors.get(target.bone_target, target.bone_target))
                change(target, data_path=with_renamed_bone(target.data_path, bone_paths(successors)))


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
        successor = successors.get(obj.parent_bone, obj.parent_bone)
        inverse = (
            _tip(rig.data.bones[successor]).inverted() @ _tip(old.bones[obj.parent_bone]) @ obj.matrix_parent_inverse
        )
        remember(obj, "matrix_parent_inverse")
        assign(obj, parent_bone=successor)
        obj.matrix_parent_inverse = inverse
    on_bones = [constraint for bone in (obj.pose.bones if obj.pose else ()) for constraint in bone.constraints]
    on_bones += [target for holder in on_bones for target in getattr(holder, "targets", ())]
    holders = [*obj.modifiers, *obj.constraints]
    holders += [target for holder in holders for target in getattr(holder, "targets", ())]
    for index, holder in enumerate([*holders, *on_bones]):
        for name, owner in _BONE_FIELDS.items():
            bone = getattr(holder, name, "")
            if bone in old.bones and rig in (getattr(holder, owner, None), getattr(holder, "object", None)):
                successor = successors.get(bone, bone)
                change = _set if obj == rig and index >= len(holders) else assign
                change(holder, **{name: successor})
                if name == "subtarget" and getattr(holder, "type", "") in _INVERSES:
                    field = _INVERSES[holder.type]
                    moved = rig.data.bones[successor].matrix_local.inverted() @ old.bones[bone].matrix_local
                    change(holder, **{field: moved @ getattr(holder, field)})


def _tip(bone: Any) -> Matrix:
    """Where a child of the bone hangs, at rest."""
    return bone.matrix_local @ Matrix.Translation((0, bone.length, 0))


def _set(owner: Any, **values: Any) -> None:
    """For the rig's own drivers and its bones' constraints, which a rollback makes anew."""
    for name, value in values.items():
        setattr(owner, name, value)
