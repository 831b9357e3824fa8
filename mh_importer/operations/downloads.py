"""Adding to the user's library."""

from collections.abc import Sequence
from pathlib import Path

import bpy

from ..core.common.errors import MakeHumanError
from ..core.common.report import collecting
from ..core.library.download import by_hand, download_data
from ..core.library.packs import unpack_pack
from ..scene.blender.modes import operation
from ..scene.blender.objects import is_linked
from ..scene.character.characters import all_characters
from ..scene.face.expressions import face_problem, restore_expression, units_for
from .libraries import own_library, user_library


def install_packs(paths: Sequence[Path]) -> None:
    for path in paths:
        unpack_pack(path, own_library())


def get_makehuman_data() -> None:
    if not bpy.app.online_access:
        raise MakeHumanError(f"Blender may not go online: see Preferences > System > Network. {by_hand(own_library())}")
    download_data(own_library())
    with operation(), collecting():
        for character in all_characters():
            is_free = character.rig and not (
                character.rig.animation_data or is_linked(character.rig) or character.shares_rig
            )
            if is_free and character.remembered.units_folder == "" and not face_problem(character):
                units_for(character, user_library())
                restore_expression(character, user_library())
