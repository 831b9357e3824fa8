"""The character that an operation acts on, made on the spot if need be."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.assets.materials import plain_skin
from ...core.common.arrays import Floats, mean_distance, transformed
from ...core.common.errors import MakeHumanError
from ...core.common.report import note
from ...core.model.mesh import SKIN_VERTICES
from ...core.model.shape import body_shape
from ...core.model.space import METRES
from ...core.rigs.rest_shapes import new_rest_shape
from ..blender.meshes import basis_points
from ..blender.objects import (
    active_collection,
    active_object,
    allow_posing,
    is_linked,
    require_editable,
    select_only,
    units_per_metre,
    world_matrix,
)
from ..character.bodies import new_body, require_whole
from ..character.characters import (
    Character,
    active_character,
    all_characters,
    character_of,
    characters_of,
    is_body,
    mark_together,
)
from ..looks.materials import new_material, set_material
from .body_helpers import add_helpers, follow_skin
from .scene_sync import sync_with_scene


def default_human(feet_on_ground: bool = True, scale: float | None = None) -> Object:
    shape = body_shape({})
    rest_shape = new_rest_shape(shape.points, scale or scene_scale(), feet_on_ground)
    body = new_body("Human", shape, rest_shape.space, [active_collection()])
    skin = plain_skin()
    set_material(body, new_material(skin), skin)  # without detail, since this is a dummy and nobody yet
    mark_together(body, [])
    select_only([body])
    note("Added MakeHuman's default human.")
    return body


def scene_scale() -> float:
    """Blender's units in one of MakeHuman's."""
    return METRES * units_per_metre()


def chosen_character() -> Character | None:
    """The active character or the scene's only one; None if the scene has none."""
    if character := active_character():
        return character
    if active := active_object():
        _refuse_instance(active)
    everyone = all_characters()
    if len(everyone) > 1:
        raise MakeHumanError(f"The scene has {len(everyone)} characters. Click the one that is meant, and try again.")
    return everyone[0] if everyone else None


def existing_character() -> Character:
    if character := chosen_character():
        return character
    raise MakeHumanError("The scene has no MakeHuman character.")


def target_character(may_be_new: bool = True) -> Character:
    """The chosen character, with a body that things can be fitted to."""
    character = chosen_character() if may_be_new else existing_character()
    if not character:
        character = Character(default_human(), None)
    if not character.body:
        raise MakeHumanError(
            f"{character.rig.name} has no MakeHuman body. It can be posed, but nothing can be fitted to it."
        )
    return ready_to_fit(character)


def readable_character() -> Character:
    """The chosen character, to be saved. A linked body can be read, though nothing can be fitted to it."""
    character = existing_character()
    if character.has_whole_body and is_linked(character.body.data):
        return character
    return target_character()


def ready_to_fit(character: Character) -> Character:
    if len(character.body.data.vertices) == SKIN_VERTICES:
        add_helpers(character)
    require_whole(character.body)
    require_editable(character.body)
    character = sync_with_scene(character)
    follow_skin(character)
    return character


def ready_to_pose(character: Character) -> Character:
    character = sync_with_scene(character)
    if character.rig:
        allow_posing(character.rig)
    allow_posing(character.anchor)
    return character


def wearer_for(obj: Object) -> Character:
    """The character that is selected with a mesh, or that it belongs to, or else the nearest."""
    others = sorted(set(bpy.context.view_layer.objects.selected) - {obj}, key=lambda other: other.name)
    for candidate in (*others, obj):
        character = character_of(candidate)
        if character and character.body:
            return character
    everyone = all_characters()
    if not everyone:
        raise MakeHumanError("The scene has no MakeHuman body.")
    return min(everyone, key=lambda character: mean_distance(_middle(character.body), _middle(obj)))


def target_mesh() -> Object:
    """The active mesh, or else the body."""
    active = active_object()
    return active if active and active.type == "MESH" else target_body()


def target_body() -> Object:
    """The chosen character's body, even if nothing can be fitted to it any more."""
    character = chosen_character()
    if character and character.body:
        return character.body
    return target_character().body


def _middle(mesh: Object) -> Floats:
    return transformed(np.array(world_matrix(mesh)), basis_points(mesh).mean(axis=0))


def _refuse_instance(obj: Object) -> None:
    if obj.instance_collection and any(map(is_body, obj.instance_collection.all_objects)):
        raise MakeHumanError(
            f"{obj.name} is an instance of a collection. Use Object > Library Override > Make to pose a linked "
            "character, or work on the original."
        )


def selected_or_chosen_characters() -> list[Character]:
    """With no character in the scene, that is a new default human."""
    return selected_characters() or [chosen_character() or target_character()]


def selected_characters() -> list[Character]:
    """All characters that have a selected object, the active one first. An active one that is not selected is alone."""
    active = active_character()
    selected = characters_of(bpy.context.view_layer.objects.selected)
    if not active:
        return selected
    others = [character for character in selected if character.anchor != active.anchor]
    is_selected = len(others) < len(selected)
    return [active, *others] if is_selected else [active]
