"""Rigify's own Generate button, on a character's metarig.

Rigify empties the rig that it generates into: the animation goes, and the user's bones and constraints. So it is left
to make a new rig, which is thrown away, and the character's rig is then generated again with all that is on it.
"""

from typing import Any

import bpy
from bpy.types import ID, Object

from ...core.common.records import record
from ...core.poses.hinges import ready_for_ik
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.rigify_names import LIMB_BONES, whole_chains
from ..blender.modes import operation
from ..blender.objects import select
from ..blender.transaction import transaction
from ..character.armatures import bone_layout_of, move_bones
from ..character.characters import character_of, is_metarig
from ..storage.versions import METARIG
from .convert import regenerate
from .generate import RIGIFY_OUTPUTS, data_blocks


@record
class Diversion:
    """What it takes to clear up after Rigify."""

    metarig: Object
    outputs: dict[str, ID | None]  # the metarig's pointers to what Rigify overwrites
    data_blocks: set[ID]  # all that the file had before
    layout: BoneLayout  # of the metarig


def divert_generation(generator: Any) -> Diversion | None:
    """Keep Rigify's generator, which has just started, away from a character's rig."""
    metarig = generator.metarig
    has_begun_on_rig = bool(getattr(generator, "obj", None))
    if has_begun_on_rig or not is_metarig(metarig):
        return None
    target = metarig.data.rigify_target_rig
    if target and METARIG not in target.data:  # the user has chosen another armature
        return None
    outputs = {name: getattr(metarig.data, name) for name in RIGIFY_OUTPUTS}
    for name in outputs:
        setattr(metarig.data, name, None)
    bpy.ops.object.mode_set(mode="OBJECT")  # as Rigify is about to
    layout = bone_layout_of(metarig)
    with transaction():  # Rigify fails on an arm that is quite straight
        move_bones(metarig, ready_for_ik(layout, whole_chains(LIMB_BONES, layout.names)))
    return Diversion(metarig, outputs, data_blocks(), layout)


def finish_generation(diversion: Diversion) -> None:
    metarig = diversion.metarig
    has_worked = bool(metarig.data.rigify_rig_ui)  # which Rigify writes last
    bpy.data.batch_remove(data_blocks() - diversion.data_blocks)
    for name, block in diversion.outputs.items():
        setattr(metarig.data, name, block)
    select([metarig], metarig)
    with transaction():
        move_bones(metarig, diversion.layout)
    character = character_of(metarig)
    if has_worked and character:
        with operation():
            regenerate(character)
            select([character.rig], character.rig)
