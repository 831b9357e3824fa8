"""Adding to the user's library."""

from collections.abc import Sequence
from pathlib import Path

import bpy

from ..core.common.errors import MakeHumanError
from ..core.common.report import collecting
from ..core.library.background_download import Download, start_download
from ..core.library.download import download_data, install_data, manual_instructions
from ..core.library.packs import unpack_pack
from ..scene.blender.modes import operation
from ..scene.blender.objects import is_linked
from ..scene.character.characters import Character, all_characters
from ..scene.face.expressions import face_problem, remember_expression, restore_expression, units_for
from .libraries import install_library, user_library


def install_packs(paths: Sequence[Path]) -> None:
    for path in paths:
        unpack_pack(path, install_library())


def get_makehuman_data() -> None:
    """Download, and wait for it."""
    _require_online_access()
    download_data(install_library())
    _replace_stand_in_units()


def begin_download() -> Download:
    _require_online_access()
    return start_download(install_library())


def finish_download(download: Download) -> None:
    """Install what has come, or raise what went wrong."""
    install_data(install_library(), download.files.result())
    _replace_stand_in_units()


def _require_online_access() -> None:
    if not bpy.app.online_access:
        raise MakeHumanError(
            f"Blender may not go online: see Preferences > System > Network. {manual_instructions(install_library())}"
        )


def _replace_stand_in_units() -> None:
    with operation(), collecting():
        for character in all_characters():
            if _can_replace_stand_in_units(character):
                remember_expression(character, user_library())
                restore_expression(character, user_library())
                units_for(character, user_library())  # also a face at rest remembers the downloaded units


def _can_replace_stand_in_units(character: Character) -> bool:
    rig = character.rig
    if not rig or rig.animation_data or is_linked(rig) or character.shares_rig:
        return False
    has_stand_in_units = character.remembered.units_folder == ""
    return has_stand_in_units and not face_problem(character)
