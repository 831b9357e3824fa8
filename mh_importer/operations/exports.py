"""Writing a character to a file, through Blender's own exporters."""

from dataclasses import replace
from pathlib import Path

from bpy.types import Object

from ..core.common.errors import FileError, MakeHumanError
from ..core.common.export_settings import ENGINES, USUAL_WEIGHTS, ExportSettings
from ..core.common.file_kinds import ENGINE_FORMATS
from ..core.common.output import drafted, write_text
from ..core.common.report import note, warn
from ..core.formats.mhm import format_mhm
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.blender.transaction import transaction
from ..scene.blender.unkeyed_changes import unkeyed_changes_kept
from ..scene.character.characters import Character
from ..scene.editing.selection import existing_character, readable_character
from ..scene.export.asset_files import write_asset
from ..scene.export.character_files import describe_character
from ..scene.export.doubles import double_for
from ..scene.export.exporters import export_for_engine, save_blend
from ..scene.export.portraits import render_portrait
from ..scene.rigify.convert import without_deleted_rig
from ..scene.storage import stored

_PICTURE_SIZE = (600, 900)  # pixels


@operation()
def export_character(path: Path, settings: ExportSettings, library: Library) -> None:
    """Export for an engine: without helpers and covered skin, with textures, weights, shape keys and clips."""
    if path.suffix.lower()[1:] not in ENGINE_FORMATS:
        raise FileError(path, f"a character can be exported as {', '.join(ENGINE_FORMATS)}.")
    character = existing_character()
    with drafted(path) as draft, unkeyed_changes_kept():
        if settings.engine:
            _export_humanoid(character, draft, settings, library)
        else:
            with transaction(keep=False):
                export_for_engine(without_deleted_rig(character), draft, settings)
    note(f"Exported {character.anchor.name} to {path.name}.")


def _export_humanoid(character: Character, path: Path, settings: ExportSettings, library: Library) -> None:
    engine = ENGINES[settings.engine]
    if path.suffix.lower() != f".{engine.file_format}":
        warn(f"{engine.label} needs a .{engine.file_format}, but the file is a {path.suffix}, as you asked.")
    with double_for(engine, character, library) as double:
        export_for_engine(double, path, replace(settings, max_weights=settings.max_weights or USUAL_WEIGHTS))


@operation()
def export_mhm(path: Path, library: Library) -> None:
    character = existing_character()
    with transaction(keep=False):
        text = format_mhm(describe_character(readable_character(), library))
    write_text(path, text)
    note(f"Saved {character.body.name} to {path.name}.")


@operation()
def export_mhclo(character: Character, obj: Object, path: Path, author: str, licence: str) -> None:
    """Save a worn asset. An empty author or licence means the one that the object has."""
    if not character.body:
        raise MakeHumanError(f"{obj.name} has lost the body that it was fitted to.")
    credits = dict(stored.read_credits(obj))
    if author:
        credits["author"] = author
    if licence:
        credits["license"] = licence
    with drafted(path) as draft:
        write_asset(obj, character, draft, path.parent, credits)
    remark = "" if "license" in credits else ", with no licence"
    note(f"Saved {obj.name} to {path.name}{remark}.")


def write_output(path: Path, settings: ExportSettings, library: Library) -> None:
    """Write the character as the path's suffix says: as a .blend, as a picture, or for an engine."""
    match path.suffix.lower():
        case ".blend":
            with drafted(path) as draft:
                save_blend(draft)
        case ".png":
            with drafted(path) as draft, operation():
                render_portrait(existing_character(), draft, _PICTURE_SIZE)
        case _:
            export_character(path, settings, library)
