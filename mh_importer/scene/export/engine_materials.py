"""Copies of materials in which each input is a number or one picture, since file formats know no nodes."""

import os
from collections.abc import Mapping
from dataclasses import field
from math import prod
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Image, Mesh, Node, NodeSocket, Object

from ...core.assets.texels import alike, is_cut_out, normal_map, to_linear, to_srgb
from ...core.common.arrays import Floats
from ...core.common.errors import listing
from ...core.common.files import entries_of
from ...core.common.names import file_name
from ...core.common.records import record
from ...core.common.report import warn
from ..blender.images import file_of, pixels_of
from ..blender.meshes import read_attribute, topology_of, triangle_corners
from ..blender.objects import local_copy
from ..blender.transaction import created, take_name
from ..storage.bindings import asset_of
from .engine_copies import strip_records

_SOFT_KINDS, _CUT_OUT_KINDS = {"eyebrows", "eyelashes"}, {"hair", "eyes"}


@record
class _Textures:
    folder: Path
    suffix: str  # of the export
    files: dict[Image, Image] = field(default_factory=dict)


def simplify_materials(meshes: Mapping[Object, Object], folder: Path, suffix: str) -> set[str]:
    """Give each object's copy such materials, with their pictures in `folder`. Returns those that are cut-outs."""
    textures, cut_out = _Textures(folder, suffix), set()
    copies: dict[ID, ID] = {}
    for obj, plain in meshes.items():
        for index, original in enumerate(slot.material for slot in obj.material_slots):
            if original and original not in copies:
                material = copies[original] = local_copy(original)
                take_name(material, original)
                strip_records(material)
                alpha, kind = _simplify(material, obj, textures), asset_of(obj).kind
                if alpha is not None and kind not in _SOFT_KINDS and (kind in _CUT_OUT_KINDS or is_cut_out(alpha)):
                    cut_out.add(material.name)
            plain.data.materials[index] = copies.get(original)
    return cut_out


def principled_of(material: ID) -> Any:
    output = _output_of(material)
    shader = output and _source(output.inputs["Surface"])
    return shader if shader and shader.type == "BSDF_PRINCIPLED" else None


def _output_of(material: ID) -> Any:
    tree = material.node_tree
    return tree and (tree.get_output_node("EEVEE") or tree.get_output_node("CYCLES"))


def picture_at(socket: NodeSocket) -> Image | None:
    """Of a simplified material."""
    node = _source(socket)
    return picture_at(node.inputs["Color"]) if node and node.type == "NORMAL_MAP" else getattr(node, "image", None)


def _simplify(material: ID, obj: Object, textures: _Textures) -> Floats | None:
    """Returns the alpha, if a picture gives it."""
    tree = material.node_tree
    output, alpha = _output_of(material), None
    if shader := principled_of(material):
        output.target, output.is_active_output = "ALL", True
        inputs = {socket.identifier: socket for socket in shader.inputs if socket.is_linked}
        if "Alpha" in inputs and (alpha := _values(inputs["Alpha"])) is not None:
            alpha = _bake_alpha(material, inputs.pop("Alpha"), alpha.mean(axis=-1, keepdims=True), textures)
        _bake_relief(material, obj, shader, inputs.pop("Normal", output.inputs["Displacement"]), textures)
        if lost := [name for name, socket in inputs.items() if not _bake(material, socket, textures)]:
            warn(f"Only Blender can show the nodes of {material.name} for {listing(lost)}. Bake them to a picture.")
    elif output:
        warn(f"{material.name} does not end in a Principled BSDF, so it will look different outside Blender.")
    for node in tree.nodes if tree else ():
        if node.type == "TEX_IMAGE" and (image := node.image) and any(each.is_linked for each in node.outputs):
            if image.source == "TILED":
                warn(f"Only the first tile of {image.name} is exported.")
            if textures.suffix != ".glb" or image.source == "TILED" or not (image.packed_file or file_of(image)):
                node.image = _as_file(image, textures)
    return alpha


def _bake(material: ID, socket: NodeSocket, textures: _Textures) -> bool:
    """False if that cannot be done."""
    factors = _factors(_source(socket))
    is_tinted = sum(each.is_linked for each in factors) == 1 and socket.identifier == "Base Color"
    if _source(socket).type == "TEX_IMAGE" or (is_tinted and textures.suffix == ".glb"):
        return True
    if (values := _values(socket)) is not None:
        is_color = socket.type == "RGBA"
        _link(
            socket,
            _picture(
                f"{material.name} {socket.identifier}", to_srgb(values) if is_color else values, is_color, textures
            ),
        )
    return values is not None


def _bake_alpha(material: ID, socket: NodeSocket, alpha: Floats, textures: _Textures) -> Floats | None:
    if np.ptp(alpha) < 0.01:
        material.node_tree.links.remove(socket.links[0])
        socket.default_value = float(alpha.max())
        return None
    # Readers of .fbx and .obj take the alpha of that picture, or its grey.
    if _source(socket).type != "TEX_IMAGE" or textures.suffix in (".fbx", ".obj"):
        _link(socket, _picture(f"{material.name} Alpha", alpha.repeat(4, axis=-1), False, textures), "Alpha")
    return alpha


