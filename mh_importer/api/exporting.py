"""Writing a character to a file, through Blender's own exporters."""

from pathlib import Path

import bpy

from ..core.errors import FileError
from ..core.file_kinds import ENGINE_FORMATS
from ..core.output import staged
from ..core.report import note
from ..scene.characters import Character, rig_of
from ..scene.engine_copies import engine_copies
from ..scene.exporters import export_selection, save_blend
from ..scene.objects import select_only
from ..scene.portraits import render_portrait
from ..scene.transaction import transaction
from .bodies import existing_body
from .operation import operation

_PICTURE_SIZE = (600, 900)


@operation()
def export_character(path: Path) -> None:
    """Ready for an engine: without helpers and covered skin, with textures, weights and shape keys."""
    if path.suffix.lower()[1:] not in ENGINE_FORMATS:
        raise FileError(path, f"a character can be exported as {', '.join(ENGINE_FORMATS)}.")
    body = existing_body()
    character = Character(body, rig_of(body))
    with staged(path) as draft, transaction(keep=False):
        meshes = engine_copies(character)
        select_only([*filter(None, [character.rig]), *meshes])
        bpy.context.view_layer.update()
        export_selection(draft, meshes, character.rig)
    note(f"Exported {body.name} to {path.name}.")


def write_output(path: Path) -> None:
    """In any of the command line's formats."""
    match path.suffix.lower():
        case ".blend":
            with staged(path) as draft:
                save_blend(draft)
        case ".png":
            with staged(path) as draft, operation():
                body = existing_body()
                render_portrait(Character(body, rig_of(body)), draft, _PICTURE_SIZE)
        case _:
            export_character(path)
