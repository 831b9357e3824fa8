"""Importing, mixing and saving expressions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import bpy

from ..core.errors import FileError, counted
from ..core.face_units import known_units
from ..core.formats.mhpose import format_expression, read_expression
from ..core.library import Library
from ..core.output import write_text
from ..core.report import collecting, note
from ..scene.characters import Character
from ..scene.transaction import transaction
from .face import expression_of, face_problem, show_expression, units_for
from .operation import operation
from .posing import frames_for
from .rigging import rigged_character


@operation()
def import_mhpose(
    paths: Sequence[Path], library: Library, strength: float = 1.0, insert_keyframes: bool = False
) -> None:
    library = library.around(paths[0])
    stated = [read_expression(path).units for path in paths]
    character = rigged_character(library, needs_face_only=True)
    if problem := face_problem(character):
        raise FileError(paths[0], problem)
    for path, weights, frame in zip(paths, stated, frames_for(paths, insert_keyframes), strict=True):
        units = known_units(path, weights, units_for(character, library))
        show_expression(character, {name: weight * strength for name, weight in units.items()}, library, frame)
        note(f"Applied {path.name}: {counted(len(units), 'face unit')}.")


@operation()
def set_expression(character: Character, weights: Mapping[str, float], library: Library, key: bool = False) -> None:
    with collecting():  # the mixer need not repeat at each click what the import has said
        show_expression(character, weights, library, bpy.context.scene.frame_current if key else None)


def set_face_units(character: Character, changes: Mapping[str, float], library: Library) -> None:
    """For sliders, which must not leave the mode that the user is in."""
    with transaction():
        show_expression(character, expression_of(character) | dict(changes), library)


def export_mhpose(character: Character, path: Path) -> None:
    weights = expression_of(character)
    write_text(path, format_expression(path.stem, weights))
    note(f"Saved {counted(len(weights), 'face unit')} to {path.name}.")
