"""Importing, mixing and saving expressions."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import bpy
from bpy.types import Object

from ..core.common.errors import FileError, MakeHumanError, counted, listing
from ..core.common.output import write_text
from ..core.common.report import collecting, note, optional, warn
from ..core.faces.arkit import known_shapes
from ..core.faces.face_units import known_units, unit_files
from ..core.faces.mixes import mirrored_weights
from ..core.formats.mhpose import format_expression, read_expression
from ..core.library.search import Library
from ..scene.animation.body_poses import frames_for, is_auto_keying
from ..scene.blender.modes import operation
from ..scene.blender.transaction import transaction
from ..scene.character.characters import Character, character_of
from ..scene.editing.apply_rig import characters_to_pose
from ..scene.editing.selection import (
    ready_to_fit,
    ready_to_pose,
    selected_or_chosen_characters,
    target_character,
)
from ..scene.face.arkit_keys import add_arkit_keys
from ..scene.face.bake import bake_face
from ..scene.face.expressions import (
    available_units,
    change_expression,
    change_units,
    face_problem,
    key_units,
    mirror_units,
    require_face,
    show_arkit,
)
from ..scene.face.keyframes import KeyedUnits, delete_unit_keys, keyed_units, move_slider_keys
from ..scene.face.reading import arkit_weights, expression_of, tweaked_bones
from ..scene.face.slider_curves import keyed_slider_curves, playing_slider_curves
from ..scene.face.takes import lip_synced_keys
from .libraries import user_library


@operation()
def import_mhpose(
    paths: Sequence[Path], library: Library, strength: float = 1.0, insert_keyframes: bool = False
) -> None:
    """Put the expressions on every selected character."""
    library = library.around(paths[0])
    expressions = [read_expression(path) for path in paths]
    unit_paths = [path for path, expression in zip(paths, expressions, strict=True) if not expression.is_arkit]
    if unit_paths:
        characters = _with_faces(characters_to_pose(library, needs_face_only=True), unit_paths[0])
    else:  # ARKit's shapes need no rig
        characters = selected_or_chosen_characters()

    for character in characters:
        frames = frames_for(paths, character, insert_keyframes)
        for path, expression, frame in zip(paths, expressions, frames, strict=True):
            weights = {name: weight * strength for name, weight in expression.units.items()}
            if expression.is_arkit:
                weights = known_shapes(path, weights)
                character = with_arkit_keys(character, path)
                show_arkit(character, weights, frame, kept=lip_synced_keys(character.body))
            else:
                weights = known_units(path, weights, available_units(character, library))
                change_expression(character, weights, library, frame)
            note(f"Applied {path.name} to {character.anchor.name}: {counted(len(weights), 'face unit')}.")


def _with_faces(characters: Sequence[Character], path: Path) -> list[Character]:
    """Those that can show face units. It is an error if none can."""
    able = [character for character in characters if not face_problem(character)]
    if not able:
        raise FileError(path, face_problem(characters[0]))
    for character in characters:
        if problem := face_problem(character):
            warn(f"{character.anchor.name} was left out: {problem}")
    return able


def with_arkit_keys(character: Character, path: Path, needed: Collection[str] = ()) -> Character:
    present = arkit_weights(character)
    if present and present.keys() >= set(needed):
        return ready_to_pose(character)
    if not character.body:
        raise FileError(path, f"{character.rig.name} has no MakeHuman body, which ARKit's shapes need.")
    character = ready_to_fit(character)
    add_arkit_keys(character)
    return character


def unit_weights(character: Character) -> dict[str, float]:
    """What the mixer shows."""
    return expression_of(character, user_library)


def library_has_units() -> bool:
    return bool(unit_files(user_library()))


def keyed_face_units(character: Character) -> KeyedUnits:
    return keyed_units(character, user_library, bpy.context.scene.frame_current)


@operation()
def reset_expression(character: Character, library: Library) -> None:
    """Set every face unit and ARKit shape to zero."""
    character = ready_to_pose(character)
    key_at = _auto_key_frame(character)
    with collecting():  # the mixer need not repeat at each click what the import has said
        if arkit_weights(character):
            show_arkit(character, {}, key_at)
        if _uses_units(character):
            change_expression(character, {}, library, key_at)


@operation()
def mirror_expression(character: Character, library: Library) -> None:
    """Swap left and right, in the face units and the ARKit shapes."""
    character = ready_to_pose(character)
    key_at = _auto_key_frame(character)
    with collecting():
        if shapes := arkit_weights(character):
            show_arkit(character, mirrored_weights(shapes), key_at)
        if _uses_units(character):
            mirror_units(character, library, key_at)


@operation()
def key_expression(character: Character, library: Library) -> None:
    """Key the face units and the ARKit shapes as they are, on the current frame."""
    character = ready_to_pose(character)
    frame = bpy.context.scene.frame_current
    with collecting():
        if shapes := arkit_weights(character):
            show_arkit(character, shapes, frame)
        if _uses_units(character):
            key_units(character, None, library, frame)


@operation()
def toggle_unit_keys(character: Character, units: Sequence[str], library: Library) -> None:
    """Key these units on the current frame, or delete their keys if the first of them has one there."""
    character = ready_to_pose(character)
    require_face(character)
    frame = bpy.context.scene.frame_current
    with collecting():
        if units[0] in keyed_units(character, lambda: library, frame).keyed_now:
            delete_unit_keys(character, units, library, frame)
        else:
            key_units(character, units, library, frame)


def set_face_units(character: Character, changes: Mapping[str, float], library: Library) -> None:
    """Change some units and keep the others. It stays in the user's mode, as a slider must."""
    with transaction():
        character = ready_to_pose(character)
        change_units(character, changes, library, _auto_key_frame(character))


