"""Importing, mixing and saving expressions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import bpy

from ..core.common.errors import FileError, counted
from ..core.common.output import write_text
from ..core.common.report import collecting, note
from ..core.faces.face_units import known_units
from ..core.formats.mhpose import format_expression, read_expression
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.blender.transaction import transaction
from ..scene.building.choosing import posable, rigged_character, target_character
from ..scene.building.face_shapes import bake_face
from ..scene.parts.characters import Character
from ..scene.posing.body_poses import frames_for
from ..scene.posing.face import change_expression, expression_of, face_problem, show_expression, units_for


@operation()
def import_mhpose(
    paths: Sequence[Path], library: Library, strength: float = 1.0, insert_keyframes: bool = False
) -> None:
    library = library.around(paths[0])
    stated = [read_expression(path).units for path in paths]
    character = rigged_character(library, needs_face_only=True)
    if problem := face_problem(character):
        raise FileError(paths[0], problem)
    units = units_for(character, library)
    for path, weights, frame in zip(paths, stated, frames_for(paths, insert_keyframes), strict=True):
        known = known_units(path, weights, units)
        show_expression(character, {name: weight * strength for name, weight in known.items()}, lambda: units, frame)
        note(f"Applied {path.name}: {counted(len(known), 'face unit')}.")


@operation()
def set_expression(character: Character, weights: Mapping[str, float], library: Library, key: bool = False) -> None:
    with collecting():  # the mixer need not repeat at each click what the import has said
        change_expression(posable(character), weights, library, bpy.context.scene.frame_current if key else None)


def set_face_units(character: Character, changes: Mapping[str, float], library: Library) -> None:
    """For sliders, which must not leave the mode that the user is in."""
    with transaction():
        change_expression(posable(character), expression_of(character) | dict(changes), library)


def export_mhpose(character: Character, path: Path) -> None:
    weights = expression_of(character)
    write_text(path, format_expression(path.stem, weights))
    note(f"Saved {counted(len(weights), 'face unit')} to {path.name}.")


@operation()
def bake_face_units(library: Library) -> None:
    bake_face(target_character(may_be_new=False), library)
