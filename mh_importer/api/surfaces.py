"""Materials, UV maps and landmarks."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.assets import PROXY
from ..core.errors import counted
from ..core.formats.lmk import read_landmarks
from ..core.formats.mhuv import read_mhuv
from ..core.library import Library, is_local
from ..core.materials import Material, alternatives, load_material
from ..core.names import blender_name
from ..core.report import note, optional
from ..core.weights import single_group
from ..scene import stored
from ..scene.bodies import skin_mix_of
from ..scene.characters import character_of, is_body, kind_of
from ..scene.materials import new_material, set_material
from ..scene.objects import own_data
from ..scene.uv_maps import add_uv_map
from ..scene.vertex_groups import write_weights
from .bodies import target_body, target_mesh
from .operation import operation


@operation()
def import_mhmat(paths: Sequence[Path], library: Library, onto: Object | None = None) -> None:
    """Onto the active mesh unless told otherwise. A body and its proxy share their skin."""
    obj = onto or target_mesh()
    character, objects, skin_mix = character_of(obj), [obj], None
    if character and character.body and (is_body(obj) or kind_of(obj) == PROXY):
        objects = [character.body, *(worn for worn in character.worn if kind_of(worn) == PROXY)]
        skin_mix = skin_mix_of(character.body)
    *others, last = (load_material(path, library, skin_mix) for path in paths)
    for material in others:
        new_material(material).use_fake_user = True
        note(f"Added the material {material.name} to the file.")
    apply_material(objects, last)
    note(f"Gave {obj.name} the material {last.name}.")


def apply_material(objects: Sequence[Object], described: Material) -> None:
    material = new_material(described)
    for obj in objects:
        own_data(obj)
        set_material(obj, material, described)
    if described.uv_map:
        with optional("The mesh keeps its own UVs."):
            add_uv_map(objects[0], described.uv_map, read_mhuv(described.uv_map))


def material_choices(obj: Object) -> list[Path]:
    """The material files that lie with an asset."""
    source = stored.read(obj.data).get("source")
    present = stored.read(obj.active_material).get("source") if obj.active_material else None
    return alternatives([Path(path).parent for path in (source, present) if path and is_local(path)])


@operation()
def import_mhuv(paths: Sequence[Path]) -> None:
    layouts = [read_mhuv(path) for path in paths]
    obj = target_mesh()
    own_data(obj)
    for path, layout in zip(paths, layouts, strict=True):
        add_uv_map(obj, path, layout)
        note(f"{obj.name} now uses {f'the UV map of {path.name}' if layout else 'its own UVs'}.")


@operation()
def import_lmk(paths: Sequence[Path]) -> None:
    landmarks = [read_landmarks(path) for path in paths]
    body = target_body()
    own_data(body)
    character = character_of(body)
    for path, vertices in zip(paths, landmarks, strict=True):
        name = blender_name(path.stem)
        if character and character.rig and name in character.rig.data.bones:  # whose weights must stay
            name = blender_name(f"{name} landmarks")
        write_weights(body, single_group(name, vertices))
        note(f"Made the vertex group {name}: {counted(len(vertices), 'landmark')}.")
