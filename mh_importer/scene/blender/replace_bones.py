"""Giving an armature object other bones. They are built on a draft object, so that going back is cheap and whole."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Any

import bpy
from bpy.types import Armature, FCurve, Object, PoseBone

from .bone_references import copy_custom_properties, redirect_bone_references
from .data_paths import bone_paths, with_renamed_bone
from .objects import has_other_owner, new_object
from .transaction import claim_name, created, on_commit, on_rollback

# For each bone that a tool generated, the names of its constraints and the data paths of its drivers.
Generated = Mapping[str, Collection[str]]

_POSE = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle")
_NOT_SETTINGS = {"name", "matrix", "matrix_basis", "custom_shape_transform", *_POSE}


def new_draft_armature(armature: Armature) -> Object:
    """An object for `replace_bones`, which is deleted when the operation has worked."""
    draft = new_object("draft", created(armature), [bpy.context.scene.collection])
    on_commit(lambda: _delete(draft))
    # This gives it a pose. Joining any two armatures crashes Blender while the file has one without.
    bpy.context.view_layer.update()
    return draft


def replace_bones(
    rig: Object,
    draft: Object,
    successors: Mapping[str, str],
    generated: Generated | None = None,
    keeps_props_in_place: bool = True,
) -> None:
    """Put the draft's bones in the place of the rig's.

    Each bone that goes has a successor, which gets its constraints, drivers, properties and children. What was
    `generated` on the old bones is dropped. With `keeps_props_in_place` off, children move along with their bones.
    """
    generated = generated or {}
    old_armature = rig.data
    backup = created(rig.copy())
    backup.user_remap(rig)
    on_commit(lambda: _delete(backup, successor=rig))
    on_rollback(lambda: _restore(rig, backup))

    for name, generated_names in generated.items():
        constraints = rig.pose.bones[name].constraints
        for constraint in list(constraints):
            if constraint.name in generated_names:
                constraints.remove(constraint)
    _clear_drivers(rig)  # Blender 5 would delete those of the bones that go, and earlier versions would not
    rig.data = draft.data
    if not has_other_owner(old_armature, rig):
        claim_name(rig.data, old_armature)

    _hand_over_pose_bones(backup, rig, successors, generated)
    generated_paths = {path for paths in generated.values() for path in paths}
    users_drivers = [curve for curve in drivers_of(backup) if curve.data_path not in generated_paths]
    copy_drivers(users_drivers, rig, bone_paths(successors))
    if keeps_props_in_place:
        redirect_bone_references(rig, old_armature, successors)
    bpy.context.scene.collection.objects.unlink(draft)
    draft.user_remap(rig)


def copy_pose_settings(source: PoseBone, bone: PoseBone) -> None:
    """Colours, locks, limits, rotation mode and custom shape, but not the pose."""
    bone.color.palette = source.color.palette
    if source.color.is_custom:
        for state in ("normal", "select", "active"):
            setattr(bone.color.custom, state, getattr(source.color.custom, state))
    _copy_values(source, bone, _setting_names())


def copy_shape_transform(source: PoseBone, bone: PoseBone) -> None:
    """Draw the custom shape at the bone of the same name as on the source's armature."""
    shown_at = source.custom_shape_transform
    bone.custom_shape_transform = bone.id_data.pose.bones[shown_at.name] if shown_at else None


def drivers_of(obj: Object) -> list[FCurve]:
    return list(obj.animation_data.drivers) if obj.animation_data else []


def copy_drivers(curves: Iterable[FCurve], rig: Object, renamed: Mapping[str, str]) -> None:
    for curve in curves:
        copy = rig.animation_data_create().drivers.from_existing(src_driver=curve)
        copy.data_path = with_renamed_bone(curve.data_path, renamed)
        copy.driver.is_valid = True


def _hand_over_pose_bones(backup: Object, rig: Object, successors: Mapping[str, str], generated: Generated) -> None:
    has_settings = set(backup.data.bones.keys())  # any other bone gets those of its first predecessor
    for name, successor in successors.items():
        source = backup.pose.bones[name]
        bone = rig.pose.bones[successor]
        for constraint in source.constraints:
            if constraint.name not in generated.get(name, ()):
                _shorten_chain(bone.constraints.copy(constraint), source, bone, successors)
        if name not in generated:
            copy_custom_properties(source, bone)
            if successor not in has_settings:
                copy_pose_settings(source, bone)
        has_settings.add(successor)


def _restore(rig: Object, backup: Object) -> None:
    _clear_drivers(rig)
    rig.data = backup.data
    for source in backup.pose.bones:
        bone = rig.pose.bones[source.name]
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
        for constraint in source.constraints:
            bone.constraints.copy(constraint)
        for key in set(bone.keys()) - set(source.keys()):
            del bone[key]
        copy_custom_properties(source, bone)
        copy_pose_settings(source, bone)
        _copy_values(source, bone, _POSE)
        copy_shape_transform(source, bone)
    copy_drivers(drivers_of(backup), rig, {})


def _copy_values(source: PoseBone, bone: PoseBone, names: Iterable[str]) -> None:
    for name in names:
        if getattr(bone, name) != getattr(source, name):
            setattr(bone, name, getattr(source, name))


@cache
def _setting_names() -> list[str]:
    writable = [prop.identifier for prop in PoseBone.bl_rna.properties if not (prop.is_readonly or prop.is_runtime)]
    return [name for name in writable if name not in _NOT_SETTINGS]


def _shorten_chain(constraint: Any, source: PoseBone, bone: PoseBone, successors: Mapping[str, str]) -> None:
    """Make an IK chain reach up to the successor of the bone that it reached before."""
    if not getattr(constraint, "chain_count", 0):
        return
    old_chain = [source, *source.parent_recursive][: constraint.chain_count]
    top = successors.get(old_chain[-1].name, old_chain[-1].name)
    chain = [link.name for link in (bone, *bone.parent_recursive)]
    constraint.chain_count = chain.index(top) + 1 if top in chain else 1


def _clear_drivers(rig: Object) -> None:
    for curve in drivers_of(rig):
        rig.animation_data.drivers.remove(curve)


def _delete(obj: Object, successor: Object | None = None) -> None:
    """With its bones, if nothing else uses them."""
    armature = obj.data
    bpy.data.objects.remove(obj)
    if not armature.users:
        if successor:
            armature.user_remap(successor.data)  # drivers do not count as users
        bpy.data.armatures.remove(armature)