def _bake_relief(material: ID, obj: Object, shader: Node, socket: NodeSocket, textures: _Textures) -> None:
    node = _source(socket)
    if node and node.type == "BUMP" and node.inputs["Normal"].is_linked:
        warn(f"{material.name} has bumps on top of a normal map, and only that map is exported.")
        material.node_tree.links.new(node.inputs["Normal"].links[0].from_socket, socket)
        node = _source(socket)
    if node and node.type == "NORMAL_MAP" and not picture_at(socket):
        warn(f"Only Blender can show the nodes of {material.name} for Normal. Bake them to a picture.")
    if node and node.type in ("BUMP", "DISPLACEMENT"):
        material.node_tree.links.remove(socket.links[0])
        depth = prod(each.default_value for each in node.inputs if each.identifier in ("Strength", "Distance", "Scale"))
        if (heights := _values(node.inputs["Height"])) is None or not obj.data.uv_layers:
            warn(f"Only Blender can show the bumps of {material.name}. Bake them to a normal map.")
            return
        heights = heights.mean(axis=-1, keepdims=True) * (-depth if getattr(node, "invert", False) else depth)
        normals = material.node_tree.nodes.new("ShaderNodeNormalMap")
        _link(
            normals.inputs["Color"],
            _picture(f"{material.name} Normal", normal_map(heights, _uv_span(obj.data)), False, textures),
        )
        material.node_tree.links.new(normals.outputs[0], shader.inputs["Normal"])


def _uv_span(mesh: Mesh) -> float:
    """The length on the surface of one unit of UV space."""
    corners, points = triangle_corners(mesh), read_attribute(mesh, "position")[topology_of(mesh).corners]
    uvs = np.pad(read_attribute(mesh, mesh.uv_layers.active.name), ((0, 0), (0, 1)))
    sides = (np.diff(each[corners.reshape(-1, 3)], axis=1) for each in (points, uvs))
    surface, flat = (np.linalg.norm(np.cross(each[:, 0], each[:, 1]), axis=1).sum() for each in sides)
    return float(np.sqrt(surface / flat)) if surface and flat else 1.0


def _source(socket: NodeSocket) -> Any:
    return socket.links[0].from_node if socket.is_linked else None


def _factors(node: Node) -> list[NodeSocket]:
    """The inputs of a node that multiplies."""
    if node.type == "MATH" and node.operation == "MULTIPLY":
        return list(node.inputs[:2])
    if node.type in ("MIX", "MIX_RGB") and node.blend_type == "MULTIPLY":
        share, *factors = (each for each in node.inputs if each.enabled)
        return factors if share.default_value == 1 and not share.is_linked and factors[0].type == "RGBA" else []
    return []


def _values(socket: NodeSocket) -> Floats | None:
    """What reaches an input, if that is a product of pictures and numbers."""
    if not (node := _source(socket)):
        return np.array(socket.default_value, "f4").reshape(1, 1, -1)[..., :3]
    if node.type == "TEX_IMAGE" and node.image and all(node.image.size) and not node.inputs[0].is_linked:
        pixels, is_linear = pixels_of(node.image), node.image.is_float or node.image.colorspace_settings.is_data
        if socket.links[0].from_socket.identifier == "Alpha":
            return pixels[..., 3:]
        return pixels[..., :3] if is_linear else to_linear(pixels[..., :3])
    parts = [part for each in _factors(node) if (part := _values(each)) is not None]
    return np.multiply(*alike(*parts)) if len(parts) == 2 else None


def _link(socket: NodeSocket, image: Image, output: str = "Color") -> None:
    node = socket.id_data.nodes.new("ShaderNodeTexImage")
    node.image = image
    socket.id_data.links.new(node.outputs[output], socket)
    if socket.type == "RGBA":
        socket.default_value = (1, 1, 1, 1)  # some readers multiply the picture by it


def _picture(name: str, values: Floats, is_color: bool, textures: _Textures) -> Image:
    pixels = np.ones((*values.shape[:2], 4), "f4")
    pixels[..., : max(values.shape[2], 3)] = values
    draft = created(bpy.data.images.new("draft", *values.shape[1::-1], alpha=values.shape[2] == 4))
    draft.pixels.foreach_set(pixels.ravel())
    draft.save(filepath=str(path := _unused_path(f"{name}.png", textures)))
    return _loaded(path, is_color, textures)


def _as_file(image: Image, textures: _Textures) -> Image:
    """Under a name of its own, since two assets' `diffuse.png` must not overwrite each other."""
    if image not in textures.files:
        source, is_color = file_of(image), not image.colorspace_settings.is_data
        if not image.is_dirty and (source or image.packed_file):
            path = _unused_path(bpy.path.basename(image.filepath) or f"{image.name}.png", textures)
            path.write_bytes(source.read_bytes() if source and not image.packed_file else image.packed_file.data)
            textures.files[image] = _loaded(path, is_color, textures)
        elif all(image.size):
            pixels = pixels_of(image)
            pixels[..., :3] = to_srgb(pixels[..., :3]) if image.is_float and is_color else pixels[..., :3]
            textures.files[image] = _picture(Path(image.name).stem, pixels, is_color, textures)
        else:
            warn(f"The picture {image.name} is missing, and was left out.")
            textures.files[image] = None
    return textures.files[image]


def _unused_path(name: str, textures: _Textures) -> Path:
    """Without blanks, which end a name in a .mtl."""
    textures.folder.mkdir(exist_ok=True)
    stem, suffix = os.path.splitext(name)
    path = textures.folder / f"{file_name(stem)}{suffix}".replace(" ", "_")
    while path.name.lower() in entries_of(textures.folder):
        path = path.with_stem(f"{path.stem}_")
    return path


def _loaded(path: Path, is_color: bool, textures: _Textures) -> Image:
    image = created(bpy.data.images.load(str(path)))
    if not is_color:
        image.colorspace_settings.is_data = True
    return textures.files.setdefault(image, image)
