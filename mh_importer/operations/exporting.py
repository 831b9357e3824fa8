"""Writing a character to a file, through Blender's own exporters."""

from pathlib import Path

import bpy

from ..core.common.errors import FileError
from ..core.common.file_kinds import ENGINE_FORMATS
from ..core.common.output import staged
from ..core.common.report import note
from ..scene.blender.modes import operation
from ..scene.blender.objects import select_only
from ..scene.blender.transaction import transaction
from ..scene.building.choosing import existing_character
from ..scene.output.engine_copies import engine_copies
from ..scene.output.exporters import export_selection, save_blend
from ..scene.output.portraits import render_portrait

_PICTURE_SIZE = (600, 900)


@operation()
def export_character(path: Path) -> None:
    """Ready for an engine: without helpers and covered skin, with textures, weights and shape keys."""
    if path.suffix.lower()[1:] not in ENGINE_FORMATS:
        raise FileError(path, f"a character can be exported as {', '.join(ENGINE_FORMATS)}.")
    character = existing_character()
    with staged(path) as draft, transaction(keep=False):
        meshes = engine_copies(character)
        select_only([*filter(None, [character.rig]), *meshes])
        bpy.context.view_layer.update()
        export_selection(draft, meshes, character.rig)
    note(f"Exported {character.anchor.name} to {path.name}.")


def write_output(path: Path) -> None:
    """In any of the command line's formats."""
    match path.suffix.lower():
        case ".blend":
            with staged(path) as draft:
                save_blend(draft)
        case ".png":
            with staged(path) as draft, operation():
                render_portrait(existing_character(), draft, _PICTURE_SIZE)
        case _:
            export_character(path)
