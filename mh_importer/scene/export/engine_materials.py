"""Copies of materials in which each input is a number or one picture, since file formats know no nodes."""

from collections.abc import Mapping
from math import prod

import numpy as np
from bpy.types import ID, Image, Mesh, Node, NodeSocket, Object

from ...core.assets.texels import FLAT, combined_normals, is_cut_out, normal_map, shrunk, to_srgb
from ...core.common.arrays import Floats
from ...core.common.errors import listing
from ...core.common.report import progress, warn
from ..blender.images import file_of
from ..blender.meshes import read_attribute, topology_of, triangle_corners
from ..blender.objects import local_copy
from ..blender.transaction import claim_name
from ..looks.detail_groups import EYES
from ..looks.groups import nodes_of
from ..looks.node_values import Canvas, values_at
from ..looks.wiring import feed, linked_node, output_of, picture_at, principled_of, source_of
from ..storage.bindings import asset_of
from .plain_objects import strip_records
from .texture_files import Textures, exported_image, write_image

_BLENDED_KINDS = {"eyebrows", "eyelashes"}  # of asset, whatever their alpha looks like
_CUT_OUT_KINDS = {"hair", "eyes"}
_EVEN_ALPHA = 0.01  # an alpha that varies by less is exported as a number
_NUMBERS_SMALLER = 2  # a baked roughness, say, needs fewer pixels along a side than a colour
_DEPTH_INPUTS = ("Strength", "Distance", "Scale")  # of Bump and Displacement nodes


def simplify_materials(meshes: Mapping[Object, Object], textures: Textures) -> set[str]:
    """Give each object's copy simplified materials, and write their pictures. Gives the cut-outs' names."""
    cut_out_names = set()
    copies: dict[ID, ID] = {}
    for obj, obj_copy in progress(list(meshes.items())):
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
        _drop_cornea(material)
        alpha = _bake_inputs(material, Canvas(obj.data, textures.size), shader, output, textures)
        _remove_unused_nodes(material)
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


def _drop_cornea(material: ID) -> None:
    """Engines cannot sort a clear shell from the eye within it, so it is cut out and the eye itself shines."""
    for node in nodes_of(material, EYES):
        for name in ("Alpha", "Specular"):
            for socket in [link.to_socket for link in node.outputs[name].links]:
                feed(socket, source_of(node.inputs[name]))


def _remove_unused_nodes(material: ID) -> None:
    """Some exporters write every picture that they find, in groups too."""
    nodes = material.node_tree.nodes
    while unused := [node for node in nodes if node.outputs and not any(each.is_linked for each in node.outputs)]:
        for node in unused:
            nodes.remove(node)


def _bake_inputs(material: ID, canvas: Canvas, shader: Node, output: Node, textures: Textures) -> Floats | None:
    """Bake all linked inputs of the shader. Gives its alpha, if that comes from a picture."""
    inputs = {socket.identifier: socket for socket in shader.inputs if socket.is_linked}
    alpha = None
    if "Alpha" in inputs and (values := values_at(inputs["Alpha"], canvas)) is not None:
        alpha = _bake_alpha(material, inputs.pop("Alpha"), values, textures)
    inputs.pop("Normal", None)
    _bake_relief(material, canvas, shader, output, textures)

    failed = []
    for name, socket in inputs.items():
        if not _bake(material, socket, canvas, textures):
            failed.append(name)
    if failed:
        warn(f"Only Blender can show the nodes of {material.name} for {listing(failed)}. Bake them to a picture.")
    return alpha


