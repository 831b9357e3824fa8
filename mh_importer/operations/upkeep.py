"""What follows by itself from the user's own work in Blender."""

from collections.abc import Sequence
from contextlib import suppress

import bpy
from bpy.types import Object

from ..core.common.errors import MakeHumanError
from ..core.common.names import COVERED
from ..core.common.report import collecting, optional
from ..scene.blender.objects import is_linked
from ..scene.blender.transaction import is_open, transaction
from ..scene.building.settling import settled
from ..scene.parts.characters import all_characters, mark_copies
from ..scene.parts.masks import update_masks
from ..scene.storage import stored


def catch_up(new: Sequence[Object]) -> None:
    """After objects came or went: tell copies from their originals, and hide just the skin that clothes cover."""
    if is_open():
        return
    with optional("It stays as it is."), transaction():
        mark_copies(new)
    for character in all_characters():
        if COVERED in character.body.vertex_groups and not is_linked(character.body.data):
            meshes = [character.body, *character.worn]
            if not any(obj.data.is_editmode for obj in meshes):
                with optional("Its skin stays as it is."), transaction():
                    update_masks(meshes[0], meshes[1:])


def upgrade_characters() -> None:
    """Give characters from version 1 their records now, before the user changes anything that they should tell of."""
    bpy.context.view_layer.update()
    for character in all_characters():
        is_old = stored.KEY in character.body.data and not character.remembered.owner
        # One in another rest pose waits for an operator, which can say what it had to estimate.
        if is_old and not (character.shares_rig or is_linked(character.body.data) or character.body.data.is_editmode):
            with suppress(MakeHumanError), collecting() as report, transaction():
                settled(character)
                if report.warnings:
                    raise MakeHumanError(report.warnings[0])
