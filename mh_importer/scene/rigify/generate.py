"""Letting Blender's own Rigify generate controls from the bundled metarig."""

import io
import json
import re
import sys
from contextlib import redirect_stdout
from typing import Any

import addon_utils
import bpy
from bpy.types import ID, Object

from ...core.common.errors import MakeHumanError
from ...core.poses.hinges import ready_for_ik
from ...core.rigs.bone_names import default_bones_in
from ...core.rigs.rig_families import is_chained
from ..blender.actions import bone_path, bone_path_in
from ..blender.modes import editing_bones
from ..blender.objects import select_only, unhide
from ..blender.replace_bones import new_draft_armature
from ..blender.transaction import on_rollback, remember, transaction
from ..character.armatures import ORIGINAL_NAME, bone_layout_of, move_bones
from ..character.rigify_bones import GENERATED, LIMB_BONES, METARIG
from ..storage import stored
from ..storage.records import RigRecord

# For the first bone of each part: Rigify's type for it, its bone collection, and settings.
_PARTS: dict[str, tuple[str, str, dict[str, Any]]] = {
    r"spine": ("spines.basic_spine", "Torso", {"pivot_pos": 1, "fk_coll_refs": "Torso", "tweak_coll_refs": "Tweaks"}),
    r"spine\.004": ("spines.super_head", "Torso", {"connect_chain": True, "tweak_coll_refs": "Tweaks"}),
    r"shoulder\..": ("basic.super_copy", "Torso", {"super_copy_widget_type": "shoulder"}),
    r"breast\..": ("basic.super_copy", "Torso", {}),
    r"pelvis\..": ("basic.super_copy", "Torso", {"make_control": False}),
    r"upper_arm\..": (
        "limbs.arm",
        "Arms (IK)",
        {"fk_coll_refs": "Arms (FK)", "tweak_coll_refs": "Tweaks", "rotation_axis": "x"},
    ),
    r"thigh\..": (
        "limbs.leg",
        "Legs (IK)",
        {"fk_coll_refs": "Legs (FK)", "tweak_coll_refs": "Tweaks", "rotation_axis": "x", "extra_ik_toe": True},
    ),
    r"palm\.01\..": ("limbs.super_palm", "Fingers", {}),
    r"(f_\w+|thumb)\.01\..": ("limbs.super_finger", "Fingers", {"tweak_coll_refs": "Tweaks"}),
}
# Each collection's row in Rigify's panel, and its colour set.
_COLLECTIONS = {"Face": (1, 6), "Torso": (2, 3), "Fingers": (2, 6), "Arms (IK)": (3, 2), "Arms (FK)": (3, 5)}
_COLLECTIONS |= {"Legs (IK)": (4, 2), "Legs (FK)": (4, 5), "Tweaks": (5, 4), "Root": (5, 1)}
_MADE_DATA = ("objects", "meshes", "armatures", "collections", "texts")


def enable_rigify() -> None:
    if "rigify" not in bpy.context.preferences.addons:
        with redirect_stdout(io.StringIO()):
            addon_utils.enable("rigify", default_set=True)
    if "rigify" not in bpy.context.preferences.addons:
        raise MakeHumanError("This Blender has no Rigify add-on.")


def describe_metarig(metarig: Object) -> None:
    """Tell Rigify what each bone is. The face gets a control for each of MakeHuman's bones."""
    armature, face = metarig.data, default_bones_in("Face")
    with editing_bones(metarig) as bones:
        for bone in bones:
            bone.use_connect = is_chained(bone.name) and bone.name != "spine.004"
    with bpy.context.temp_override(object=metarig, active_object=metarig):
        bpy.ops.armature.rigify_add_color_sets()
    for collection in list(armature.collections_all):
        armature.collections.remove(collection)
    for name, (row, colors) in _COLLECTIONS.items():
        collection = armature.collections.new(name)
        collection.rigify_ui_row, collection.rigify_color_set_id, collection.is_visible = row, colors, name != "Tweaks"
    for bone in (metarig.pose.bones[name] for name in armature.bones.keys()):
        part = next((part for pattern, part in _PARTS.items() if re.fullmatch(pattern, bone.name)), None)
        if bone.name in face:
            part = ("basic.super_copy", "Face", {"make_widget": bone.name.startswith(("jaw", "eye"))})
        if not part:
            bone.parent.bone.collections[0].assign(bone)
            continue
        bone.rigify_type, collection, settings = part
        armature.collections[collection].assign(bone)
        for name, value in settings.items():
            if name.endswith("_refs"):
                getattr(bone.rigify_parameters, name).add().set_collection(armature.collections[value])
            else:
                setattr(bone.rigify_parameters, name, value)


def generate(metarig: Object) -> Object:
    """A scaffold with the controls, in the metarig's own space. Their shapes are in no collection."""
    enable_rigify()
    draft, layer = new_draft_armature(bpy.data.armatures.new("scaffold")), bpy.context.view_layer
    before = {block for kind in _MADE_DATA for block in getattr(bpy.data, kind)}
    made: set[ID] = set()
    on_rollback(lambda: bpy.data.batch_remove(made))
    try:
        with transaction(keep=False), redirect_stdout(io.StringIO()):
            remember(layer, "active_layer_collection")
            remember(metarig.data, "rigify_target_rig", "rigify_widgets_collection", "rigify_rig_ui")
            move_bones(metarig, ready_for_ik(bone_layout_of(metarig), LIMB_BONES))
            unhide(metarig)
            select_only([metarig])
            metarig.data.rigify_target_rig = draft
            sys.modules["rigify"].generate.generate_rig(bpy.context, metarig)
    except Exception as error:
        raise MakeHumanError(f"Rigify could not generate from {metarig.name}: {error}") from error
    finally:
        made.update({block for kind in _MADE_DATA for block in getattr(bpy.data, kind)} - before)
    leftovers = {block for block in made if isinstance(block, bpy.types.Collection | bpy.types.Armature)}
    made -= leftovers
    bpy.data.batch_remove(leftovers)
    for block in made:
        block.name = block.name.replace(draft.name, metarig.parent.name)
    _stretch_on_request(draft)
    drivers = [curve.data_path for curve in draft.animation_data.drivers]
    for bone in draft.pose.bones:
        own = [path for path in drivers if bone_path_in(path) == bone_path(bone.name)]
        bone.bone[GENERATED] = json.dumps([*bone.constraints.keys(), *own])
        bone.bone.pop(ORIGINAL_NAME, None)
        bone.bone.bbone_segments = 1  # no engine bends a bone, and MakeHuman's weights expect none to
    draft.data[GENERATED] = "\n".join(draft.data.bones.keys())
    draft.data[METARIG], draft.data.display_type = metarig.data, "STICK"
    stored.write(draft.data, RigRecord(name="Rigify"))
    return draft


def _stretch_on_request(rig: Object) -> None:
    """Blender's solver shortens a limb that may stretch as it bends it, which puts a knee centimetres from FK's."""
    for upper, lower, _ in LIMB_BONES:
        settings = rig.pose.bones[upper.replace(".", "_parent.")]
        settings["IK_Stretch"], settings["pole_vector"] = 0.0, True
        for name in (upper.replace(".", "_ik."), f"MCH-{lower.replace('.', '_ik.')}"):
            driver = rig.pose.bones[name].driver_add("ik_stretch").driver
            driver.type, target = "AVERAGE", driver.variables.new().targets[0]
            target.id, target.data_path = rig, f'{settings.path_from_id()}["IK_Stretch"]'
