"""What follows by itself from the user's own work in Blender."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Object

from ..core.common.errors import MakeHumanError
from ..core.common.report import collecting, optional
from ..scene.blender.modes import operation
from ..scene.blender.objects import is_linked
from ..scene.blender.transaction import is_open, transaction
from ..scene.character.characters import all_characters, mark_copies
from ..scene.character.masks import update_masks
from ..scene.character.strands import update_visibility
from ..scene.editing.scene_states import States, mesh_states, touched_characters
from ..scene.editing.scene_sync import sync_with_scene
from ..scene.migrations.detect import lacks_ui_script
from ..scene.migrations.rigify_scripts import restore_ui_scripts
from ..scene.migrations.version_1 import is_from_version_1
from ..scene.migrations.version_2 import note_garment_sizes
from ..scene.rigify.generate_button import Diversion, divert_generation, finish_generation

__all__ = [
    "after_rigify_generated",
    "before_rigify_generates",
    "catch_up",
    "mesh_states",
    "upgrade_characters",
    "upgrade_rigify_rigs",
]


def catch_up(before: States, new_objects: Sequence[Object]) -> States:
    """After the user's own work: tell copies from their originals, and hide just the skin that clothes cover.

    `before` is what the last call gave.
    """
    if new_objects:
        with optional("It stays as it is."), transaction():
            mark_copies(new_objects)
    after = mesh_states()
    touched = touched_characters(before, after)
    for character in touched:
        body = character.body
        worn = character.worn
        if is_linked(body.data) or any(obj.data.is_editmode for obj in [body, *worn]):
            continue
        with optional("Its skin stays as it is."), transaction():
            note_garment_sizes(body, worn)
            update_masks(body, worn)
            update_visibility(worn)
    return mesh_states() if touched else after


def upgrade_characters() -> None:
    """Give characters from earlier versions the records that they lack.

    This runs as a file is opened, before the user changes anything that the new records should tell of.
    """
    bpy.context.view_layer.update()
    for character in all_characters():
        mesh = character.body.data
        if character.shares_rig or is_linked(mesh) or mesh.is_editmode:
            continue
        with suppress(MakeHumanError), transaction():
            note_garment_sizes(character.body, character.worn)
        if not is_from_version_1(character):
            continue
        with suppress(MakeHumanError), collecting() as report, transaction():
            sync_with_scene(character)
            if report.warnings:  # roll back: it waits for an operator, which can say what had to be estimated
                raise MakeHumanError(report.warnings[0])


def upgrade_rigify_rigs() -> None:
    """Give the scene's Rigify rigs their panels back, as a file is opened."""
    rigs = [obj for obj in bpy.context.scene.objects if lacks_ui_script(obj)]
    with suppress(MakeHumanError), operation():  # the next operator tries again, and can say why it fails
        restore_ui_scripts(rigs)


def before_rigify_generates(generator: Any) -> Diversion | None:
    """None unless it is the user who has asked Rigify to generate from a character's metarig."""
    return None if is_open() else divert_generation(generator)


def after_rigify_generated(diversion: Diversion) -> None:
    with optional("The rig stays as it is."):
        finish_generation(diversion)
