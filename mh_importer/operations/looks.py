"""A person's colours, and the detail of their skin, eyes and mouth."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from bpy.types import Object

from ..core.common.errors import MakeHumanError, listing
from ..core.common.records import record
from ..core.common.report import warn
from ..core.common.tints import BOTTOM, SKIN_KIND, TOP, Tint
from ..core.formats.mhmat import Color
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable
from ..scene.blender.transaction import transaction
from ..scene.character.characters import Character, character_of
from ..scene.character.material_edits import images_of
from ..scene.character.strands import cards_of
from ..scene.editing.selection import existing_character, selected_characters
from ..scene.looks import colors, detail
from ..scene.looks.own_materials import changing_look, kind_of, main_material, materials_of
from ..scene.looks.skin_settings import set_skin_settings, skin_settings
from ..scene.looks.smoothing import remove_smoothing, smooth_in_renders

__all__ = ["BOTTOM", "TOP", "skin_settings"]

_PARTS = {"TOP": TOP, "BOTTOM": BOTTOM}
_LABELS = {SKIN_KIND: "Skin", "eyes": "Iris", "hair": "Hair", "eyebrows": "Brows", "eyelashes": "Lashes"}
_NOT_LISTED = ("teeth", "tongue", "genitals")
_MOST_KNOWN = 256
_known_colors: dict[object, dict[int, Color]] = {}  # since a panel is drawn often, and pictures are slow to read


@record
class Swatch:
    """A row of the Look panel."""

    obj: Object
    part: int
    is_of_suit: bool
    label: str
    color: Color
    is_changed: bool
    is_plain: bool | None  # None for what is no garment


@operation()
def set_color(obj: Object, color: Color, part: str = "ALL", is_plain: bool = False) -> None:
    obj = cards_of(obj) or obj
    _require_numbers(color)
    for each in _chosen_parts(obj, part):
        colors.set_tint(obj, each, Tint(color, is_plain=is_plain))
    if others := [material.name for material in materials_of(obj) if material != main_material(obj)]:
        warn(f"The other materials of {obj.name} keep their colours: {listing(others)}.")


@operation()
def reset_color(obj: Object, part: str = "ALL") -> None:
    obj = cards_of(obj) or obj
    for each in _chosen_parts(obj, part):
        colors.remove_tint(obj, each)


def drag_color(obj: Object, part: int, color: Color | None = None, is_plain: bool | None = None) -> None:
    """Change one thing about a swatch, and stay in the user's mode."""
    with transaction():
        tint = colors.tint_of(obj, part) or Tint(_own_colors(obj)[part])
        if color is not None:
            # A preset may have made hair plain, and only garments have a button for that.
            tint = Tint(color, is_plain=tint.is_plain and kind_of(obj) not in _LABELS)
        if is_plain is not None:
            tint = replace(tint, is_plain=is_plain)
        colors.set_tint(obj, part, tint)


def _require_numbers(values: Iterable[float]) -> None:
    if any(map(math.isnan, values)):  # which passes Blender's own limits
        raise MakeHumanError("A value is not a number.")


def _chosen_parts(obj: Object, part: str) -> Sequence[int]:
    if obj.type != "MESH" or not character_of(obj):
        raise MakeHumanError(f"{obj.name} is neither a MakeHuman body nor a mesh that one wears.")
    require_editable(obj)
    if not colors.can_take_color(obj):
        raise MakeHumanError(f"The material of {obj.name} does not end in a Principled BSDF, so change its nodes.")
    parts = colors.parts_of(obj)
    if part == "ALL":
        return parts
    if len(parts) == 1:
        raise MakeHumanError(f"{obj.name} is no suit of a top and trousers, so it takes one colour.")
    return [_PARTS[part]]


@operation()
def set_skin(character: Character, changes: Mapping[str, float]) -> None:
    body = character.body
    _require_numbers(changes.values())
    settings = skin_settings(body)
    if not settings:
        raise MakeHumanError(f"The skin of {body.name} has no detail. Use Add Detail first.")
    if linked := [name for name in changes if name not in settings]:
        raise MakeHumanError(f"The skin of {body.name} takes {listing(linked)} from other nodes. Change it there.")
    set_skin_settings(body, changes)


def drag_skin(body: Object, changes: Mapping[str, float]) -> None:
    with transaction():
        set_skin_settings(body, changes)


@operation()
def add_detail() -> None:
    for obj in _selected_meshes():
        colors.show_own_color(obj)
        material = main_material(obj)
        if detail.can_take_detail(obj, material):
            with changing_look(obj) as own:
                detail.add_detail(obj, own)
        elif kind_of(obj) == SKIN_KIND and not detail.has_detail(material):
            warn(f"{obj.name} gets no detail, which needs MakeHuman's UVs and a Principled BSDF that is no metal.")
        smooth_in_renders(obj)


@operation()
def remove_detail() -> None:
    for obj in _selected_meshes():
        for material in filter(detail.has_detail, materials_of(obj)):
            with changing_look(obj, material) as own:
                detail.remove_detail(own)
        remove_smoothing(obj)


def _selected_meshes() -> list[Object]:
    """The bodies of the selected people, and what they wear."""
    meshes = []
    for character in selected_characters() or [existing_character()]:
        meshes += [obj for obj in (character.body, *character.worn) if obj]
    require_editable(*meshes)
    return meshes


def swatches(character: Character) -> list[Swatch]:
    """The body's colours first, and then the clothes'."""
    order = list(_LABELS)
    meshes = [obj for obj in character.worn if kind_of(obj) not in (SKIN_KIND, *_NOT_LISTED)]
    meshes.sort(key=lambda obj: order.index(kind_of(obj)) if kind_of(obj) in order else len(order))
    if character.body:
        meshes.insert(0, character.body)
    rows = []
    for obj in meshes:
        if colors.can_take_color(obj) and not obj.data.is_editmode:
            rows += _swatches_of(obj)
    return rows


def _swatches_of(obj: Object) -> list[Swatch]:
    kind = kind_of(obj)
    own_colors = _own_colors(obj)
    rows = []
    for part, own_color in own_colors.items():
        label = _LABELS.get(kind, "Color")
        if len(own_colors) > 1:
            label = "Top" if part == TOP else "Bottom"
        tint = colors.tint_of(obj, part)
        color = tint.over(own_color) if tint else own_color
        is_plain = None if kind in _LABELS else bool(tint and tint.is_plain)
        rows.append(Swatch(obj, part, len(own_colors) > 1, label, color, bool(tint), is_plain))
    return rows


def _own_colors(obj: Object) -> dict[int, Color]:
    """For each part. There is none if the colour comes from nodes that only Blender knows."""
    material = main_material(obj)
    assert material
    pictures = tuple(Path(image.filepath) for image in images_of(material))
    key = (obj.data.session_uid, len(obj.data.polygons), material.session_uid, pictures)
    if key not in _known_colors:
        if len(_known_colors) > _MOST_KNOWN:
            _known_colors.clear()
        try:
            _known_colors[key] = {part: colors.own_color(obj, part) for part in colors.parts_of(obj)}
        except MakeHumanError:
            _known_colors[key] = {}
    return _known_colors[key]
