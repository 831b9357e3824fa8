"""Importing, mixing and saving expressions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import bpy

from ..core.common.errors import FileError, counted
from ..core.common.output import write_text
from ..core.common.report import collecting, note, warn
from ..core.faces.arkit import known_shapes
from ..core.faces.face_units import known_units
from ..core.faces.unit_names import opposite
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
    library = library.around(paths[0])
    expressions = [read_expression(path) for path in paths]
    frames = frames_for(paths, rigged_character(library, needs_face_only=True), insert_keyframes)
    for path, expression, frame in zip(paths, expressions, frames, strict=True):
        weights = {name: weight * strength for name, weight in expression.units.items()}
        if expression.is_arkit:
            count = _import_arkit_mix(path, weights, frame)
        else:
            count = _import_unit_mix(path, weights, library, frame)
        note(f"Applied {path.name}: {counted(count, 'face unit')}.")


def _import_arkit_mix(path: Path, weights: Mapping[str, float], frame: float | None) -> int:
    """Set the ARKit shapes, adding them if need be. Gives how many of the file's shapes are known."""
    shape_weights = known_shapes(path, weights)
    character = chosen_character()
    if not character or not arkit_weights(character):
        character = target_character()
        add_arkit_keys(character)
    show_arkit(ready_to_pose(character), shape_weights, frame)
    return len(shape_weights)


def _import_unit_mix(path: Path, weights: Mapping[str, float], library: Library, frame: float | None) -> int:
    """Set the face units, rigging the body if need be. Gives how many of the file's units are known."""
    character = rigged_character(library, needs_face_only=True)
    if problem := face_problem(character):
        raise FileError(path, problem)
    unit_weights = known_units(path, weights, units_for(character, library))
    change_expression(character, unit_weights, library, frame)
    return len(unit_weights)


@operation()
def reset_expression(character: Character, library: Library) -> None:
    """Set every face unit and ARKit shape to zero."""
    character = ready_to_pose(character)
    shape_weights = dict.fromkeys(arkit_weights(character), 0.0)
    _set_face(character, {}, shape_weights, library)


@operation()
def mirror_expression(character: Character, library: Library) -> None:
    """Swap left and right, in the face units and the ARKit shapes."""
    character = ready_to_pose(character)
    unit_weights = _mirrored(expression_of(character))
    shape_weights = _mirrored(arkit_weights(character))
    _set_face(character, unit_weights, shape_weights, library)


@operation()
def key_expression(character: Character, library: Library) -> None:
    """Key the face units and the ARKit shapes as they are, on the current frame."""
    character = ready_to_pose(character)
    frame = bpy.context.scene.frame_current
    _set_face(character, expression_of(character), arkit_weights(character), library, key_at=frame)


def _mirrored(weights: Mapping[str, float]) -> dict[str, float]:
    return {opposite(name): weight for name, weight in weights.items()}


def _set_face(
    character: Character,
    unit_weights: Mapping[str, float],
    shape_weights: Mapping[str, float],
    library: Library,
    key_at: float | None = None,
) -> None:
    """Set the face units and the ARKit shapes. `shape_weights` is empty only if the character has no such shapes."""
    with collecting():  # the mixer need not repeat at each click what the import has said
        if shape_weights:
            show_arkit(character, shape_weights, key_at)
            if face_problem(character):
                return  # the ARKit shapes are all that can move this face
        change_expression(character, unit_weights, library, key_at)


def set_face_units(character: Character, changes: Mapping[str, float], library: Library) -> None:
    """Change some units and keep the others. It stays in the user's mode, as a slider must."""
    with transaction():
        posable_character = ready_to_pose(character)
        weights = expression_of(character) | dict(changes)
        change_expression(posable_character, weights, library)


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
