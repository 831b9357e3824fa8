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
from ..scene.editing.selection import target_character, target_mesh
from ..scene.looks.materials import apply_material, new_material
from ..scene.storage import stored
from ..scene.storage.bindings import asset_of
from ..scene.storage.records import MaterialRecord


@operation()
def import_mhmat(paths: Sequence[Path], library: Library, onto: Object | None = None) -> None:
    """Onto the active mesh unless told otherwise. A body and its proxy share their skin."""
    obj = onto or target_mesh()
    character, objects, skin_mix = character_of(obj), [obj], None
    if character and character.body and (is_body(obj) or asset_of(obj).kind == PROXY):
        objects = [character.body, *(worn for worn in character.worn if asset_of(worn).kind == PROXY)]
        skin_mix = skin_mix_of(character.body)
    *others, last = (load_material(path, library, skin_mix) for path in paths)
    if character and character.body in objects:
        make_body_single_user(character)
    for material in others:
        new_material(material).use_fake_user = True
        note(f"Added the material {material.name} to the file.")
    apply_material(objects, last)
    note(f"Gave {obj.name} the material {last.name}.")


def material_choices(obj: Object, library: Library) -> list[Path]:
    """The material files that lie with an asset."""
    present = stored.read(obj.active_material, MaterialRecord).source if obj.active_material else ""
    return alternatives(library, asset_of(obj).source, present)


@operation()
def import_mhuv(paths: Sequence[Path]) -> None:
    layouts = [read_mhuv(path) for path in paths]
    obj = target_mesh()
    make_mesh_single_user(obj)
    for path, layout in zip(paths, layouts, strict=True):
        add_uv_map(obj, path, layout)
        note(f"{obj.name} now uses {f'the UV map of {path.name}' if layout else 'its own UVs'}.")


@operation()
def import_lmk(paths: Sequence[Path]) -> None:
    landmarks = [read_landmarks(path) for path in paths]
    character = target_character()
    body = character.body
    make_body_single_user(character)
    for path, vertices in zip(paths, landmarks, strict=True):
        name = landmark_name(path, character.rig.data.bones if character.rig else ())
        write_weights(body, single_group(name, vertices))
        note(f"Made the vertex group {name}: {counted(len(vertices), 'landmark')}.")
