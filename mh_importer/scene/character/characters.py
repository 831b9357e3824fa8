"""Which objects make up a character. Parents and Armature modifiers tell; the records decide what they leave open."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.records import record
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ...core.rigs.bone_names import meanings
from ..blender.objects import active_object, is_linked, world_matrix
from ..storage import stored
from ..storage.bindings import has_body_record, is_bound
from ..storage.records import CharacterRecord
from .rigify_bones import METARIG

_ENOUGH_BONES = 6  # with known names, to take an armature for a human's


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
    def has_shape(self) -> bool:
        """False for a finished character, whose body's vertices no longer tell where things go."""
        return bool(self.body) and is_whole(self.body)

    @property
    def worn(self) -> list[Object]:
        """The meshes that this add-on fitted."""
        return [obj for obj in self.attached if is_bound(obj)]

    @property
    def attached(self) -> list[Object]:
        """All other meshes that follow the body or the rig."""
        everyone = bodies()
        meshes = (obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj != self.body)
        near = [obj for obj in meshes if _carrier(obj, everyone) in (self.body, self.rig, None)]
        return [obj for obj in near if (found := _character_of(obj, everyone)) and found.anchor == self.anchor]

    @property
    def shares_rig(self) -> bool:
        """True for a copy of a body that still hangs on the original's rig."""
        return bool(self.body and self.rig) and _character_of_rig(self.rig, bodies()).body != self.body


def is_body(obj: Object) -> bool:
    """Whole, finished, or the skin alone."""
    if obj.type != "MESH":
        return False
    return has_body_record(obj) or (len(obj.data.vertices) in (BODY_VERTICES, SKIN_VERTICES) and not is_bound(obj))


def is_whole(body: Object) -> bool:
    return len(body.data.vertices) == BODY_VERTICES


def rig_of(obj: Object) -> Object | None:
    rigs = [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE"] + [obj.parent]
    return next((rig for rig in rigs if rig and rig.type == "ARMATURE"), None)


def is_skinned(obj: Object) -> bool:
    return any(modifier.type == "ARMATURE" for modifier in obj.modifiers)


def bodies() -> dict[Object, Object | None]:
    """Each with its rig."""
    return {obj: rig_of(obj) for obj in bpy.context.scene.objects if is_body(obj)}


def all_characters() -> list[Character]:
    everyone = bodies()
    return [Character(body, rig) for body, rig in everyone.items() if not _is_piece(body, everyone)]


def character_of(obj: Object | None) -> Character | None:
    """An armature counts even with no body, since it can be posed."""
    return _character_of(obj, bodies()) if obj else None


def active_character() -> Character | None:
    """Any other creature's armature is no character."""
    found = character_of(active_object())
    return found if found and (found.body or _is_human(found.rig)) else None


def shown_character() -> Character | None:
    """The active object's character, or else the scene's only one."""
    if found := character_of(active_object()):
        return found
    return everyone[0] if len(everyone := all_characters()) == 1 else None


def _character_of(obj: Object, everyone: dict[Object, Object | None]) -> Character | None:
    if obj in everyone and not _is_piece(obj, everyone):
        return Character(obj, everyone[obj])
    if obj.type == "ARMATURE":
        is_metarig = obj.parent and obj.parent.type == "ARMATURE" and obj.parent.data.get(METARIG) == obj.data
        return _character_of_rig(obj.parent if is_metarig else obj, everyone)
    carrier = _carrier(obj, everyone)
    if carrier is None:
        wearers = [body for body in everyone if _was_worn(obj, body)] if is_skinned(obj) else []
    elif carrier in everyone:
        wearers = [carrier]
    else:
        wearers = [body for body, rig in everyone.items() if rig == carrier and not _is_piece(body, everyone)]
    if wearers:
        return Character(body := _likeliest(obj, wearers), everyone[body])
    return Character(None, carrier) if carrier else None


def _character_of_rig(rig: Object, everyone: dict[Object, Object | None]) -> Character:
    on_rig = [body for body, its_rig in everyone.items() if its_rig == rig]
    return Character(_likeliest(rig, on_rig, is_copy=False) if on_rig else None, rig)


def _is_piece(body: Object, everyone: dict[Object, Object | None]) -> bool:
    """True for what was separated from a body, or is a finished version of it beside it."""
    if is_whole(body) or not (rig := everyone[body]):
        return False
    return len(_character_of_rig(rig, everyone).body.data.vertices) != len(body.data.vertices)


def _carrier(obj: Object, everyone: dict[Object, Object | None]) -> Object | None:
    """The nearest body above an object, or the armature that moves it."""
    while obj is not None:
        if obj.parent in everyone and rig_of(obj) in (None, everyone[obj.parent]):
            return obj.parent
        if rig := rig_of(obj):
            return rig
        obj = obj.parent
    return None


def _was_worn(obj: Object, body: Object) -> bool:
    """For a mesh whose rig was deleted."""
    if owner := _marks(obj).owner:
        return owner == _marks(body).owner
    lies_with_it = not set(obj.users_collection).isdisjoint(body.users_collection)
    return lies_with_it and not set(obj.vertex_groups.keys()).isdisjoint(body.vertex_groups.keys())


def _likeliest(obj: Object, candidates: list[Object], is_copy: bool | None = None) -> Object:
    """Of a body and its copies: the one that the object was marked with, that stands with it, that is a copy too."""
    if len(candidates) == 1:
        return candidates[0]
    own, place = _marks(obj), np.array(world_matrix(obj))
    is_copy = own.name != obj.name if is_copy is None else is_copy

    def unlikeness(body: Object) -> tuple[bool, float, bool, int]:
        marks, apart = _marks(body), round(float(np.abs(np.array(world_matrix(body)) - place).max()), 4)
        return marks.owner != own.owner, apart, (marks.name != body.name) != is_copy, body.session_uid

    return min(candidates, key=unlikeness)


def _marks(obj: Object) -> CharacterRecord:
    return stored.read(obj, CharacterRecord)


def _is_human(rig: Object) -> bool:
    return stored.KEY in rig.data or len(meanings(rig.data.bones.keys())) >= _ENOUGH_BONES


def mark_together(body: Object, companions: Iterable[Object], owner: str = "") -> None:
    """With the body's own mark, unless another is given."""
    owner = owner or _marks(body).owner or new_mark()
    for obj in (body, *companions):
        if not is_linked(obj) and (_marks(obj).owner, _marks(obj).name) != (owner, obj.name):
            stored.write(obj, replace(_marks(obj), owner=owner, name=obj.name))


def mark_copies(new: Sequence[Object]) -> None:
    """What was duplicated with a body belongs to that copy, wherever either is moved."""
    copies = [obj for obj in new if _marks(obj).name not in ("", obj.name)]
    owners = {obj: _marks(obj).owner for obj in copies}
    per_owner = Counter(owners[obj] for obj in copies if is_body(obj))
    for body in (obj for obj in copies if is_body(obj) and per_owner[owners[obj]] == 1):
        mark_together(body, [obj for obj in copies if owners[obj] == owners[body]], new_mark())


def new_mark() -> str:
    return os.urandom(8).hex()
