"""The character that an operation acts on, made on the spot if need be."""

from bpy.types import Object

from ...core.assets.materials import plain_skin
from ...core.common.errors import MakeHumanError
from ...core.common.report import note
from ...core.library.search import Library
from ...core.model.shape import body_shape
from ...core.model.space import METRES, standing
from ...core.rigs.rig_weights import named_rig
from ..blender.objects import active_object, home_collection, require_editable, select_only
from ..parts.bodies import face_keys, new_body
from ..parts.characters import Character, bodies, character_around, chosen_body, rig_of
from ..parts.materials import new_material, set_material
from .rigging import apply_rig


def default_human(feet_on_ground: bool = True, scale: float = METRES) -> Object:
    shape, skin = body_shape({}), plain_skin()
    body = new_body("Human", shape, standing(shape.points, scale, feet_on_ground).frame, [home_collection()])
    set_material(body, new_material(skin), skin)
    select_only([body])
    note("Added MakeHuman's default human.")
    return body


def target_character() -> Character:
    """The active character, the scene's only one, or else a new one."""
    body = chosen_body() or default_human()
    require_editable(body)
    return character_around(body)


def existing_character() -> Character:
    if body := chosen_body():
        return character_around(body)
    raise MakeHumanError("The scene has no MakeHuman character.")


def rigged_character(library: Library, needs_face_only: bool = False) -> Character:
    """The active armature, even with no body; else the target character, given the default rig if it has none."""
    active = active_object()
    if active and active.type == "ARMATURE" and not any(rig_of(body) == active for body in bodies()):
        return Character(None, active)
    character = target_character()
    if character.rig or (needs_face_only and face_keys(character.body)):
        return character
    return apply_rig(character, named_rig("default", library), library)


def target_mesh() -> Object:
    """The active mesh, or else the body."""
    active = active_object()
    return active if active and active.type == "MESH" else target_character().body
