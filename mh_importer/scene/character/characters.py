"""Which objects make up a character. Parents and Armature modifiers tell; the records decide what they leave open."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.records import record
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ...core.rigs.bone_names import meanings
from ..blender.modes import objects_of_all_scenes
from ..blender.objects import active_object, is_linked, world_matrix
from ..storage import stored
from ..storage.bindings import has_body_record, is_bound
from ..storage.records import CharacterRecord
from ..storage.versions import METARIG

_ENOUGH_BONES = 6  # with known names, to take an armature for a human's
_PLACE_DECIMALS = 4  # to which world matrices are compared, so that rounding decides nothing

_BodyRigs = dict[Object, Object | None]  # all bodies, each with its rig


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
    def has_whole_body(self) -> bool:
        """Whether things can be fitted: false with no body, or once the body's number of vertices has changed."""
        return bool(self.body) and is_whole(self.body)

    @property
    def worn(self) -> list[Object]:
        """The meshes that this add-on fitted."""
        return [obj for obj in self.attached if is_bound(obj)]

    @property
    def attached(self) -> list[Object]:
        """All other meshes that follow the body or the rig, in any scene."""
        body_rigs = rigs_by_body()
        attached = []
        for obj in objects_of_all_scenes():
            if obj.type != "MESH" or obj == self.body:
                continue
            if _carrier(obj, body_rigs) not in (self.body, self.rig, None):
                continue  # a quick way to pass over what other characters wear
            character = _character_of(obj, body_rigs)
            if character and character.anchor == self.anchor:
                attached.append(obj)
        return attached

    @property
    def shares_rig(self) -> bool:
        """True for a copy of a body that still hangs on the original's rig."""
        if not self.body or not self.rig:
            return False
        return _character_of_rig(self.rig, rigs_by_body()).body != self.body


def is_body(obj: Object) -> bool:
    """Whether the object is a body: whole, finished, or the skin alone."""
    if obj.type != "MESH":
        return False
    if has_body_record(obj):
        return True
    return len(obj.data.vertices) in (BODY_VERTICES, SKIN_VERTICES) and not is_bound(obj)


def can_be_worn(obj: Object) -> bool:
    """Any mesh but a body. One that was cut from a copy of a body's faces is no body, if a whole one is there."""
    if not is_body(obj):
        return obj.type == "MESH"
    is_cut = len(obj.data.vertices) not in (BODY_VERTICES, SKIN_VERTICES)
    return is_cut and any(map(is_whole, rigs_by_body()))


def is_whole(body: Object) -> bool:
    return len(body.data.vertices) == BODY_VERTICES


def rig_of(obj: Object) -> Object | None:
    """The armature of the object's first Armature modifier that has one, or else its parent if that is an armature."""
    for modifier in obj.modifiers:
        if modifier.type == "ARMATURE" and modifier.object and modifier.object.type == "ARMATURE":
            return modifier.object
    parent = obj.parent
    if parent and parent.type == "ARMATURE":
        return parent
    return None


def is_skinned(obj: Object) -> bool:
    return any(modifier.type == "ARMATURE" for modifier in obj.modifiers)


def rigs_by_body() -> _BodyRigs:
    """The bodies of all scenes, each with its rig."""
    return {obj: rig_of(obj) for obj in objects_of_all_scenes() if is_body(obj)}


def all_characters() -> list[Character]:
    """Those of the present scene."""
    body_rigs = rigs_by_body()
    here = set(bpy.context.scene.objects)
    return [Character(body, rig) for body, rig in body_rigs.items() if body in here and not _is_piece(body, body_rigs)]


def character_of(obj: Object | None) -> Character | None:
    """The character that the object belongs to. An armature counts even with no body, since it can be posed."""
    return _character_of(obj, rigs_by_body()) if obj else None


def characters_of(objects: Iterable[Object | None]) -> list[Character]:
    """The objects' characters, each once. An armature with no body counts only if it is a human's."""
    body_rigs = rigs_by_body()
    by_anchor = {}
    for obj in filter(None, objects):
        character = _character_of(obj, body_rigs)
        if character and (character.body or _is_human(character.rig)):
            by_anchor[character.anchor] = character
    return list(by_anchor.values())


def active_character() -> Character | None:
    return next(iter(characters_of([active_object()])), None)


def shown_character() -> Character | None:
    """The active object's character, or else the scene's only one."""
    if character := character_of(active_object()):
        return character
    characters = all_characters()
    return characters[0] if len(characters) == 1 else None


def _character_of(obj: Object, body_rigs: _BodyRigs) -> Character | None:
    if obj in body_rigs and not _is_piece(obj, body_rigs):
        return Character(obj, body_rigs[obj])
    if obj.type == "ARMATURE":
        rig = obj.parent if is_metarig(obj) else obj
        return _character_of_rig(rig, body_rigs)
    carrier = _carrier(obj, body_rigs)
    if wearers := _possible_wearers(obj, carrier, body_rigs):
        body = _likeliest_body(obj, wearers)
        return Character(body, body_rigs[body])
    if carrier:
        return Character(None, carrier)
    return None


