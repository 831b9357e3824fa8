"""Materials as a Principled BSDF graph of the shape that Blender's exporters understand."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Image, Node, NodeSocket, Object

from ...core.assets.materials import Material
from ...core.common.names import blender_name
from ...core.common.report import optional, warn
from ...core.formats.mhuv import read_mhuv
from ...core.model import bundled
from ..blender import compat
from ..blender.objects import make_single_user, units_per_metre
from ..blender.transaction import assign, created, on_commit, on_rollback
from ..blender.uv_maps import add_uv_map
from ..character.removal import delete_materials
from ..storage import stored
from ..storage.records import MaterialRecord

_COLOR_MAPS = ("diffuse", "emissioncolor", "subsurfacecolor")
_PLAIN_MAPS = {
    "metallic": "Metallic",
    "roughness": "Roughness",
    "subsurfacestrength": "Subsurface Weight",
    "subsurfacecolor": "Subsurface Radius",
    "specular": "Specular IOR Level",
    "transmission": "Transmission Weight",
    "emissioncolor": "Emission Color",
    "emissionstrength": "Emission Strength",
}
_OCCLUSION_GROUP = "glTF Material Output"  # the exporter looks for this name
_ROW_HEIGHT = 280
_SCATTER_METRES, _BUMP_METRES, _DISPLACEMENT_METRES = 0.001, 0.002, 0.01


class _Graph:
    """Lays textures out in a column, each with its helper nodes to its right."""

    def __init__(self, tree: Any, material: Material) -> None:
        self.tree, self.material, self.rows = tree, material, 0

    def texture(self, name: str) -> Node | None:
        path = self.material.maps.get(name)
        if not (image := path and _image(path, name in _COLOR_MAPS)):
            return None
        self.rows += 1
        node = self.node("ShaderNodeTexImage", column=0)
        node.label, node.image = name.title(), image
        return node

    def node(self, kind: str, column: int = 1) -> Node:
        node = self.tree.nodes.new(kind)
        node.location = (-800 + 290 * column, 300 - _ROW_HEIGHT * max(self.rows - 1, 0))
        return node

    def feed(self, socket: NodeSocket, value: Any) -> None:
        if isinstance(value, NodeSocket):
            self.tree.links.new(value, socket)
        else:
            socket.default_value = value

    def product(self, value: Any, factor: Any, column: int = 1) -> Any:
        if factor == 1 or value == 1:
            return value if factor == 1 else factor
        node = self.node("ShaderNodeMath", column)
        node.operation = "MULTIPLY"
        self.feed(node.inputs[0], value)
        self.feed(node.inputs[1], factor)
        return node.outputs[0]

    def intensity(self, name: str) -> float:
        return max(self.material.intensities.get(name, 1.0), 0.0)


def set_material(obj: Object, material: bpy.types.Material, described: Material) -> None:
    """Into the active slot. The material that was there goes if it was an imported one and is now unused."""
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
    material.roughness, material.metallic = described.roughness, described.metallic
    material.use_backface_culling = described.culls_back_faces
    material.surface_render_method = "DITHERED"
    graph = _Graph(compat.node_tree(material), described)
    # By type, since the names of the default nodes are translated.
    nodes = {node.type: node for node in graph.tree.nodes}
    shader, output = nodes["BSDF_PRINCIPLED"], nodes["OUTPUT_MATERIAL"]
    inputs = {socket.identifier: socket for socket in shader.inputs}
    _set_values(graph, inputs)
    diffuse = _link_color(graph, inputs)
    _link_alpha(graph, inputs, diffuse)
    for name, socket in _PLAIN_MAPS.items():
        if texture := graph.texture(name):
            graph.feed(inputs[socket], graph.product(texture.outputs[0], graph.intensity(name)))
    _link_relief(graph, inputs, output)
    if texture := graph.texture("ao"):
        group = graph.node("ShaderNodeGroup")
        group.node_tree = _occlusion_group()
        graph.feed(group.inputs["Occlusion"], texture.outputs[0])
    if diffuse:
        graph.tree.nodes.active = diffuse  # the one that Solid view shows
    stored.write(material, MaterialRecord(described.source))
    stored.write_credits(material, described.credits)
    return material


def _set_values(graph: _Graph, inputs: dict[str, NodeSocket]) -> None:
    described = graph.material
    values: dict[str, Any] = {"Roughness": described.roughness, "Specular IOR Level": described.specular}
    values |= {"Metallic": described.metallic, "IOR": described.ior, "Transmission Weight": described.translucency}
    if any(described.emission) or described.maps.keys() & {"emissioncolor", "emissionstrength"}:
        color = described.emission if any(described.emission) else (1, 1, 1)
        values |= {"Emission Color": (*color, 1), "Emission Strength": 1}
    if described.subsurface_radius or described.maps.keys() & {"subsurfacecolor", "subsurfacestrength"}:
        values |= {"Subsurface Weight": 1, "Subsurface Scale": _SCATTER_METRES * units_per_metre()}
        values |= {"Subsurface Radius": described.subsurface_radius or (1, 1, 1)}
    if described.is_shadeless:
        values |= {"Base Color": (0, 0, 0, 1), "Specular IOR Level": 0, "Emission Strength": 1}
    for name, value in values.items():
        # Each write makes Blender go over the whole tree.
        if inputs[name].default_value != value:
            inputs[name].default_value = value


def _link_color(graph: _Graph, inputs: dict[str, NodeSocket]) -> Node | None:
    described = graph.material
    color: Any = (*described.color, 1)
    if texture := graph.texture("diffuse"):
        tint, color = color, texture.outputs[0]
        if min(described.color) < 0.999:
            mix = graph.node("ShaderNodeMix")
            mix.data_type, mix.blend_type = "RGBA", "MULTIPLY"
            sockets = {socket.identifier: socket for socket in (*mix.inputs, *mix.outputs)}
            for name, value in (("Factor_Float", 1), ("A_Color", color), ("B_Color", tint)):
                graph.feed(sockets[name], value)
            color = sockets["Result_Color"]
    graph.feed(inputs["Emission Color" if described.is_shadeless else "Base Color"], color)
    return texture


def _link_alpha(graph: _Graph, inputs: dict[str, NodeSocket], diffuse: Node | None) -> None:
    described = graph.material
    alpha: Any = described.opacity
    if diffuse and described.uses_texture_alpha:
        alpha = graph.product(diffuse.outputs[1], alpha, column=2)
    for name in ("opacity", "transparency"):
        if texture := graph.texture(name):
            alpha = graph.product(graph.product(texture.outputs[0], graph.intensity(name)), alpha, column=2)
    if described.is_wireframe:
        graph.rows += 1
        wires = graph.node("ShaderNodeWireframe", column=0)
        wires.use_pixel_size, wires.inputs[0].default_value = True, 1
        alpha = graph.product(wires.outputs[0], alpha)
    if alpha != 1:
        graph.feed(inputs["Alpha"], alpha)


def _link_relief(graph: _Graph, inputs: dict[str, NodeSocket], output: Node) -> None:
    def link(name: str, kind: str, entry: str, result: NodeSocket, **settings: float) -> None:
        if texture := graph.texture(name):
            node = graph.node(kind)
            for socket, value in {entry: texture.outputs[0], **settings}.items():
                graph.feed(node.inputs[socket], value)
            graph.feed(result, node.outputs[0])

    link("normal", "ShaderNodeNormalMap", "Color", inputs["Normal"], Strength=graph.intensity("normal"))
    link(
        "bump",
        "ShaderNodeBump",
        "Height",
        inputs["Normal"],
        Strength=graph.intensity("bump"),
        Distance=_BUMP_METRES * units_per_metre(),
    )
    depth = graph.intensity("displacement") * _DISPLACEMENT_METRES * units_per_metre()
    link("displacement", "ShaderNodeDisplacement", "Height", output.inputs["Displacement"], Scale=depth)


def _image(path: Path, is_color: bool) -> Image | None:
    """Blender reads the pixels when it first shows them."""
    for image in (image for image in bpy.data.images if not image.library):
        file = os.path.normpath(bpy.path.abspath(image.filepath, library=image.library))
        if file == str(path) and image.colorspace_settings.is_data != is_color:
            return image
    try:
        image = created(bpy.data.images.load(str(path)))
    except RuntimeError:
        warn(f"{path.name}: Blender cannot open it, so the material goes without it.")
        return None
    stored.write(image, MaterialRecord(str(path)))
    if path.is_relative_to(bundled.FOLDER):  # the .blend must outlive this copy of the add-on
        image.pack()
    if not is_color:
        image.colorspace_settings.is_data = True
    return image


def _occlusion_group() -> bpy.types.NodeTree:
    """Blender's renderers work occlusion out themselves; game engines want the map."""
    if not (group := bpy.data.node_groups.get(_OCCLUSION_GROUP)):
        group = created(bpy.data.node_groups.new(_OCCLUSION_GROUP, "ShaderNodeTree"))
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return group


def apply_material(objects: Sequence[Object], described: Material) -> None:
    material = new_material(described)
    for obj in objects:
        make_single_user(obj)
        set_material(obj, material, described)
    if described.uv_map:
        with optional("The mesh keeps its own UVs."):
            add_uv_map(objects[0], described.uv_map, read_mhuv(described.uv_map))
