"""Reading simplified materials as pictures, and making one material of many."""

from collections.abc import Mapping, Sequence

import bpy
import numpy as np
from bpy.types import Material

from ...core.assets.texels import FLAT, at_same_size, to_srgb
from ...core.budgets.atlas import Tile, atlas_of
from ...core.common.arrays import Floats
from ...core.common.errors import listing
from ...core.common.names import blender_name
from ...core.common.report import warn
from ..blender.transaction import created
from ..looks.node_values import Canvas, values_at
from ..looks.wiring import linked_node, principled_of
from .engine_materials import link_image, link_normal_map, relief_of
from .texture_files import Textures, write_image

Look = dict[str, Floats]  # linear pictures, by the input of a Principled BSDF that they feed

_PLAIN = {
    "Base Color": (0.8, 0.8, 0.8),
    "Alpha": (1,),
    "Roughness": (0.5,),
    "Metallic": (0,),
    "Specular IOR Level": (0.5,),
    "Emission Color": (0, 0, 0),
    "Emission Strength": (0,),
    "Normal": tuple(FLAT),
}
_NUMBERS_SMALLER = 4  # roughness, say, needs fewer pixels along a side than a colour
_JPEG_QUALITY = 90


def look_of(material: Material | None, canvas: Canvas) -> Look:
    look = {name: np.array(value, "f4").reshape(1, 1, -1) for name, value in _PLAIN.items()}
    if not material:
        return look
    shader = principled_of(material)
    if not shader:
        look["Base Color"][:] = material.diffuse_color[:3]
        return look
    lost = []
    for name in _PLAIN:
        if name == "Normal":
            node = linked_node(shader.inputs[name])
            values = relief_of(node, canvas) if node else None
        else:
            values = values_at(shader.inputs[name], canvas)
        if values is not None:
            look[name] = values
        elif shader.inputs[name].is_linked:
            lost.append(name)
    if lost:
        warn(f"The atlas lacks {listing(lost)} of {material.name}. It takes pictures that lie on the rendered UV map.")
    look["Emission Color"] = np.multiply(*at_same_size(look["Emission Color"], look.pop("Emission Strength")))
    return look


def atlas_material(
    name: str, tiles: Sequence[Tile], looks: Mapping[int, Look], is_opaque: bool, textures: Textures
) -> Material:
    """A material that looks on each tile as the tile's own did. Its colours have the size of `textures`."""
    material = created(bpy.data.materials.new(blender_name(name)))
    if not material.node_tree:
        material.use_nodes = True
    shader = principled_of(material)
    inputs = shader.inputs
    small = textures.size // _NUMBERS_SMALLER

    def atlas(input_name: str, size: int) -> Floats:
        return atlas_of(tiles, {index: look[input_name] for index, look in looks.items()}, size)

    def image(input_name: str, pixels: Floats, is_color: bool) -> bpy.types.Image:
        return write_image(f"{name} {input_name}", pixels, is_color, textures, _JPEG_QUALITY)

    colors = to_srgb(atlas("Base Color", textures.size)) * np.ones(3, "f4")
    if is_opaque:
        link_image(inputs["Base Color"], image("Base Color", colors, is_color=True))
    else:
        colors, alpha = np.broadcast_arrays(colors, atlas("Alpha", textures.size))
        link_image(inputs["Base Color"], image("Base Color", np.dstack([colors, alpha[..., :1]]), is_color=True))
        if textures.suffix in (".fbx", ".obj"):  # some readers of these take a picture's grey for its alpha
            link_image(inputs["Alpha"], image("Alpha", alpha[..., :1].repeat(4, axis=-1), is_color=False), "Alpha")
        else:
            material.node_tree.links.new(linked_node(inputs["Base Color"]).outputs["Alpha"], inputs["Alpha"])

    for input_name in ("Roughness", "Metallic"):
        values = atlas(input_name, small)
        if values.size == 1:
            inputs[input_name].default_value = values.item()
        else:
            link_image(inputs[input_name], image(input_name, values, is_color=False))
    if (glow := atlas("Emission Color", small)).any():
        link_image(inputs["Emission Color"], image("Emission", to_srgb(glow), is_color=True))
        inputs["Emission Strength"].default_value = 1
    if (normals := atlas("Normal", textures.size)).shape[:2] != (1, 1):
        link_normal_map(shader, image("Normal", normals, is_color=False))

    # Few engines read a picture for this one.
    speculars = [looks[tile.material]["Specular IOR Level"].mean() for tile in tiles]
    inputs["Specular IOR Level"].default_value = np.average(speculars, weights=[tile.cells.prod() for tile in tiles])
    return material
