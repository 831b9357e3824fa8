"""Changing the look of one person, though copies of them share their materials."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from bpy.types import Material, Object

from ...core.assets.loading import PROXY
from ...core.common.tints import SKIN_KIND
from ..blender.objects import is_linked, local_copy
from ..blender.transaction import assign, on_commit, transaction
from ..character.characters import character_of, is_body
from ..character.material_edits import is_as_imported, signature_of
from ..character.single_user import make_mesh_single_user
from ..storage import stored
from ..storage.bindings import asset_of
from ..storage.records import MaterialRecord


def kind_of(obj: Object) -> str:
    """The kind of an asset, or `SKIN_KIND` for a body and its proxy."""
    kind = asset_of(obj).kind
    return SKIN_KIND if kind == PROXY or is_body(obj) else kind


def main_material(obj: Object) -> Material | None:
    """The first imported one. Any others are the artist's, or came with a mesh that was joined to this."""
    imported = [material for material in materials_of(obj) if stored.KEY in material]
    return imported[0] if imported else obj.active_material


def materials_of(obj: Object) -> list[Material]:
    return list(dict.fromkeys(slot.material for slot in obj.material_slots if slot.material))


@contextmanager
def changing_look(obj: Object, material: Material | None = None) -> Iterator[Material]:
    """Gives this material or the main one, as the mesh's own from now on. The change does not count as an edit."""
    material = _own_material(obj, material or main_material(obj))
    was_as_imported = is_as_imported(material)
    yield material
    if was_as_imported:
        on_commit(lambda: _sign(material))  # since nodes are deleted only then


def _sign(material: Material) -> None:
    with transaction():
        stored.write(material, replace(stored.read(material, MaterialRecord), signature=signature_of(material)))


def _own_material(obj: Object, material: Material) -> Material:
    if material.users == 1 and obj.data.users == 1 and not is_linked(material):
        return material
    wearers = _with_same_skin(obj)
    for wearer in wearers:
        make_mesh_single_user(wearer)
    slots = [slot for wearer in wearers for slot in wearer.material_slots if slot.material == material]
    if material.users - int(material.use_fake_user) <= len(slots) and not is_linked(material):
        return material
    own = local_copy(material)
    for slot in slots:
        assign(slot, material=own)
    return own


def _with_same_skin(obj: Object) -> list[Object]:
    """A body and its proxy have one material."""
    is_skin = obj.type == "MESH" and kind_of(obj) == SKIN_KIND
    character = character_of(obj) if is_skin else None
    if not character or not character.body:
        return [obj]
    return [character.body, *(worn for worn in character.worn if kind_of(worn) == SKIN_KIND)]
