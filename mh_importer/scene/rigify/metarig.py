"""The hidden metarig from which Rigify generates a character's controls."""

import re
from collections.abc import Mapping
from dataclasses import field, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Armature, Object

from ...core.common.records import record
from ...core.model.skeleton import Skeleton
from ...core.poses.hinges import ready_for_ik, with_finger_hinges
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.bone_names import default_bones_in
from ...core.rigs.rig_families import is_chained
from ...core.rigs.rigify_names import FINGER_BONES, LIMB_BONES, whole_chains
from ..blender.modes import editing_bones
from ..blender.objects import collections_of, has_other_owner, make_single_user, new_object, set_parent, world_matrix
from ..blender.transaction import assign, created, set_custom
from ..character.armatures import bone_layout_of, current_names, fit_record, parents_of, rest_deforms
from ..character.characters import Character
from ..character.rigify_bones import metarig_of
from ..rig.bone_edits import sync_fit_record
from ..storage.versions import METARIG
from .addon import enable_rigify


@record
class _Part:
    """What Rigify makes of a chain of bones."""

    rigify_type: str
    collection: str
    settings: Mapping[str, Any] = field(default_factory=dict)


_TWEAKS = {"tweak_coll_refs": "Tweaks"}
_LIMB = {**_TWEAKS, "rotation_axis": "x"}
# By the name of the chain's first bone.
_PARTS = {
    r"spine": _Part("spines.basic_spine", "Torso", {"pivot_pos": 1, "fk_coll_refs": "Torso", **_TWEAKS}),
    r"spine\.004": _Part("spines.super_head", "Torso", {"connect_chain": True, **_TWEAKS}),
    r"shoulder\..": _Part("basic.super_copy", "Torso", {"super_copy_widget_type": "shoulder"}),
    r"breast\..": _Part("basic.super_copy", "Torso"),
    r"pelvis\..": _Part("basic.super_copy", "Torso", {"make_control": False}),
    r"upper_arm\..": _Part("limbs.arm", "Arms (IK)", {"fk_coll_refs": "Arms (FK)", **_LIMB}),
    r"thigh\..": _Part("limbs.leg", "Legs (IK)", {"fk_coll_refs": "Legs (FK)", "extra_ik_toe": True, **_LIMB}),
    r"palm\.01\..": _Part("limbs.super_palm", "Fingers"),
    r"(f_\w+|thumb)\.01\..": _Part("limbs.super_finger", "Fingers", {"primary_rotation_axis": "X", **_TWEAKS}),
}
# Each bone collection's row in Rigify's panel, and its colour set.
_COLLECTIONS = {
    "Face": (1, 6),
    "Torso": (2, 3),
    "Fingers": (2, 6),
    "Arms (IK)": (3, 2),
    "Arms (FK)": (3, 5),
    "Legs (IK)": (4, 2),
    "Legs (FK)": (4, 5),
    "Tweaks": (5, 4),
    "Root": (5, 1),
}
_NECK = "spine.004"  # it goes on from the spine, but is a part of its own


def new_metarig(rig: Object, skeleton: Skeleton) -> Object:
    """A copy of a rig that has the bundled metarig's bones, without the user's bones and names."""
    metarig = _hidden_child(rig, created(rig.data.copy()))
    with editing_bones(metarig) as bones:
        for original, name in current_names(rig).items():
            if original in skeleton.parents:
                bones[name].name = original
            else:
                bones.remove(bones[name])
    _describe_to_rigify(metarig)
    return metarig


def single_user_metarig(rig: Object) -> Object:
    """The rig's metarig. A copy of a rig shares the data of the original's, and may lack the hidden object."""
    data = rig.data[METARIG]
    make_single_user(rig)
    hidden_armatures = [child for child in rig.children if child.type == "ARMATURE" and child.hide_render]
    metarig = metarig_of(rig) or next(iter(hidden_armatures), None)
    if not metarig:
        metarig = _hidden_child(rig, created(data.copy()))
        _describe_to_rigify(metarig)
    elif has_other_owner(metarig.data, metarig):
        assign(metarig, data=created(data.copy()))
    set_custom(rig.data, METARIG, metarig.data)
    set_parent(metarig, rig, world_matrix(rig))
    return metarig


def synced_metarig(character: Character) -> Object:
    """The rig's own metarig, with its record up to date."""
    metarig = single_user_metarig(character.rig)
    sync_fit_record(Character(character.body, metarig))
    return metarig


def ready_layout(metarig: Object) -> BoneLayout:
    """The metarig's bones as Rigify is to generate from them: limbs and fingers bend about their X axes."""
    layout = bone_layout_of(metarig)
    fitted = fit_record(metarig)
    assert fitted
    # Fingers may be straight in another rest pose, and then no longer show which way they curl.
    deforms = rest_deforms(fitted, layout.names, parents_of(metarig))
    deforms = fitted.mh_to_rig @ deforms @ np.linalg.inv(fitted.mh_to_rig)
    unposed = layout.transformed(np.linalg.inv(deforms))
    hinged = with_finger_hinges(unposed, whole_chains(FINGER_BONES, layout.names)).transformed(deforms)
    return ready_for_ik(replace(layout, z_axes=hinged.z_axes), whole_chains(LIMB_BONES, layout.names))


def _hidden_child(rig: Object, data: Armature) -> Object:
    metarig = new_object(f"{rig.name} Metarig", data, collections_of(rig))
    set_parent(metarig, rig, world_matrix(rig))
    metarig.hide_render = metarig.hide_viewport = True
    return metarig


def _describe_to_rigify(metarig: Object) -> None:
    """Tell Rigify what each bone is."""
    enable_rigify()
    armature = metarig.data
    with editing_bones(metarig) as bones:
        for bone in bones:
            bone.use_connect = is_chained(bone.name) and bone.name != _NECK
    _make_collections(metarig)
    face = default_bones_in("Face")
    for name in armature.bones.keys():
        bone = metarig.pose.bones[name]
        part = _face_part(name) if name in face else _body_part(name)
        if not part:
            bone.parent.bone.collections[0].assign(bone)
            continue
        bone.rigify_type = part.rigify_type
        armature.collections[part.collection].assign(bone)
        for setting, value in part.settings.items():
            if setting.endswith("_coll_refs"):
                getattr(bone.rigify_parameters, setting).add().set_collection(armature.collections[value])
            else:
                setattr(bone.rigify_parameters, setting, value)


def _make_collections(metarig: Object) -> None:
    armature = metarig.data
    with bpy.context.temp_override(object=metarig, active_object=metarig):
        bpy.ops.armature.rigify_add_color_sets()
    for collection in list(armature.collections_all):
        armature.collections.remove(collection)
    for name, (row, color_set) in _COLLECTIONS.items():
        collection = armature.collections.new(name)
        collection.rigify_ui_row = row
        collection.rigify_color_set_id = color_set
        collection.is_visible = name != "Tweaks"


def _face_part(name: str) -> _Part:
    """Each of MakeHuman's face bones gets a control of its own, so that expressions are the default rig's."""
    return _Part("basic.super_copy", "Face", {"make_widget": name.startswith(("jaw", "eye"))})


def _body_part(name: str) -> _Part | None:
    """None for a bone that only continues a chain."""
    return next((part for pattern, part in _PARTS.items() if re.fullmatch(pattern, name)), None)