def is_metarig(armature_object: Object) -> bool:
    """Whether the object's parent is the rig that was generated from it."""
    parent = armature_object.parent
    if not parent or parent.type != "ARMATURE":
        return False
    return parent.data.get(METARIG) == armature_object.data


def _possible_wearers(obj: Object, carrier: Object | None, body_rigs: _BodyRigs) -> list[Object]:
    """The bodies that an object with this carrier may belong to."""
    if carrier is None:
        if not is_skinned(obj):
            return []
        return [body for body in body_rigs if _was_worn(obj, body)]
    if carrier in body_rigs:
        return [carrier]
    return [body for body in _bodies_on(carrier, body_rigs) if not _is_piece(body, body_rigs)]


def _bodies_on(rig: Object, body_rigs: _BodyRigs) -> list[Object]:
    return [body for body, its_rig in body_rigs.items() if its_rig == rig]


def _character_of_rig(rig: Object, body_rigs: _BodyRigs) -> Character:
    candidates = _bodies_on(rig, body_rigs)
    if not candidates:
        return Character(None, rig)
    return Character(_likeliest_body(rig, candidates, is_copy=False), rig)


def _is_piece(body: Object, body_rigs: _BodyRigs) -> bool:
    """True for what was separated from a body, or is a finished version of it beside it."""
    rig = body_rigs[body]
    if is_whole(body) or not rig:
        return False
    main_body = _character_of_rig(rig, body_rigs).body
    return len(main_body.data.vertices) != len(body.data.vertices)


def _carrier(obj: Object, body_rigs: _BodyRigs) -> Object | None:
    """The nearest body above an object, or the armature that moves it."""
    while obj is not None:
        if obj.parent in body_rigs and rig_of(obj) in (None, body_rigs[obj.parent]):
            return obj.parent
        if rig := rig_of(obj):
            return rig
        obj = obj.parent
    return None


def _was_worn(obj: Object, body: Object) -> bool:
    """Whether a mesh whose rig was deleted belongs to the body: by its mark, or else by its collections and groups."""
    if owner := _character_record(obj).owner:
        return owner == _character_record(body).owner
    shares_collection = not set(obj.users_collection).isdisjoint(body.users_collection)
    if not shares_collection:
        return False
    return not set(obj.vertex_groups.keys()).isdisjoint(body.vertex_groups.keys())


def _likeliest_body(obj: Object, candidates: list[Object], is_copy: bool | None = None) -> Object:
    """Which of a body and its copies the object belongs to. Unless `is_copy` is given, its name tells if it is one."""
    if len(candidates) == 1:
        return candidates[0]
    marks = _character_record(obj)
    world = np.array(world_matrix(obj))
    if is_copy is None:
        is_copy = marks.name != obj.name

    def unlikeness(body: Object) -> tuple[bool, float, bool, int]:
        """The same mark counts most, then the same place, then that both are copies or neither is, then age."""
        body_marks = _character_record(body)
        has_other_mark = body_marks.owner != marks.owner
        difference = np.abs(np.array(world_matrix(body)) - world).max()
        distance = round(float(difference), _PLACE_DECIMALS)
        body_is_copy = body_marks.name != body.name
        return has_other_mark, distance, body_is_copy != is_copy, body.session_uid

    return min(candidates, key=unlikeness)


def _character_record(obj: Object) -> CharacterRecord:
    return stored.read(obj, CharacterRecord)


def _is_human(rig: Object) -> bool:
    return stored.KEY in rig.data or len(meanings(rig.data.bones.keys())) >= _ENOUGH_BONES


def mark_together(body: Object, companions: Iterable[Object], owner: str = "") -> None:
    """Give the body and its companions one mark: `owner`, or else the body's own, or else a new one."""
    if not owner:
        owner = _character_record(body).owner or new_mark()
    for obj in (body, *companions):
        if is_linked(obj):
            continue
        marks = _character_record(obj)
        if marks.owner != owner or marks.name != obj.name:
            stored.write(obj, replace(marks, owner=owner, name=obj.name))


def mark_copies(new: Sequence[Object]) -> None:
    """Give a copied body and what was copied with it a new mark, so that they belong together wherever they go."""
    copies_by_owner: dict[str, list[Object]] = {}
    for obj in new:
        marks = _character_record(obj)
        if marks.name and marks.name != obj.name:
            copies_by_owner.setdefault(marks.owner, []).append(obj)
    for copies in copies_by_owner.values():
        copied_bodies = [obj for obj in copies if is_body(obj)]
        if len(copied_bodies) == 1:  # with more, nothing tells which of them the others were copied with
            mark_together(copied_bodies[0], copies, new_mark())


def new_mark() -> str:
    return os.urandom(8).hex()
