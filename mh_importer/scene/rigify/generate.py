"""Letting Blender's own Rigify generate controls, and putting them into the character's armature object."""

import io
import json
import sys
from collections.abc import Collection, Mapping
from contextlib import redirect_stdout

import bpy
from bpy.types import ID, Armature, Object

from ...core.common.errors import MakeHumanError
from ...core.rigs.rigify_names import LIMB_BONES, with_suffix
from ..blender.bone_references import copy_custom_properties
from ..blender.data_paths import bone_path, bone_path_in
from ..blender.objects import select_only, unhide
from ..blender.replace_bones import (
    Generated,
    copy_drivers,
    copy_pose_settings,
    copy_shape_transform,
    drivers_of,
    new_draft_armature,
    replace_bones,
)
from ..blender.transaction import assign, on_commit, on_rollback, remember, set_custom, transaction
from ..character.armatures import ORIGINAL_NAME, move_bones
from ..character.rigify_bones import GENERATED, is_rigify
from ..storage import stored
from ..storage.records import RigRecord
from ..storage.versions import METARIG, UI_SCRIPT
from .accessories import attach_accessories, delete_unused_accessories, widgets_of
from .addon import enable_rigify
from .metarig import ready_layout

RIGIFY_OUTPUTS = ("rigify_target_rig", "rigify_widgets_collection", "rigify_rig_ui")  # on a metarig's data
_KINDS_MADE = ("objects", "meshes", "armatures", "collections", "texts")


def generate(metarig: Object) -> Object:
    """A draft armature with the controls, in the metarig's own space. Their widgets are in no collection."""
    enable_rigify()
    draft = new_draft_armature(bpy.data.armatures.new("draft"))
    made = _run_rigify(metarig, draft)
    for block in made:
        block.name = block.name.replace(draft.name, metarig.parent.name)
    adopt(draft)
    draft.data[METARIG] = metarig.data
    draft.data.display_type = "STICK"
    stored.write(draft.data, RigRecord(name="Rigify"))
    return draft


def adopt(rig: Object) -> None:
    """Give a rig that is fresh from Rigify this add-on's settings and marks."""
    _set_ik_defaults(rig)
    _mark_as_generated(rig)
    for bone in rig.data.bones:
        bone.pop(ORIGINAL_NAME, None)
        bone.bbone_segments = 1  # no engine bends a bone, and MakeHuman's weights expect none to


def generated_on(rig: Object) -> Generated:
    """What Rigify made. A bone that the user duplicated has the mark too, under a name that the rig does not list."""
    listed = set(rig.data[GENERATED].split("\n"))
    return {bone.name: json.loads(bone[GENERATED]) for bone in rig.data.bones if bone.name in listed}


def replace_controls(rig: Object, draft: Object, successors: Mapping[str, str], is_refit: bool = False) -> None:
    """Like `replace_bones`, where the rig, the draft or both have Rigify's constraints, drivers and widgets."""
    generated = generated_on(rig) if is_rigify(rig) else {}
    has_settings = set(rig.data.bones.keys()) if generated else set()
    widgets = widgets_of(rig) | widgets_of(draft)
    old_script = rig.get(UI_SCRIPT)
    replace_bones(rig, draft, successors, generated, keeps_props_in_place=bool(successors) or not is_refit)
    if is_rigify(rig):
        _copy_mechanism(draft, rig, has_settings)
        attach_accessories(rig, draft[UI_SCRIPT])
    else:
        set_custom(rig, UI_SCRIPT, None)
    on_commit(lambda: delete_unused_accessories(widgets, [old_script]))


def _run_rigify(metarig: Object, draft: Object) -> set[ID]:
    """Generate into the draft. Gives the widgets and the script that were made."""
    before = data_blocks()
    made: set[ID] = set()
    on_rollback(lambda: bpy.data.batch_remove(made))
    try:
        with transaction(keep=False), redirect_stdout(io.StringIO()):
            remember(bpy.context.view_layer, "active_layer_collection")
            remember(metarig.data, *RIGIFY_OUTPUTS)
            assign(metarig.data, rigify_widgets_collection=None, rigify_rig_ui=None)
            move_bones(metarig, ready_layout(metarig))
            unhide(metarig)
            select_only([metarig])
            metarig.data.rigify_target_rig = draft
            sys.modules["rigify"].generate.generate_rig(bpy.context, metarig)
    except Exception as error:
        raise MakeHumanError(f"Rigify could not generate from {metarig.name}: {error}") from error
    finally:
        made |= data_blocks() - before
    leftovers = {block for block in made if isinstance(block, bpy.types.Collection | Armature)}
    made -= leftovers
    bpy.data.batch_remove(leftovers)
    return made


def data_blocks() -> set[ID]:
    return {block for kind in _KINDS_MADE for block in getattr(bpy.data, kind)}


def _set_ik_defaults(rig: Object) -> None:
    """Give arms and legs pole targets, and let them stretch only on request.

    Blender's solver shortens a limb that may stretch as it bends it, which puts a knee centimetres from FK's.
    """
    for upper, lower, _ in LIMB_BONES:
        settings = rig.pose.bones[with_suffix(upper, "_parent")]
        settings["IK_Stretch"] = 0.0
        settings["pole_vector"] = True
        for name in (with_suffix(upper, "_ik"), with_suffix(f"MCH-{lower}", "_ik")):
            driver = rig.pose.bones[name].driver_add("ik_stretch").driver
            driver.type = "AVERAGE"
            target = driver.variables.new().targets[0]
            target.id = rig
            target.data_path = f'{settings.path_from_id()}["IK_Stretch"]'


def _mark_as_generated(rig: Object) -> None:
    """Note what Rigify made, so that it can be told from what the user adds."""
    driven: dict[str, list[str]] = {}
    for curve in rig.animation_data.drivers:
        driven.setdefault(bone_path_in(curve.data_path), []).append(curve.data_path)
    for bone in rig.pose.bones:
        bone.bone[GENERATED] = json.dumps([*bone.constraints.keys(), *driven.get(bone_path(bone.name), ())])
    rig.data[GENERATED] = "\n".join(rig.data.bones.keys())


def _copy_mechanism(draft: Object, rig: Object, has_settings: Collection[str]) -> None:
    for source in draft.pose.bones:
        bone = rig.pose.bones[source.name]
        for index, constraint in enumerate(source.constraints):  # first, so that the user's act on top of them
            bone.constraints.copy(constraint)
            bone.constraints.move(len(bone.constraints) - 1, index)
        copy_custom_properties(source, bone)
        if source.name not in has_settings:
            copy_pose_settings(source, bone)
            copy_shape_transform(source, bone)
    copy_drivers(drivers_of(draft), rig, {})
