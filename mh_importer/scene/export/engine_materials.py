"""Copies of materials in which each input is a number or one picture, since file formats know no nodes."""

from collections.abc import Mapping
from math import prod
from pathlib import Path

import numpy as np
from bpy.types import ID, Image, Mesh, Node, NodeSocket, Object

from ...core.assets.texels import is_cut_out, normal_map, to_srgb
from ...core.common.arrays import Floats
from ...core.common.errors import listing
from ...core.common.report import warn
from ..blender.images import file_of
from ..blender.meshes import read_attribute, topology_of, triangle_corners
from ..blender.objects import local_copy
from ..blender.transaction import claim_name
from ..storage.bindings import asset_of
from .plain_objects import strip_records
from .shader_nodes import factors_of, linked_node, output_of, picture_at, principled_of, values_at
from .texture_files import Textures, exported_image, write_image

_BLENDED_KINDS = {"eyebrows", "eyelashes"}  # of asset, whatever their alpha looks like
_CUT_OUT_KINDS = {"hair", "eyes"}
_EVEN_ALPHA = 0.01  # an alpha that varies by less is exported as a number
_DEPTH_INPUTS = ("Strength", "Distance", "Scale")  # of Bump and Displacement nodes


def simplify_materials(meshes: Mapping[Object, Object], folder: Path, suffix: str) -> set[str]:
    """Give each object's copy simplified materials, with their pictures in `folder`. Gives the cut-outs' names."""
    textures = Textures(folder, suffix)
    cut_out_names = set()
    copies: dict[ID, ID] = {}
    for obj, obj_copy in meshes.items():
        for index, slot in enumerate(obj.material_slots):
            original = slot.material
            if original and original not in copies:
                material = _copy_of(original)
                copies[original] = material
                alpha = _simplify(material, obj, textures)
                if _needs_cut_out(asset_of(obj).kind, alpha):
                    cut_out_names.add(material.name)
            obj_copy.data.materials[index] = copies.get(original)
    return cut_out_names


def _copy_of(original: ID) -> ID:
    material = local_copy(original)
    claim_name(material, original)
    strip_records(material)
    return material


def _needs_cut_out(kind: str, alpha: Floats | None) -> bool:
    """Whether an engine should draw each texel either whole or not at all, and not blend it."""
    if alpha is None or kind in _BLENDED_KINDS:
        return False
    return kind in _CUT_OUT_KINDS or is_cut_out(alpha)


def _simplify(material: ID, obj: Object, textures: Textures) -> Floats | None:
    """Simplify a material in place. Gives its alpha, if that comes from a picture."""
    output = output_of(material)
    alpha = None
    if shader := principled_of(material):
        output.target = "ALL"
        output.is_active_output = True
        alpha = _bake_inputs(material, obj, shader, output, textures)
    elif output:
        warn(f"{material.name} does not end in a Principled BSDF, so it will look different outside Blender.")
    if material.node_tree:
        for node in material.node_tree.nodes:
            if node.type == "TEX_IMAGE":
                _export_image(node, textures)
    return alpha


def _export_image(node: Node, textures: Textures) -> None:
    """Point an Image Texture node that is in use to a file in the export's folder, if the exporter needs one."""
    image = node.image
    if not image or not any(socket.is_linked for socket in node.outputs):
        return
    if image.source == "TILED":
        warn(f"Only the first tile of {image.name} is exported.")
    elif textures.suffix == ".glb" and (image.packed_file or file_of(image)):
        return  # the exporter embeds it
    node.image = exported_image(image, textures)


def _bake_inputs(material: ID, obj: Object, shader: Node, output: Node, textures: Textures) -> Floats | None:
    """Bake all linked inputs of the shader. Gives its alpha, if that comes from a picture."""
    inputs = {socket.identifier: socket for socket in shader.inputs if socket.is_linked}
    alpha = None
    if "Alpha" in inputs:
        values = values_at(inputs["Alpha"])
        if values is not None:
            alpha = _bake_alpha(material, inputs.pop("Alpha"), values.mean(axis=-1, keepdims=True), textures)
    relief_socket = inputs.pop("Normal", output.inputs["Displacement"])
    _bake_relief(material, obj, shader, relief_socket, textures)

    failed = []
    for name, socket in inputs.items():
        if not _bake(material, socket, textures):
            failed.append(name)
    if failed:
        warn(f"Only Blender can show the nodes of {material.name} for {listing(failed)}. Bake them to a picture.")
    return alpha


