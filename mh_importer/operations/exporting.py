"""Writing a character to a file, through Blender's own exporters."""

from pathlib import Path

from ..core.common.errors import FileError
from ..core.common.file_kinds import ENGINE_FORMATS
from ..core.common.output import staged
from ..core.common.report import note
from ..scene.blender.modes import operation
from ..scene.building.choosing import existing_character
from ..scene.output.exporters import export_for_engine, save_blend
from ..scene.output.portraits import render_portrait

_PICTURE_SIZE = (600, 900)


@operation()
def export_character(path: Path, max_weights: int = 0) -> None:
    """Ready for an engine: without helpers and covered skin, with textures, weights, shape keys and clips."""
    if path.suffix.lower()[1:] not in ENGINE_FORMATS:
        raise FileError(path, f"a character can be exported as {', '.join(ENGINE_FORMATS)}.")
    character = existing_character()
    with staged(path) as draft:
        export_for_engine(character, draft, max_weights)
    note(f"Exported {character.anchor.name} to {path.name}.")


def write_output(path: Path, max_weights: int = 0) -> None:
    """In any of the command line's formats."""
    match path.suffix.lower():
        case ".blend":
            with staged(path) as draft:
                save_blend(draft)
        case ".png":
            with staged(path) as draft, operation():
                render_portrait(existing_character(), draft, _PICTURE_SIZE)
        case _:
            export_character(path, max_weights)