def _bake(material: ID, socket: NodeSocket, canvas: Canvas, textures: Textures) -> bool:
    """Feed an input from one picture or number. False if its nodes cannot be made into one."""
    node = linked_node(socket)
    if node.type == "TEX_IMAGE":
        return True
    if socket.identifier == "Base Color" and textures.suffix == ".glb" and _is_tinted_picture(node):
        return True  # glTF has a factor for that

    values = values_at(socket, canvas)
    if values is None:
        return False
    is_color = socket.type == "RGBA"
    if values.shape[:2] == (1, 1) and socket.type != "VECTOR":
        feed(socket, (*values[0, 0] * np.ones(3), 1) if is_color else values.item())
        return True
    pixels = to_srgb(values) if is_color else shrunk(values, textures.size // _NUMBERS_SMALLER)
    link_image(socket, write_image(f"{material.name} {socket.identifier}", pixels, is_color, textures))
    return True


def _is_tinted_picture(node: Node) -> bool:
    """Whether the node only multiplies a picture by a colour."""
    if node.type not in ("MIX", "MIX_RGB") or node.blend_type != "MULTIPLY":
        return False
    factor, *colors = (socket for socket in node.inputs if socket.enabled)
    sources = [linked_node(color).type for color in colors if color.is_linked]
    return source_of(factor) == 1 and sources == ["TEX_IMAGE"]


def _bake_alpha(material: ID, socket: NodeSocket, alpha: Floats, textures: Textures) -> Floats | None:
    """Feed the Alpha input from one picture, and give the alpha back. An even one becomes a number, and gives None."""
    if np.ptp(alpha) < _EVEN_ALPHA:
        material.node_tree.links.remove(socket.links[0])
        socket.default_value = float(alpha.max())
        return None
    # Some readers of .fbx and .obj use that picture's alpha and others its grey, so all channels get it.
    if linked_node(socket).type != "TEX_IMAGE" or textures.suffix in (".fbx", ".obj"):
        image = write_image(f"{material.name} Alpha", alpha.repeat(4, axis=-1), is_color=False, textures=textures)
        link_image(socket, image, "Alpha")
    return alpha


def _bake_relief(material: ID, canvas: Canvas, shader: Node, output: Node, textures: Textures) -> None:
    """Leave one normal map, for all normal maps and bumps, and for a displacement that stands alone."""
    node = linked_node(shader.inputs["Normal"]) or linked_node(output.inputs["Displacement"])
    if not node or (node.type == "NORMAL_MAP" and picture_at(shader.inputs["Normal"])):
        return
    if node.type == "DISPLACEMENT":
        material.node_tree.links.remove(output.inputs["Displacement"].links[0])
    elif shader.inputs["Normal"].is_linked:
        material.node_tree.links.remove(shader.inputs["Normal"].links[0])

    reliefs = []
    while node:
        relief = relief_of(node, canvas)
        if relief is None:
            warn(f"Only Blender can show the bumps of {material.name} from {node.name}. Bake them to a normal map.")
        else:
            reliefs.append(relief)
        node = linked_node(node.inputs["Normal"]) if node.type == "BUMP" else None
    if not reliefs:
        return
    image = write_image(f"{material.name} Normal", combined_normals(reliefs), is_color=False, textures=textures)
    link_normal_map(shader, image)


def link_normal_map(shader: Node, image: Image) -> None:
    tree = shader.id_data
    normal_node = tree.nodes.new("ShaderNodeNormalMap")
    link_image(normal_node.inputs["Color"], image)
    tree.links.new(normal_node.outputs[0], shader.inputs["Normal"])


def relief_of(node: Node, canvas: Canvas) -> Floats | None:
    """A normal map that looks like a Normal Map, Bump or Displacement node."""
    if node.type not in ("NORMAL_MAP", "BUMP", "DISPLACEMENT") or not canvas.mesh.uv_layers:
        return None
    values = values_at(node.inputs["Color" if node.type == "NORMAL_MAP" else "Height"], canvas)
    if values is None:
        return None
    depth = prod(socket.default_value for socket in node.inputs if socket.identifier in _DEPTH_INPUTS)
    if node.type == "NORMAL_MAP":
        return FLAT + (values - FLAT) * depth
    if getattr(node, "invert", False):
        depth = -depth
    return normal_map(values * depth, _uv_span(canvas.mesh))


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


def link_image(socket: NodeSocket, image: Image, output: str = "Color") -> None:
    tree = socket.id_data
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = image
    tree.links.new(node.outputs[output], socket)
    if socket.type == "RGBA":
        socket.default_value = (1, 1, 1, 1)  # some readers multiply the picture by it
