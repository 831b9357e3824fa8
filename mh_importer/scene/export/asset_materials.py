"""A simplified material as a .mhmat, under the keys of MakeHuman, MakeHuman 2 and MPFB."""

from pathlib import Path

import numpy as np
from bpy.types import ID, Node

from ...core.assets.texels import to_srgb
from ...core.common.errors import listing
from ...core.common.names import GLTF_GROUP
from ...core.common.report import warn
from ...core.formats.mhmat import Color, MaterialFile
from ..looks.wiring import linked_node, picture_at, principled_of

_SPECULAR_COLOR = (0.3, 0.3, 0.3)
_WHITE = (1, 1, 1)
# For each input of a Principled BSDF or of the occlusion group, the keys of its texture.
_TEXTURE_KEYS = {
    "Base Color": ("diffuseTexture",),
    "Normal": ("normalmapTexture",),
    "Roughness": ("roughnessmapTexture",),
    "Metallic": ("metallicmapTexture",),
    "Alpha": ("transparencymapTexture", "opacitymapTexture"),  # for MakeHuman and for MPFB
    "Specular IOR Level": ("specularmapTexture",),
    "Emission Color": ("emissiveTexture",),
    "Occlusion": ("aomapTexture",),
}
_NOT_IN_MAKEHUMAN = ("Roughness", "Metallic", "Emission Color")  # version 1 has no such maps


def material_file(material: ID, folder: Path, credits: dict[str, str]) -> MaterialFile:
    """The material as a .mhmat in `folder` describes it."""
    shader = principled_of(material)
    if shader:
        files = _texture_files(material, shader, folder)
        color = shader.inputs["Base Color"].default_value[:3]
        alpha = shader.inputs["Alpha"].default_value
        numbers = _surface_numbers(shader.inputs["Roughness"].default_value, shader.inputs["Metallic"].default_value)
        numbers |= _other_numbers(shader, files)
    else:
        files = {}
        color = material.diffuse_color[:3]
        alpha = 1.0
        numbers = _surface_numbers(material.roughness, material.metallic)

    # The numbers multiply the textures, while Blender ignores the value of a linked input.
    if "Base Color" in files:
        color = _WHITE
    numbers["opacity"] = 1 if "Alpha" in files else alpha
    is_transparent = "Alpha" in files or alpha < 1
    if "Alpha" in files and files["Alpha"] == files.get("Base Color"):
        del files["Alpha"]
    colors = {"diffuseColor": _srgb(color), "specularColor": _SPECULAR_COLOR}
    if "emissiveFactor" in numbers and "Emission Color" not in files:
        colors["emissiveColor"] = _srgb(shader.inputs["Emission Color"].default_value[:3])
    textures = {}
    for name, file in files.items():
        textures.update(dict.fromkeys(_TEXTURE_KEYS[name], file))
    flags = {"transparent": is_transparent, "backfaceCull": material.use_backface_culling}
    return MaterialFile(material.name, colors, numbers, flags, textures, credits=credits)


def _surface_numbers(roughness: float, metallic: float) -> dict[str, float]:
    return {
        "shininess": 1 - roughness,  # for MakeHuman
        "roughness": roughness,  # for MPFB
        "metallic": metallic,
        "roughnessFactor": roughness,  # for MakeHuman 2
        "metallicFactor": metallic,
    }


def _other_numbers(shader: Node, files: dict[str, str]) -> dict[str, float]:
    """The numbers for relief, glow and glass, if the material has those."""
    inputs = shader.inputs
    numbers = {}
    if "Normal" in files and (node := linked_node(inputs["Normal"])).type == "NORMAL_MAP":
        numbers["normalmapIntensity"] = node.inputs["Strength"].default_value
    glow = inputs["Emission Strength"].default_value
    if glow and ("Emission Color" in files or any(inputs["Emission Color"].default_value[:3])):
        numbers["emissiveFactor"] = glow
    if transmission := inputs["Transmission Weight"].default_value:
        numbers["transmission"] = transmission
        numbers["ior"] = inputs["IOR"].default_value
    return numbers


def _texture_files(material: ID, shader: Node, folder: Path) -> dict[str, str]:
    """For each input that has an image, the path of that from `folder`. Warns of those that will not show."""
    sockets = list(shader.inputs)
    for node in material.node_tree.nodes:
        if node.type == "GROUP" and node.node_tree and node.node_tree.name.startswith(GLTF_GROUP):
            sockets += node.inputs
    images = {socket.name: image for socket in sockets if (image := picture_at(socket))}
    if not shader.inputs["Emission Strength"].default_value:
        images.pop("Emission Color", None)

    if lost := [name for name in images if name not in _TEXTURE_KEYS]:
        warn(f"{material.name} is saved without its pictures for {listing(lost)}.")
    if unseen := [name for name in images if name in _NOT_IN_MAKEHUMAN]:
        warn(f"MPFB shows the pictures of {material.name} for {listing(unseen)}, and MakeHuman 1 does not.")
    files = {}
    for name in _TEXTURE_KEYS:
        if name in images:
            files[name] = Path(images[name].filepath).relative_to(folder).as_posix()
    return files


def _srgb(color: Color) -> Color:
    return tuple(to_srgb(np.array(color)))
