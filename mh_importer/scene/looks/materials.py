"""Making materials, and putting them on objects."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Image, Object

from ...core.assets.materials import Material
from ...core.assets.texels import pivot_color
from ...core.common.names import blender_name
from ...core.common.report import optional
from ...core.formats.cache import remembered
from ...core.formats.mhmat import Color
from ...core.formats.mhuv import read_mhuv
from ..blender import compat
from ..blender.images import colors_at
from ..blender.meshes import face_samples
from ..blender.objects import make_single_user
from ..blender.transaction import assign, created, on_commit, on_rollback
from ..blender.uv_maps import add_uv_map
from ..character.material_edits import signature_of
from ..character.removal import delete_materials
from ..storage import stored
from ..storage.records import MaterialRecord
from .detail import add_detail, can_take_detail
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


def new_material(described: Material, wearer: Object | None = None) -> bpy.types.Material:
    """With a `wearer`, it gets the detail that suits that mesh."""
    material = created(bpy.data.materials.new(blender_name(described.name)))
    material.diffuse_color = (*described.viewport_color, described.opacity)
    material.roughness = described.roughness
    material.metallic = described.metallic
    material.use_backface_culling = described.culls_back_faces
    material.surface_render_method = "DITHERED"
    build_nodes(compat.node_tree(material), described)
    if wearer:
        _show_picture_in_solid_view(wearer, material, described)
        if can_take_detail(wearer, material):
            add_detail(wearer, material)
    stored.write(material, MaterialRecord(described.source, signature_of(material)))
    stored.write_credits(material, described.credits)
    return material


def _show_picture_in_solid_view(wearer: Object, material: bpy.types.Material, described: Material) -> None:
    """Solid view shows one colour for a material, and that of a picture's material is mostly white."""
    node = material.node_tree.nodes.active
    has_own_color = described.viewport_color != described.color and len(set(described.viewport_color)) > 1
    if "diffuse" in described.maps and node and node.type == "TEX_IMAGE" and not has_own_color:
        color = remembered(described.maps["diffuse"], lambda: _picture_color(wearer, node.image))
        material.diffuse_color[:3] = np.multiply(color, described.color)


def _picture_color(wearer: Object, image: Image) -> Color:
    was_read = image.has_data
    if not all(image.size):
        return (1.0, 1.0, 1.0)
    uvs, areas = face_samples(wearer.data)
    colors, alphas = colors_at(image, uvs)
    if not was_read:
        image.buffers_free()  # a batch that renders nothing has no use for them
    return tuple(pivot_color(colors, areas * alphas).tolist())


def apply_material(objects: Sequence[Object], described: Material) -> None:
    for obj in objects:
        make_single_user(obj)
    if described.uv_map:
        with optional("The mesh keeps its own UVs."):
            add_uv_map(objects[0], described.uv_map, read_mhuv(described.uv_map))
    material = new_material(described, objects[0])
    for obj in objects:
        set_material(obj, material, described)
