"""What hangs on a bone by its name, handed on to the bone that takes its place."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import ID, Armature, Object
from mathutils import Matrix

from .data_paths import bone_paths, with_renamed_bone
from .shape_keys import keys_of
from .transaction import assign, remember

# The properties of modifiers and constraints that name a bone, each with the one that holds the bone's armature.
_BONE_FIELDS = {"subtarget": "target", "pole_subtarget": "pole_target", "space_subtarget": "space_object"}
_INVERSES = {"CHILD_OF": "inverse_matrix", "HOOK": "matrix_inverse"}  # these hold on to a bone's rest place

_Setter = Callable[..., None]  # `assign`, or `_set_without_rollback`


def copy_custom_properties(source: Any, bone: Any) -> None:
    """Copy the source's custom properties, with their limits. Any that the bone already has are left alone."""
    for key in set(source.keys()) - set(bone.keys()):
        bone[key] = source[key]
        path = f'["{bpy.utils.escape_identifier(key)}"]'
        with suppress(TypeError):  # groups have no such settings
            bone.id_properties_ui(key).update_from(source.id_properties_ui(key))
            bone.property_overridable_library_set(path, source.is_property_overridable_library(path))


def redirect_bone_references(rig: Object, old: Armature, successors: Mapping[str, str]) -> None:
    """Point children, constraints, modifiers and drivers at the new bones. Children stay where they are at rest."""
    rig_users = bpy.data.user_map(subset=[rig])[rig]
    for block in {rig, *rig_users}:
        if block.library:
            continue
        if isinstance(block, Object):
            is_draft = block.data == old and not block.users_collection
            if is_draft:
                continue
            _redirect_parent(block, rig, old, successors)
            _redirect_modifiers_and_constraints(block, rig, old, successors)
        _redirect_camera_focus(block, rig, successors)
        _redirect_drivers(block, rig, successors)


def vertex_group_users(obj: Object, groups: Collection[str]) -> list[tuple[Any, str, str]]:
    """The modifiers and shape keys that name one of these vertex groups, with that property and its value.

    A rollback gives them that value again, after the groups are back: a modifier refuses any other name.
    """
    limited = []
    for holder in (*obj.modifiers, *keys_of(obj).values()):
        fields = [field for field in holder.bl_rna.properties.keys() if "vertex_group" in field]
        for field in fields:
            group = getattr(holder, field)
            if group in groups:
                remember(holder, field)
                limited.append((holder, field, group))
    return limited


def _redirect_parent(obj: Object, rig: Object, old: Armature, successors: Mapping[str, str]) -> None:
    if obj.parent != rig or obj.parent_type != "BONE" or obj.parent_bone not in old.bones:
        return
    successor = successors.get(obj.parent_bone, obj.parent_bone)
    old_tail = _tail_matrix(old.bones[obj.parent_bone])
    new_tail = _tail_matrix(rig.data.bones[successor])
    parent_inverse = new_tail.inverted() @ old_tail @ obj.matrix_parent_inverse
    remember(obj, "matrix_parent_inverse")
    assign(obj, parent_bone=successor)
    obj.matrix_parent_inverse = parent_inverse


def _tail_matrix(bone: Any) -> Matrix:
    """Where a child of the bone hangs, at rest."""
    return bone.matrix_local @ Matrix.Translation((0, bone.length, 0))


def _redirect_modifiers_and_constraints(obj: Object, rig: Object, old: Armature, successors: Mapping[str, str]) -> None:
    for holder in with_targets([*obj.modifiers, *obj.constraints]):
        _redirect_subtargets(holder, rig, old, successors, assign)
    if not obj.pose:
        return
    change = _set_without_rollback if obj == rig else assign
    for bone in obj.pose.bones:
        for holder in with_targets(bone.constraints):
            _redirect_subtargets(holder, rig, old, successors, change)


def with_targets(holders: Iterable[Any]) -> Iterator[Any]:
    """The modifiers or constraints, and the targets that an Armature constraint keeps in a list."""
    for holder in holders:
        yield holder
        yield from getattr(holder, "targets", ())


def _redirect_subtargets(
    holder: Any, rig: Object, old: Armature, successors: Mapping[str, str], change: _Setter
) -> None:
    """Redirect one modifier, constraint or constraint target."""
    for bone_field, object_field in _BONE_FIELDS.items():
        name = getattr(holder, bone_field, "")
        if name not in old.bones:
            continue
        # Modifiers call their target `object`.
        if rig not in (getattr(holder, object_field, None), getattr(holder, "object", None)):
            continue
        successor = successors.get(name, name)
        change(holder, **{bone_field: successor})
        if bone_field == "subtarget" and getattr(holder, "type", "") in _INVERSES:
            inverse_field = _INVERSES[holder.type]
            old_to_new = rig.data.bones[successor].matrix_local.inverted() @ old.bones[name].matrix_local
            change(holder, **{inverse_field: old_to_new @ getattr(holder, inverse_field)})


def _redirect_camera_focus(block: ID, rig: Object, successors: Mapping[str, str]) -> None:
    dof = getattr(block, "dof", None)
    if dof and dof.focus_object == rig:
        assign(dof, focus_subtarget=successors.get(dof.focus_subtarget, dof.focus_subtarget))


def _redirect_drivers(block: ID, rig: Object, successors: Mapping[str, str]) -> None:
    change = _set_without_rollback if block == rig else assign
    renamed = bone_paths(successors)
    for target in driver_targets(block):
        if target.id == rig:
            change(target, bone_target=successors.get(target.bone_target, target.bone_target))
            change(target, data_path=with_renamed_bone(target.data_path, renamed))


def driver_targets(block: ID) -> Iterator[Any]:
    """The targets of all drivers of the block, and of its node tree if it has one."""
    for owner in (block, getattr(block, "node_tree", None)):
        animation = getattr(owner, "animation_data", None)
        if not animation:
            continue
        for curve in animation.drivers:
            for variable in curve.driver.variables:
                yield from variable.targets


def _set_without_rollback(owner: Any, **values: Any) -> None:
    """Set properties of the rig's own drivers or its bones' constraints, which a rollback makes anew."""
    for name, value in values.items():
        setattr(owner, name, value)