def _bake(material: ID, socket: NodeSocket, textures: Textures) -> bool:
    """Feed an input from one picture. False if its nodes cannot be made into one."""
    node = linked_node(socket)
    if node.type == "TEX_IMAGE":
        return True
    factor_types = [linked_node(factor).type for factor in factors_of(node) if factor.is_linked]
    is_tinted = factor_types == ["TEX_IMAGE"] and socket.identifier == "Base Color"
    if is_tinted and textures.suffix == ".glb":  # glTF has a factor for that
        return True

    values = values_at(socket)
    if values is None:
        return False
    is_color = socket.type == "RGBA"
    if is_color:
        values = to_srgb(values)
    _link_image(socket, write_image(f"{material.name} {socket.identifier}", values, is_color, textures))
    return True


def _bake_alpha(material: ID, socket: NodeSocket, alpha: Floats, textures: Textures) -> Floats | None:
    """Feed the Alpha input from one picture, and give the alpha back. An even one becomes a number, and gives None."""
    if np.ptp(alpha) < _EVEN_ALPHA:
        material.node_tree.links.remove(socket.links[0])
        socket.default_value = float(alpha.max())
        return None
    # Some readers of .fbx and .obj use that picture's alpha and others its grey, so all channels get it.
    if linked_node(socket).type != "TEX_IMAGE" or textures.suffix in (".fbx", ".obj"):
        image = write_image(f"{material.name} Alpha", alpha.repeat(4, axis=-1), is_color=False, textures=textures)
        _link_image(socket, image, "Alpha")
    return alpha


def _bake_relief(material: ID, obj: Object, shader: Node, socket: NodeSocket, textures: Textures) -> None:
    """Leave just a normal map of what feeds `socket`, which is the Normal or the Displacement input."""
    node = linked_node(socket)
    if not node:
        return
    links = material.node_tree.links
    if node.type == "BUMP" and node.inputs["Normal"].is_linked:
        warn(f"{material.name} has bumps on top of a normal map, and only that map is exported.")
        links.new(node.inputs["Normal"].links[0].from_socket, socket)
        node = linked_node(socket)
    if node.type == "NORMAL_MAP" and not picture_at(socket):
        warn(f"Only Blender can show the nodes of {material.name} for Normal. Bake them to a picture.")
    if node.type in ("BUMP", "DISPLACEMENT"):
        links.remove(socket.links[0])
        _bake_bumps(material, obj, shader, node, textures)


def _bake_bumps(material: ID, obj: Object, shader: Node, node: Node, textures: Textures) -> None:
    """Give the shader a normal map that looks like the heights of a Bump or Displacement node."""
    heights = values_at(node.inputs["Height"])
    if heights is None or not obj.data.uv_layers:
        warn(f"Only Blender can show the bumps of {material.name}. Bake them to a normal map.")
        return
    depth = prod(socket.default_value for socket in node.inputs if socket.identifier in _DEPTH_INPUTS)
    if getattr(node, "invert", False):
        depth = -depth
    heights = heights.mean(axis=-1, keepdims=True) * depth
    normals = normal_map(heights, _uv_span(obj.data))
    image = write_image(f"{material.name} Normal", normals, is_color=False, textures=textures)

    normal_node = material.node_tree.nodes.new("ShaderNodeNormalMap")
    _link_image(normal_node.inputs["Color"], image)
    material.node_tree.links.new(normal_node.outputs[0], shader.inputs["Normal"])


def _uv_span(mesh: Mesh) -> float:
    """The length on the surface of one unit of UV space."""
    triangles = triangle_corners(mesh).reshape(-1, 3)
    corner_points = read_attribute(mesh, "position")[topology_of(mesh).corners]
    corner_uvs = read_attribute(mesh, mesh.uv_layers.active.name)
    uv_points = np.pad(corner_uvs, ((0, 0), (0, 1)))  # with a Z of 0
    surface_area = _area(corner_points[triangles])
    uv_area = _area(uv_points[triangles])
    if not surface_area or not uv_area:
        return 1.0
    return float(np.sqrt(surface_area / uv_area))


def _area(triangles: Floats) -> float:
    sides = np.diff(triangles, axis=1)
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2


def _link_image(socket: NodeSocket, image: Image, output: str = "Color") -> None:
    tree = socket.id_data
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = image
    tree.links.new(node.outputs[output], socket)
    if socket.type == "RGBA":
        socket.default_value = (1, 1, 1, 1)  # some readers multiply the picture by it
