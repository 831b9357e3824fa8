"""Materials, UV maps and landmarks."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.assets.loading import PROXY
from ..core.assets.materials import alternatives, load_material
from ..core.common.errors import counted
from ..core.common.report import note
from ..core.formats.lmk import landmark_name, read_landmarks
from ..core.formats.mhuv import read_mhuv
from ..core.library.search import Library
from ..core.model.weights import single_group
from ..scene.blender.modes import operation
from ..scene.blender.uv_maps import add_uv_map
from ..scene.blender.vertex_groups import write_weights
from ..scene.character.bodies import skin_mix_of
from ..scene.character.characters import character_of, is_body
from ..scene.character.single_user import make_body_single_user, make_mesh_single_user
from ..scene.character.strands import show_cards, update_visibility
from ..scene.editing.selection import target_character, target_mesh
from ..scene.looks.materials import apply_material, new_material
from ..scene.looks.skin_settings import set_skin_settings, skin_settings
from ..scene.looks.strand_materials import update_strand_material
from ..scene.storage import stored
from ..scene.storage.bindings import asset_of
from ..scene.storage.records import MaterialRecord


@operation()
def import_mhmat(paths: Sequence[Path], library: Library, onto: Object | None = None) -> None:
    """Give the last material to `onto`, or else to the active mesh. The others are only added to the file."""
    obj = onto or target_mesh()
    character = character_of(obj)
    objects = [obj]
    skin_mix = None
    if character and character.body and (is_body(obj) or _is_proxy(obj)):
        # A body and its proxy share their skin.
        proxies = [worn for worn in character.worn if _is_proxy(worn)]
        objects = [character.body, *proxies]
        skin_mix = skin_mix_of(character.body)
    *others, last = [load_material(path, library, skin_mix) for path in paths]

    if character and character.body in objects:
        make_body_single_user(character)
    for material in others:
        new_material(material).use_fake_user = True
        note(f"Added the material {material.name} to the file.")
    old_settings = skin_settings(objects[0])
    old_settings.pop("Roughness", None)  # which is the file's, while the others are the person's
    show_cards(obj)  # a material says whether they cast shadows
    apply_material(objects, last)
    set_skin_settings(objects[0], old_settings)
    update_strand_material(obj)
    update_visibility([obj])
    note(f"Gave {obj.name} the material {last.name}.")


def _is_proxy(obj: Object) -> bool:
    return asset_of(obj).kind == PROXY


def material_choices(obj: Object, library: Library) -> list[Path]:
    """The material files that lie with an asset."""
    material = obj.active_material
    material_source = stored.read(material, MaterialRecord).source if material else ""
    return alternatives(library, asset_of(obj).source, material_source)


@operation()
def import_mhuv(paths: Sequence[Path]) -> None:
    layouts = [read_mhuv(path) for path in paths]
    obj = target_mesh()
    make_mesh_single_user(obj)
    for path, layout in zip(paths, layouts, strict=True):
        add_uv_map(obj, path, layout)
        if layout:
            note(f"{obj.name} now uses the UV map of {path.name}.")
        else:
            note(f"{obj.name} now uses its own UVs.")


@operation()
def import_lmk(paths: Sequence[Path]) -> None:
    landmarks = [read_landmarks(path) for path in paths]
    character = target_character()
    body = character.body
    make_body_single_user(character)
    bones = character.rig.data.bones if character.rig else ()
    for path, vertices in zip(paths, landmarks, strict=True):
        name = landmark_name(path, bones)
        write_weights(body, single_group(name, vertices))
        note(f"Made the vertex group {name}: {counted(len(vertices), 'landmark')}.")
