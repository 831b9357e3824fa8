"""Targets as shape keys of the body, which its assets follow, and shape keys as targets."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import bpy
from bpy.types import ShapeKey

from ..core.characters.saved import target_path
from ..core.common.errors import FileError, MakeHumanError, counted
from ..core.common.file_kinds import bare_name
from ..core.common.names import blender_name, file_name
from ..core.common.output import write_text
from ..core.common.report import note, progress, warn
from ..core.formats.target import format_target, read_target, rounded_target
from ..core.library.catalogue import custom_modifier, custom_target_files
from ..core.library.search import Library
from ..core.model import bundled
from ..core.model.sliders import custom_in_use
from ..scene.blender.modes import operation
from ..scene.blender.objects import active_object
from ..scene.blender.shape_keys import keys_of
from ..scene.blender.transaction import transaction
from ..scene.character.bodies import rest_shape_of, target_keys
from ..scene.character.characters import Character, is_body
from ..scene.character.single_user import make_body_single_user
from ..scene.clothes.target_keys import add_target_keys
from ..scene.editing.selection import existing_character, readable_character, target_character
from ..scene.export.target_files import target_offsets
from ..scene.storage import stored
from ..scene.storage.records import ShapeRecord
from .libraries import install_library

_SUFFIX = ".target"
_NAMED_IN = bundled.FOLDER / "sliders"  # no file names a slider, so only the library is searched


@operation()
def import_target(paths: Sequence[Path], value: float = 0.0) -> None:
    targets = {path: read_target(path) for path in progress(paths)}
    character = target_character()
    body = character.body
    make_body_single_user(character)
    rest_shape = rest_shape_of(body, without=target_keys(body, character.worn))
    shapes = []
    for path in paths:
        shapes.append((blender_name(bare_name(path.name)), rest_shape.offsets_to_mesh(targets[path].dense)))
    names = add_target_keys(character, rest_shape, shapes, value)
    note(f"Added {counted(len(names), 'shape key')} to {body.name}.")


def key_to_export(character: Character) -> ShapeKey:
    """The body's active shape key."""
    body = character.body
    if not body:
        raise MakeHumanError("This armature has no MakeHuman body")
    if active_object() in character.attached:
        raise MakeHumanError("Only the body's shape keys can be targets. Click the body first")
    key = body.active_shape_key
    if not key or key == body.data.shape_keys.reference_key:
        raise MakeHumanError("Choose one of the body's shape keys first, other than its basis")
    return key


def library_path_for(key: ShapeKey) -> Path:
    """Where the key becomes a slider. A .mhm cannot name a target that has a blank."""
    return install_library() / "custom" / (file_name(key.name).replace(" ", "_") + _SUFFIX)


@operation()
def export_target(path: Path | None, library: Callable[[], Library]) -> None:
    """Save the body's active shape key. With no path it goes into the library, where it replaces nothing."""
    character = existing_character()
    key = key_to_export(character)
    key_name = key.name
    is_on = bool(key.value) and not key.mute
    if path is None:
        path = library_path_for(key)
        _require_free_name(path, library())
    if path.suffix.lower() != _SUFFIX:
        raise FileError(path, f"a target's name must end in {_SUFFIX}.")
    replaces_file = os.path.isfile(path)
    if replaces_file:
        _require_unused(path, library())

    with transaction(keep=False):
        body = readable_character().body
        target = rounded_target(target_offsets(body, keys_of(body)[key_name]))
    if not len(target.vertices):
        raise MakeHumanError(f"The shape key {key_name} moves no vertex, so there is nothing to save.")
    write_text(path, format_target(target))

    note(f"Saved the shape key {key_name} to {path}.")
    if replaces_file:
        warn(f"Replaced the earlier {path.name}.")
    _tell_of_slider(path, library(), is_on)


def _require_free_name(path: Path, library: Library) -> None:
    """A target of the same name in another folder would hide the new one, or be hidden by it."""
    if other := target_path(library, _NAMED_IN, f"custom/{path.stem}"):
        raise FileError(other, "a target of this name exists. Rename the shape key, or give this path to replace it.")


def _require_unused(path: Path, library: Library) -> None:
    """A slider moves a body by the difference, so it could not take back what the old file did."""
    for body in filter(is_body, bpy.data.objects):
        for name in custom_in_use(stored.read(body.data, ShapeRecord).values):
            used = target_path(library, _NAMED_IN, name)
            if used and used.samefile(path):
                raise FileError(path, f"{body.name} is shaped by it. Set the slider {name} to 0 before replacing it.")


def _tell_of_slider(path: Path, library: Library, is_key_on: bool) -> None:
    name = custom_modifier(library, path)
    file = custom_target_files(library).get(name)
    if not file:  # it was saved outside the library
        return
    if file != path:
        warn(f"The slider {name} goes on using {file}, which has the same name.")
        return
    note(f"It is the slider {name}.")
    if is_key_on:
        note("Turn the shape key off to use it, or the two add up.")
