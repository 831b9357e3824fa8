"""Which objects make up a character. Parents and Armature modifiers tell, never names."""

import bpy
from bpy.types import Object

from ...core.common.errors import MakeHumanError
from ...core.common.records import record
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ..blender.objects import active_object
from ..storage import stored
from ..storage.bindings import is_bound
from ..storage.records import CharacterRecord


@record
class Character:
    body: Object  # None for an armature alone
    rig: Object  # None for an unrigged body

    @property
    def anchor(self) -> Object:
        """The object that remembers the expression."""
        return self.body or self.rig

    @property
    def remembered(self) -> CharacterRecord:
        return stored.read(self.anchor, CharacterRecord)

    @property
    def worn(self) -> list[Object]:
        """The meshes that this add-on fitted."""
        return [obj for obj in self.attached if is_bound(obj)]

    @property
    def attached(self) -> list[Object]:
        """All meshes that follow the body or the rig."""
        meshes = (obj for obj in bpy.context.scene.objects if obj.type == "MESH" and not is_body(obj))
        return [obj for obj in meshes if _carrier(obj) in {self.body, self.rig} - {None}]


def is_body(obj: Object) -> bool:
    return obj.type == "MESH" and len(obj.data.vertices) == BODY_VERTICES and not is_bound(obj)


def rig_of(obj: Object) -> Object | None:
    rigs = [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE"] + [obj.parent]
    return next((rig for rig in rigs if rig and rig.type == "ARMATURE"), None)


def character_around(body: Object) -> Character:
    return Character(body, rig_of(body))


def character_of(obj: Object | None) -> Character | None:
    """An armature counts even with no body, since it can be posed."""
    if obj is None:
        return None
    if is_body(obj):
        return character_around(obj)
    if obj.type == "ARMATURE":
        return Character(next((body for body in bodies() if rig_of(body) == obj), None), obj)
    carrier = _carrier(obj)
    return character_of(carrier) if carrier else None


def bodies() -> list[Object]:
    return [obj for obj in bpy.context.scene.objects if is_body(obj)]


def shown_character() -> Character | None:
    """The active object's character, or else the scene's only one."""
    if found := character_of(active_object()):
        return found
    return character_of(all_bodies[0]) if len(all_bodies := bodies()) == 1 else None


def chosen_body() -> Object | None:
    """The body that an import is meant for; None if the scene has none."""
    active = active_object()
    character = character_of(active)
    if character and character.body:
        return character.body
    if active:
        refuse_without_helpers([active, *active.children])
    found = bodies()
    if len(found) > 1:
        raise MakeHumanError(f"The scene has {len(found)} characters. Click the one that is meant, and try again.")
    if not found:
        refuse_without_helpers(list(bpy.context.scene.objects))
    return found[0] if found else None


def refuse_without_helpers(objects: list[Object], prefix: str = "") -> None:
    for obj in objects:
        if obj.type == "MESH" and len(obj.data.vertices) == SKIN_VERTICES and not is_bound(obj):
            raise MakeHumanError(
                f"{prefix}{obj.name} has the {SKIN_VERTICES:,} skin vertices of a MakeHuman body, but not the helpers "
                f"that rigs and clothes hang on ({BODY_VERTICES:,} in all). Export it from MakeHuman again with "
                "'Helper geometry' ticked and no faces hidden, or save it as a .mhm and import that."
            )


def _carrier(obj: Object) -> Object | None:
    """The armature that moves an object, or else the nearest body above it."""
    while obj is not None:
        if rig := rig_of(obj):
            return rig
        if is_body(obj):
            return obj
        obj = obj.parent
    return None
