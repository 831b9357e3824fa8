"""Giving an armature object other bones. They are built on a scaffold, so that going back is cheap and whole."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Any

import bpy
from bpy.types import Armature, FCurve, Object, PoseBone

from .actions import bone_path_in, bone_paths, with_renamed_bone
from .bone_references import copy_custom_properties, redirect
from .objects import has_other_owner, new_object
from .transaction import created, on_commit, on_rollback, take_name

Made = Mapping[
    str, Collection[str]
]  # for each generated bone, the names of its constraints and the paths of its drivers
_POSE = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle")
_NOT_SETTINGS = {"name", "matrix", "matrix_basis", "custom_shape_transform", *_POSE}


def new_draft_armature(armature: Armature) -> Object:
    draft = new_object("scaffold", created(armature), [bpy.context.scene.collection])
    on_commit(lambda: _delete(draft))
    return draft


def replace_bones(
    rig: Object, draft: Object, gone: Mapping[str, str], made: Made | None = None, is_refit: bool = False
) -> None:
    """The scaffold's bones, with their constraints and drivers, take the place of the rig's.

    `gone` has the heir of each bone that goes, which gets all that hung on it, but for what was `made`.
    Props stay where they are, or in a refit go along with their bones.
    """
    old, before, made = rig.data, created(rig.copy()), made or {}
    before.user_remap(rig)
    on_commit(lambda: _delete(before, rig))
    on_rollback(lambda: _restore(rig, before))
    for name, generated in made.items():
        constraints = rig.pose.bones[name].constraints
        for constraint in [each for each in constraints if each.name in generated]:
            constraints.remove(constraint)
    _clear_drivers(rig)  # Blender 5 would delete those of the bones that go, and earlier ones would not
    rig.data = draft.data
    if not has_other_owner(old, rig):
        take_name(rig.data, old)
    original_names = {successor: name for name, successor in reversed([*gone.items()])}
    for name, successor in gone.items():
        source, bone = before.pose.bones[name], rig.pose.bones[successor]
        for constraint in (each for each in source.constraints if each.name not in made.get(name, ())):
            _shorten_chain(bone.constraints.copy(constraint), source, bone, gone)
        if name not in made:
            copy_custom_properties(source, bone)
            if original_names[successor] == name and successor not in old.bones:
                _copy_settings(source, bone)
    _copy_drivers([curve for curve in _drivers(before) if not _is_made(curve.data_path, made)], rig, bone_paths(gone))
    if gone or not is_refit:
        redirect(rig, old, gone)
    _take_generated(draft, rig, old)


def _take_generated(draft: Object, rig: Object, old: Armature) -> None:
    """Generated constraints come first, so that the user's act on top of them. A bone that stays keeps its settings."""
    bpy.context.scene.collection.objects.unlink(draft)
    draft.user_remap(rig)
    for source in draft.pose.bones if _drivers(draft) else ():
        bone = rig.pose.bones[source.name]
        for index, constraint in enumerate(source.constraints):
            bone.constraints.copy(constraint)
            bone.constraints.move(len(bone.constraints) - 1, index)
        copy_custom_properties(source, bone)
        if "rig_id" not in old or source.name not in old.bones:
            _copy_settings(source, bone)
            bone.custom_shape_transform = (
                source.custom_shape_transform and rig.pose.bones[source.custom_shape_transform.name]
            )
    _copy_drivers(_drivers(draft), rig, {})


def _restore(rig: Object, before: Object) -> None:
    _clear_drivers(rig)
    rig.data = before.data
    for source in before.pose.bones:
        bone = rig.pose.bones[source.name]
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
        for constraint in source.constraints:
            bone.constraints.copy(constraint)
        for key in set(bone.keys()) - set(source.keys()):
            del bone[key]
        copy_custom_properties(source, bone)
        _copy_settings(source, bone, _POSE)
        bone.custom_shape_transform = (
            source.custom_shape_transform and rig.pose.bones[source.custom_shape_transform.name]
        )
    _copy_drivers(_drivers(before), rig, {})


def _copy_settings(source: PoseBone, bone: PoseBone, also: Collection[str] = ()) -> None:
    bone.color.palette = source.color.palette
    for state in ("normal", "select", "active") if source.color.is_custom else ():
        setattr(bone.color.custom, state, getattr(source.color.custom, state))
    for name in (*_settings(), *also):
        if getattr(bone, name) != getattr(source, name):
            setattr(bone, name, getattr(source, name))


@cache
def _settings() -> list[str]:
    own = [each for each in PoseBone.bl_rna.properties if not (each.is_readonly or each.is_runtime)]
    return [each.identifier for each in own if each.identifier not in _NOT_SETTINGS]


def _shorten_chain(constraint: Any, source: PoseBone, bone: PoseBone, gone: Mapping[str, str]) -> None:
    """An IK chain reaches up to the heir of the bone that it reached before."""
    if getattr(constraint, "chain_count", 0):
        top = [source, *source.parent_recursive][: constraint.chain_count][-1].name
        chain = [each.name for each in (bone, *bone.parent_recursive)]
        constraint.chain_count = chain.index(top) + 1 if (top := gone.get(top, top)) in chain else 1


def _drivers(obj: Object) -> list[FCurve]:
    return list(obj.animation_data.drivers) if obj.animation_data else []


def _clear_drivers(rig: Object) -> None:
    for curve in _drivers(rig):
        rig.animation_data.drivers.remove(curve)


def _copy_drivers(curves: Iterable[FCurve], rig: Object, renamed: Mapping[str, str]) -> None:
    for curve in curves:
        copy = rig.animation_data_create().drivers.from_existing(src_driver=curve)
        copy.data_path, copy.driver.is_valid = with_renamed_bone(curve.data_path, renamed), True


def _is_made(path: str, made: Made) -> bool:
    return path in made.get(bpy.utils.unescape_identifier(bone_path_in(path)[len('pose.bones["') : -2]), ())


def _delete(obj: Object, successor: Object | None = None) -> None:
    """With what only it used: its bones, their shapes, and Rigify's script."""
    bones = obj.pose.bones if obj.pose else ()  # one that was never evaluated has no pose
    data, shapes = obj.data, {bone.custom_shape for bone in bones if bone.custom_shape}
    extras = [block for block in (*obj.values(), *data.values()) if isinstance(block, bpy.types.Text)]
    bpy.data.objects.remove(obj)
    if not data.users:
        if successor:
            data.user_remap(successor.data)  # drivers do not count as users
        bpy.data.armatures.remove(data)
    unused = [shape for shape in shapes if not shape.users and shape.name.startswith("WGT-")]
    meshes = {shape.data for shape in unused}
    bpy.data.batch_remove(unused)
    bpy.data.batch_remove([block for block in (*meshes, *extras) if block.users <= block.use_fake_user])
