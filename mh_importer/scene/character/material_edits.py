"""Telling a material that the user has edited from one that is as it was imported."""

import zlib
from functools import cache
from typing import Any

import bpy
from bpy.types import Image, Material, TexMapping

from ..storage import stored
from ..storage.records import MaterialRecord

_MATERIAL_SETTINGS = (
    "diffuse_color",
    "metallic",
    "roughness",
    "use_backface_culling",
    "surface_render_method",
    "displacement_method",
)
_DECIMALS = 5


def signature_of(material: Material) -> int:
    """A checksum of how the material looks. Where its nodes lie, and what they are called, does not count."""
    state: list[object] = [_plain(getattr(material, name)) for name in _MATERIAL_SETTINGS]
    tree = material.node_tree
    if tree:
        state.append(bool(tree.animation_data))
        # Sorted, since a link that is taken away and put back comes last.
        state.append(sorted((link.from_socket.identifier, link.to_socket.identifier) for link in tree.links))
        for node in tree.nodes:
            state.append((node.bl_idname, node.mute))
            state.append([_plain(getattr(node, name)) for name in _own_settings(node.bl_idname)])
            state.append([_plain(getattr(socket, "default_value", None)) for socket in node.inputs])
    return zlib.crc32(ascii(state).encode())


def is_as_imported(material: Material) -> bool:
    """False too for the user's own, and for one from a release that kept no signature."""
    if stored.KEY not in material or any(image.is_dirty for image in images_of(material)):
        return False  # paint lives in the image, which would go with the material
    return stored.read(material, MaterialRecord).signature == signature_of(material)


def images_of(material: Material) -> list[Image]:
    if not material.node_tree:
        return []
    return [node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE" and node.image]


@cache
def _own_settings(bl_idname: str) -> list[str]:
    node_type = getattr(bpy.types, bl_idname, bpy.types.Node)
    return sorted(set(node_type.bl_rna.properties.keys()) - set(bpy.types.Node.bl_rna.properties.keys()))


def _plain(value: Any) -> object:
    if isinstance(value, float):
        return round(value, _DECIMALS)
    if isinstance(value, int | str):
        return value
    if isinstance(value, Image):  # whose name and folder change as it is appended or saved elsewhere
        packed_size = value.packed_file.size if value.packed_file else 0  # which tells paint that was packed
        return bpy.path.basename(value.filepath), value.colorspace_settings.name, packed_size
    if isinstance(value, TexMapping):
        return _plain((value.translation, value.rotation, value.scale))
    return [_plain(item) for item in value] if hasattr(value, "__len__") else None
