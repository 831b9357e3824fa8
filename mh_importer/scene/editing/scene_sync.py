"""Catching up with what the user has done to a character since the add-on last looked."""

from bpy.types import Object

from ...core.common.report import optional
from ..blender.objects import is_linked
from ..character.characters import Character, mark_together, new_mark
from ..character.masks import remember_wardrobe, update_masks
from ..character.rigify_bones import is_rigify
from ..character.single_user import relink_followers, with_own_rig
from ..migrations import version_1
from ..migrations.detect import lacks_ui_script
from ..migrations.rigify_scripts import restore_ui_scripts
from ..migrations.version_2 import note_garment_sizes
from ..rig.bone_edits import sync_fit_record
from ..rigify.convert import adopt_if_regenerated, without_deleted_rig


def sync_with_scene(character: Character) -> Character:
    """Every operation begins here. Afterwards the records are true, and the character shares no rig."""
    character = with_own_rig(without_deleted_rig(character))
    has_local_body = character.body and not is_linked(character.body)
    worn = character.worn  # once, since this looks at every object
    if has_local_body:
        version_1.upgrade(character, worn)
        note_garment_sizes(character.body, worn)
    if character.rig and not is_linked(character.rig.data):
        _sync_rig(character)
    if has_local_body:
        _sync_outfit(character, worn)
        relink_followers(character)
    return character


def _sync_rig(character: Character) -> None:
    if not is_rigify(character.rig):
        sync_fit_record(character)
        return
    adopt_if_regenerated(character)
    if lacks_ui_script(character.rig):
        with optional("It stays without Rigify's panels."):
            restore_ui_scripts([character.rig])


def _sync_outfit(character: Character, worn: list[Object]) -> None:
    body = character.body
    companions = [*worn, character.rig] if character.rig else worn
    is_copy = character.remembered.name not in ("", body.name)
    mark_together(body, companions, new_mark() if is_copy else "")
    has_changed = remember_wardrobe(body, worn)
    if has_changed and not is_linked(body.data):
        with optional("The skin stays hidden where it was."):
            update_masks(body, worn)
