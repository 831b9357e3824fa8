"""Making materials, and putting them on objects."""

from collections.abc import Sequence

import bpy
from bpy.types import Object

from ...core.assets.materials import Material
from ...core.common.names import blender_name
from ...core.common.report import optional
from ...core.formats.mhuv import read_mhuv
from ..blender import compat
from ..blender.objects import make_single_user
from ..blender.transaction import assign, created, on_commit, on_rollback
from ..blender.uv_maps import add_uv_map
from ..character.material_edits import signature_of
from ..character.removal import delete_materials
from ..storage import stored
from ..storage.records import MaterialRecord
from .shader_nodes import build_nodes


def set_material(obj: Object, material: bpy.types.Material, described: Material) -> None:
    """Put a material into the active slot. The one that was there is deleted if it is unused and as imported."""
    if not obj.material_slots:
        obj.data.materials.append(material)
        on_rollback(obj.data.materials.pop)
    else:
        old = obj.active_material
        assign(obj, active_material=material)
        on_commit(lambda: delete_materials([old]))
    assign(obj, visible_shadow=described.casts_shadows, show_in_front=described.is_in_front)


def new_material(described: Material) -> bpy.types.Material:
    material = created(bpy.data.materials.new(blender_name(described.name)))
    material.diffuse_color = (*described.viewport_color, described.opacity)
    material.roughness = described.roughness
    material.metallic = described.metallic
    material.use_backface_culling = described.culls_back_faces
    material.surface_render_method = "DITHERED"
    build_nodes(compat.node_tree(material), described)
    stored.write(material, MaterialRecord(described.source, signature_of(material)))
    stored.write_credits(material, described.credits)
    return material


def apply_material(objects: Sequence[Object], described: Material) -> None:
    material = new_material(described)
    for obj in objects:
        make_single_user(obj)
        set_material(obj, material, described)
    if described.uv_map:
        with optional("The mesh keeps its own UVs."):
            add_uv_map(objects[0], described.uv_map, read_mhuv(described.uv_map))
