"""The character that an operation acts on, made on the spot if need be."""

import bpy
from bpy.types import Object

from ...core.assets.materials import plain_skin
from ...core.common.errors import MakeHumanError
from ...core.common.report import note
from ...core.library.search import Library
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ...core.model.shape import body_shape
from ...core.model.space import METRES
from ...core.rigs.figures import standing
from ...core.rigs.rig_weights import named_rig
from ..blender.objects import (
    active_object,
    allow_posing,
    home_collection,
    require_editable,
    select_only,
    units_per_metre,
)
from ..parts.bodies import face_keys, new_body, require_whole
from ..parts.characters import Character, active_character, all_characters, character_of, is_body, mark_together
from ..parts.materials import new_material, set_material
from ..storage.bindings import is_bound
from .rigging import apply_rig
from .settling import settled


def default_human(feet_on_ground: bool = True, scale: float | None = None) -> Object:
    shape, skin = body_shape({}), plain_skin()
    figure = standing(shape.points, scale or scene_scale(), feet_on_ground)
    body = new_body("Human", shape, figure.frame, [home_collection()])
    set_material(body, new_material(skin), skin)
    mark_together(body, [])
    select_only([body])
    note("Added MakeHuman's default human.")
    return body


def scene_scale() -> float:
    """Blender's units in one of MakeHuman's."""
    return METRES * units_per_metre()


def chosen_character() -> Character | None:
    """The active character or the scene's only one; None if the scene has none."""
    if found := active_character():
        return found
    if active := active_object():
        _refuse_instance(active)
        refuse_without_helpers([active, *active.children])
    everyone = all_characters()
    if len(everyone) > 1:
        raise MakeHumanError(f"The scene has {len(everyone)} characters. Click the one that is meant, and try again.")
    if not everyone:
        refuse_without_helpers(list(bpy.context.scene.objects))
    return everyone[0] if everyone else None


def existing_character() -> Character:
    if found := chosen_character():
        return found
    raise MakeHumanError("The scene has no MakeHuman character.")


def target_character(may_be_new: bool = True) -> Character:
    """One with a body that things can be fitted to."""
    character = chosen_character() if may_be_new else existing_character()
    character = character or Character(default_human(), None)
    if not character.body:
        refuse_without_helpers(character.attached)
        raise MakeHumanError(
            f"{character.rig.name} has no MakeHuman body. It can be posed, but nothing can be fitted to it."
        )
    require_whole(character.body)
    require_editable(character.body)
    return settled(character)


def rigged_character(library: Library, needs_face_only: bool = False) -> Character:
    """For posing, which needs no body: the active armature, or a character, given the default rig if it has none."""
    active = active_object()
    character = character_of(active) if active and active.type == "ARMATURE" else chosen_character()
    if character and (character.rig or (needs_face_only and face_keys(character.body))):
        return posable(character)
    return apply_rig(target_character(), named_rig("default", library), library)


def posable(character: Character) -> Character:
    character = settled(character)
    for obj in filter(None, [character.rig, character.anchor]):
        allow_posing(obj)
    return character


def target_mesh() -> Object:
    """The active mesh, or else the body."""
    active = active_object()
    return active if active and active.type == "MESH" else target_body()


def target_body() -> Object:
    """Whole or finished."""
    return found.body if (found := chosen_character()) and found.body else target_character().body


def refuse_without_helpers(objects: list[Object], prefix: str = "") -> None:
    for obj in objects:
        if obj.type == "MESH" and len(obj.data.vertices) == SKIN_VERTICES and not is_bound(obj):
            raise MakeHumanError(
                f"{prefix}{obj.name} has the {SKIN_VERTICES:,} skin vertices of a MakeHuman body, but not the helpers "
                f"that rigs and clothes hang on ({BODY_VERTICES:,} in all). Export it from MakeHuman again with "
                "'Helper geometry' ticked and no faces hidden, or save it as a .mhm and import that."
            )


def _refuse_instance(obj: Object) -> None:
    if obj.instance_collection and any(map(is_body, obj.instance_collection.all_objects)):
        raise MakeHumanError(
            f"{obj.name} is an instance of a collection. Use Object > Library Override > Make to pose a linked "
            "character, or work on the original."
        )
