"""Importing, mixing and saving expressions."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import bpy

from ..core.common.errors import FileError, counted
from ..core.common.output import write_text
from ..core.common.report import collecting, note, warn
from ..core.faces.arkit import known_shapes
from ..core.faces.face_units import known_units
from ..core.formats.mhpose import format_expression, read_expression
from ..core.library.search import Library
from ..scene.animation.body_poses import frames_for
from ..scene.blender.modes import operation
from ..scene.blender.transaction import transaction
from ..scene.character.bodies import expression_of
from ..scene.character.characters import Character
from ..scene.editing.apply_rig import rigged_character
from ..scene.editing.selection import chosen_character, ready_to_pose, target_character
from ..scene.face.arkit_keys import add_arkit_keys
from ..scene.face.bake import bake_face
from ..scene.face.expressions import (
    arkit_weights,
    change_expression,
    face_problem,
    show_arkit,
    units_for,
)


@operation()
def import_mhpose(
    paths: Sequence[Path], library: Library, strength: float = 1.0, insert_keyframes: bool = False
) -> None:
    library, stated = library.around(paths[0]), [read_expression(path) for path in paths]
    for path, expression, frame in zip(paths, stated, frames_for(paths, insert_keyframes), strict=True):
        weights = {name: weight * strength for name, weight in expression.units.items()}
        if expression.is_arkit:
            _import_arkit_mix(known := known_shapes(path, weights), frame)
        else:
            character = rigged_character(library, needs_face_only=True)
            if problem := face_problem(character):
                raise FileError(path, problem)
            change_expression(
                character, known := known_units(path, weights, units_for(character, library)), library, frame
            )
        note(f"Applied {path.name}: {counted(len(known), 'face unit')}.")


def _import_arkit_mix(weights: Mapping[str, float], frame: float | None) -> None:
    character = chosen_character()
    if not (character and arkit_weights(character)):
        add_arkit_keys(character := target_character())
    show_arkit(ready_to_pose(character), weights, frame)


@operation()
def rework_expression(
    character: Character, rename: Callable[[str], str] | None, library: Library, key: bool = False
) -> None:
    """Each weight goes to the unit or the ARKit shape that `rename` gives. With None, all go to zero."""
    character, frame = ready_to_pose(character), bpy.context.scene.frame_current if key else None

    def renamed(weights: Mapping[str, float]) -> dict[str, float]:
        return {rename(name): weight for name, weight in weights.items()} if rename else {}

    with collecting():  # the mixer need not repeat at each click what the import has said
        if shapes := arkit_weights(character):
            show_arkit(character, renamed(shapes), frame)
        if not (shapes and face_problem(character)):
            change_expression(character, renamed(expression_of(character)), library, frame)


def set_face_units(character: Character, changes: Mapping[str, float], library: Library) -> None:
    """For sliders, which must not leave the mode that the user is in."""
    with transaction():
        change_expression(ready_to_pose(character), expression_of(character) | dict(changes), library)


def export_mhpose(character: Character, path: Path) -> None:
    weights = expression_of(character)
    write_text(path, format_expression(path.stem, weights))
    if any(arkit_weights(character).values()):
        warn(f"{path.name} holds face units only, and not the ARKit shapes that are in use.")
    note(f"Saved {counted(len(weights), 'face unit')} to {path.name}.")


@operation()
def bake_face_units(library: Library) -> None:
    bake_face(target_character(may_be_new=False), library)


@operation()
def add_arkit_shapes() -> None:
    add_arkit_keys(target_character(may_be_new=False))
