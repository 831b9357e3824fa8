"""Which strands belong to which cards, hiding the cards behind them, and taking them off."""

import zlib
from typing import Any

import bpy
from bpy.types import Object

from ...core.common.report import warn
from ..blender import compat
from ..blender.meshes import read_attribute, remove_attribute
from ..blender.node_builder import is_shared_group
from ..blender.objects import (
    active_object,
    is_linked,
    make_single_user,
    require_editable,
    select_only,
    set_parent,
    world_matrix,
)
from ..blender.transaction import assign, set_custom
from ..storage import stored
from ..storage.records import HiddenCardsRecord, StrandsRecord
from .removal import discard, unlink
from .strand_nodes import ATLAS, CARDS_INPUT, FOLLOW_CARDS, REST

# Cards are hidden from rays alone, so that they are still selected, copied and exported with their character.
_RAYS = ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow")


def cards_of(strands: Object) -> Object | None:
    """The cards that an object follows, if it is strands."""
    if strands.type != "CURVES":
        return None
    for modifier in strands.modifiers:
        if modifier.type == "NODES" and is_shared_group(modifier.node_group, FOLLOW_CARDS):
            return compat.modifier_input(modifier, CARDS_INPUT)
    return None


def strands_by_cards() -> dict[Object, list[Object]]:
    """Those of all scenes. Cards have more than one if the user has copied them."""
    found: dict[Object, list[Object]] = {}
    if not bpy.data.hair_curves:
        return found
    for obj in bpy.data.objects:
        cards = cards_of(obj)
        if cards and obj.users_collection:
            found.setdefault(cards, []).append(obj)
    return found


def all_strands_of(cards: Object) -> list[Object]:
    return strands_by_cards().get(cards, [])


def replaced_cards() -> set[Object]:
    """The cards whose strands are enabled for rendering."""
    return {cards for cards, found in strands_by_cards().items() if not all(obj.hide_render for obj in found)}


def update_visibility(meshes: list[Object]) -> None:
    """Let renders show these meshes unless they show their strands."""
    replaced = replaced_cards()
    for obj in meshes:
        if is_linked(obj):
            continue
        if obj in replaced:
            _hide(obj)
        else:
            show_cards(obj)


def _hide(cards: Object) -> None:
    seen_by = [ray for ray in _RAYS if getattr(cards, f"visible_{ray}")]
    if HiddenCardsRecord.KEY not in cards:  # or else what shows of them is the user's choice
        stored.write(cards, HiddenCardsRecord(seen_by))
        assign(cards, **{f"visible_{ray}": False for ray in seen_by})


def show_cards(cards: Object) -> None:
    seen_by = stored.read(cards, HiddenCardsRecord).seen_by
    assign(cards, **{f"visible_{ray}": True for ray in _RAYS if ray in seen_by})
    set_custom(cards, HiddenCardsRecord.KEY, None)


def shape_signature(curves: Any) -> int:
    names = [name for name in ("position", "radius") if name in curves.attributes]
    return zlib.crc32(b"".join(read_attribute(curves, name).tobytes() for name in names))


def is_groomed(strands: Object) -> bool:
    """Whether the user has changed their shape, by a brush or by a modifier."""
    if len(strands.modifiers) > 1 or not len(strands.data.points):
        return True
    return stored.read(strands.data, StrandsRecord).signature != shape_signature(strands.data)


def take_off_strands(cards: Object) -> None:
    """Leave the cards as they were without strands. Groomed ones stay in the file."""
    for strands in all_strands_of(cards):
        require_editable(strands)
        if strands == active_object():
            select_only([cards])
        if is_groomed(strands):
            _set_aside(strands)
        else:
            assign(strands, name=f"~{strands.name}")  # new ones may want the name before these are deleted
            discard(strands)
    show_cards(cards)
    if ATLAS in cards.data.attributes:
        make_single_user(cards)
        remove_attribute(cards.data, ATLAS)
        remove_attribute(cards.data, REST)


def _set_aside(strands: Object) -> None:
    set_parent(strands, None, world_matrix(strands))
    unlink(strands)
    assign(strands, use_fake_user=True)
    warn(f"{strands.name} has left the scene but stays in the file, since you have groomed it.")
