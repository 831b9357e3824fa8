"""Noticing which characters the user's own work in Blender has touched, without looking at each in full."""

from collections.abc import Mapping
from contextlib import suppress

import bpy
from bpy.types import Object

from ...core.common.errors import MakeHumanError
from ...core.common.names import COVERED
from ...core.common.records import record
from ..character.characters import Character, all_characters
from ..character.masks import is_visibility_animated, rendered_by_layer
from ..character.strands import replaced_cards
from ..storage import stored
from ..storage.records import CharacterRecord


@record
class _MeshState:
    owners: frozenset[object]  # its character's mark, and the session ids of itself and its parent
    facts: tuple[object, ...]  # all that decides what it covers, where its masks belong, and whether strands replace it


States = Mapping[int, _MeshState]  # by the objects' session ids


def mesh_states() -> States:
    """Those of the add-on's meshes in the present scene."""
    view_layers = rendered_by_layer()
    replaced = replaced_cards()
    states = {}
    for obj in bpy.context.scene.objects:
        if obj.type != "MESH" or not (stored.KEY in obj or stored.KEY in obj.data or COVERED in obj.vertex_groups):
            continue
        owners = {obj.session_uid, obj.parent and obj.parent.session_uid, _mark_of(obj)}
        rendered_in = [obj in rendered for rendered in view_layers]
        facts = (
            rendered_in,
            is_visibility_animated(obj),
            len(obj.data.loops),
            obj.mode,
            len(obj.modifiers),
            obj in replaced,
        )
        states[obj.session_uid] = _MeshState(frozenset(owners - {None}), facts)
    return states


def touched_characters(before: States, after: States) -> list[Character]:
    owners: set[object] = set()
    for session_uid in before.keys() | after.keys():
        both = [states[session_uid] for states in (before, after) if session_uid in states]
        if len(both) == 1 or (both[0].owners, both[0].facts) != (both[1].owners, both[1].facts):
            owners.update(*(state.owners for state in both))
    if not owners:
        return []
    touched = []
    for character in all_characters():
        body = character.body
        if owners & {body.session_uid, character.rig and character.rig.session_uid, _mark_of(body)}:
            touched.append(character)
    return touched


def _mark_of(obj: Object) -> str:
    with suppress(MakeHumanError):  # an operator can say what is wrong with the record
        return stored.read(obj, CharacterRecord).owner
    return ""