def has_slider_curves(obj: Object) -> bool:
    return bool(playing_slider_curves(obj))


def take_slider_curves(obj: Object, library: Library, is_frame_shown: bool) -> None:
    """Move the keys of an object's sliders to its character's face, and mute any curve that cannot be moved."""
    try:
        if keyed_slider_curves(obj):
            with optional("The slider's curve was muted."), transaction(), _scene_of(obj):
                _move_slider_keys(obj, library, is_frame_shown)
    finally:
        _mute_slider_curves(obj)


def _move_slider_keys(obj: Object, library: Library, is_frame_shown: bool) -> None:
    character = character_of(obj)
    if not character:
        raise MakeHumanError(f"{obj.name} is no part of a MakeHuman character in a scene.")
    shown_frame = bpy.context.scene.frame_current_final if is_frame_shown else None
    move_slider_keys(obj, ready_to_pose(character), library, shown_frame)


def _mute_slider_curves(obj: Object) -> None:
    keyed_curves = keyed_slider_curves(obj)  # why these are left has been told
    for curve in playing_slider_curves(obj):
        curve.mute = True
        if curve not in keyed_curves:
            warn(
                f"A driver, a strip or a curve with modifiers on a face slider of {obj.name} was muted. "
                "Bake the face shapes, and use it on the shape key."
            )


def _scene_of(obj: Object) -> AbstractContextManager[object]:
    """For the block, the context's scene is one that has the object."""
    scenes = obj.users_scene
    if not scenes or bpy.context.scene in scenes:
        return nullcontext()
    return bpy.context.temp_override(scene=scenes[0], view_layer=scenes[0].view_layers[0])


def _auto_key_frame(character: Character) -> float | None:
    return bpy.context.scene.frame_current if is_auto_keying(character) else None


def _uses_units(character: Character) -> bool:
    """False if ARKit's shapes are all that can move this face."""
    return not (arkit_weights(character) and face_problem(character))


def export_mhpose(character: Character, path: Path) -> None:
    weights = unit_weights(character)
    write_text(path, format_expression(path.stem, weights))
    if any(arkit_weights(character).values()):
        warn(f"{path.name} holds face units only, and not the ARKit shapes that are in use.")
    if tweaked := tweaked_bones(character, user_library):
        warn(f"{path.name} holds face units only, and not how these bones were turned by hand: {listing(tweaked)}.")
    note(f"Saved {counted(len(weights), 'face unit')} to {path.name}.")


@operation()
def bake_face_units(library: Library) -> None:
    bake_face(target_character(may_be_new=False), library)


@operation()
def add_arkit_shapes() -> None:
    add_arkit_keys(target_character(may_be_new=False))
