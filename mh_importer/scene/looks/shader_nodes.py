"""A material's nodes: a Principled BSDF graph of the shape that Blender's exporters understand."""

from typing import Any

import bpy
from bpy.types import Node, NodeSocket

from ...core.assets.materials import Material
from ...core.common.names import OCCLUSION_GROUP
from ..blender.objects import units_per_metre
from ..blender.transaction import created
from .pictures import image_for
from .wiring import feed

_COLOR_MAPS = ("diffuse", "emissioncolor", "subsurfacecolor")
# The maps that go straight into the Principled BSDF, each with its input there.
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

# The layout, in the node editor's units.
_LEFT = -800
_TOP = 300
_COLUMN_WIDTH = 290
_ROW_HEIGHT = 280

_SCATTER_METRES = 0.001  # what a subsurface radius of one stands for
_BUMP_METRES = 0.002  # from black to white in a bump map
_DISPLACEMENT_METRES = 0.01  # from black to white in a displacement map of full intensity
_NEARLY_WHITE = 0.999  # a colour with no channel below this does not tint a texture


class _Graph:
    """Lays textures out in a column, each with its helper nodes to its right."""

    def __init__(self, tree: Any, material: Material) -> None:
        self.tree = tree
        self.material = material
        self.rows = 0

    def texture(self, name: str) -> Node | None:
        """Start a row with an Image Texture node, if the material has this map and Blender can open it."""
        path = self.material.maps.get(name)
        if not path:
            return None
        image = image_for(path, is_color=name in _COLOR_MAPS)
        if not image:
            return None
        self.rows += 1
        node = self.node("ShaderNodeTexImage", column=0)
        node.label = name.title()
        node.image = image
        return node

    def node(self, kind: str, column: int = 1) -> Node:
        """Add a node to the last row."""
        row = max(self.rows - 1, 0)
        node = self.tree.nodes.new(kind)
        node.location = (_LEFT + _COLUMN_WIDTH * column, _TOP - _ROW_HEIGHT * row)
        return node

    def product(self, value: Any, factor: Any, column: int = 1) -> Any:
        """Multiply sockets or numbers, with a Math node unless one of them is 1."""
        if factor == 1:
            return value
        if value == 1:
            return factor
        node = self.node("ShaderNodeMath", column)
        node.operation = "MULTIPLY"
        feed(node.inputs[0], value)
        feed(node.inputs[1], factor)
        return node.outputs[0]

    def intensity(self, name: str) -> float:
        return max(self.material.intensities.get(name, 1.0), 0.0)


def build_nodes(tree: Any, described: Material) -> None:
    """Set up the node tree of a new material, which holds Blender's default nodes."""
    graph = _Graph(tree, described)
    # By type, since the names of the default nodes are translated.
    nodes = {node.type: node for node in tree.nodes}
    inputs = {socket.identifier: socket for socket in nodes["BSDF_PRINCIPLED"].inputs}
    for name, value in _input_values(described).items():
        # Each write makes Blender go over the whole tree.
        if inputs[name].default_value != value:
            inputs[name].default_value = value
    diffuse = _link_color(graph, inputs)
    _link_alpha(graph, inputs, diffuse)
    _link_metal_and_roughness(graph, inputs)
    _link_plain_maps(graph, inputs)
    _link_normal_map(graph, inputs)
    _link_bump(graph, inputs)
    _link_displacement(graph, nodes["OUTPUT_MATERIAL"])
    _link_occlusion(graph)
    if diffuse:
        tree.nodes.active = diffuse  # the one that Solid view shows


def _input_values(described: Material) -> dict[str, Any]:
    """The plain values for the inputs of the Principled BSDF."""
    values: dict[str, Any] = {
        "Roughness": described.roughness,
        "Specular IOR Level": described.specular,
        "Metallic": described.metallic,
        "IOR": described.ior,
        "Transmission Weight": described.translucency,
    }
    maps = described.maps
    if any(described.emission) or "emissioncolor" in maps or "emissionstrength" in maps:
        color = described.emission if any(described.emission) else (1, 1, 1)
        values["Emission Color"] = (*color, 1)
        values["Emission Strength"] = described.emission_strength
    if described.subsurface_radius or "subsurfacecolor" in maps or "subsurfacestrength" in maps:
        values["Subsurface Weight"] = 1
        values["Subsurface Scale"] = _SCATTER_METRES * units_per_metre()
        values["Subsurface Radius"] = described.subsurface_radius or (1, 1, 1)
    if described.is_shadeless:
        values["Base Color"] = (0, 0, 0, 1)
        values["Specular IOR Level"] = 0
        values["Emission Strength"] = 1
    return values


def _link_color(graph: _Graph, inputs: dict[str, NodeSocket]) -> Node | None:
    """Feed the shader its colour. Gives the diffuse texture's node, if there is one."""
    described = graph.material
    texture = graph.texture("diffuse")
    color: Any = (*described.color, 1)
    if texture:
        picture = texture.outputs[0]
        if described.greys_texture:
            picture = _greyed(graph, picture)
        is_tinted = min(described.color) < _NEARLY_WHITE
        color = _tinted(graph, picture, color) if is_tinted else picture
    input_name = "Emission Color" if described.is_shadeless else "Base Color"
    feed(inputs[input_name], color)
    return texture


def _greyed(graph: _Graph, color: NodeSocket) -> NodeSocket:
    node = graph.node("ShaderNodeHueSaturation")
    feed(node.inputs["Saturation"], 0)
    feed(node.inputs["Color"], color)
    graph.rows += 1  # the tint goes below it
    return node.outputs[0]


def _tinted(graph: _Graph, color: NodeSocket, tint: tuple[float, ...]) -> NodeSocket:
    mix = graph.node("ShaderNodeMix")
    mix.data_type = "RGBA"
    mix.blend_type = "MULTIPLY"
    # By identifier, since the node has sockets of the same names for each data type.
    sockets = {socket.identifier: socket for socket in (*mix.inputs, *mix.outputs)}
    feed(sockets["Factor_Float"], 1)
    feed(sockets["A_Color"], color)
    feed(sockets["B_Color"], tint)
    return sockets["Result_Color"]


def _link_alpha(graph: _Graph, inputs: dict[str, NodeSocket], diffuse: Node | None) -> None:
    described = graph.material
    alpha: Any = described.opacity
    if diffuse and described.uses_texture_alpha:
        alpha = graph.product(diffuse.outputs[1], alpha, column=2)
    for name in ("opacity", "transparency"):
        if texture := graph.texture(name):
            map_alpha = graph.product(texture.outputs[0], graph.intensity(name))
            alpha = graph.product(map_alpha, alpha, column=2)
    if described.is_wireframe:
        graph.rows += 1
        wires = graph.node("ShaderNodeWireframe", column=0)
        wires.use_pixel_size = True
        wires.inputs[0].default_value = 1
        alpha = graph.product(wires.outputs[0], alpha)
    if alpha != 1:
        feed(inputs["Alpha"], alpha)


def _link_metal_and_roughness(graph: _Graph, inputs: dict[str, NodeSocket]) -> None:
    """Take both from the channels of one map, each multiplied by the material's number."""
    if texture := graph.texture("metallicroughness"):
        channels = graph.node("ShaderNodeSeparateColor")
        feed(channels.inputs[0], texture.outputs[0])
        _, green, blue = channels.outputs
        feed(inputs["Roughness"], graph.product(green, graph.material.roughness, column=2))
        graph.rows += 1
        feed(inputs["Metallic"], graph.product(blue, graph.material.metallic, column=2))


def _link_plain_maps(graph: _Graph, inputs: dict[str, NodeSocket]) -> None:
    for name, input_name in _PLAIN_MAPS.items():
        if texture := graph.texture(name):
            value = graph.product(texture.outputs[0], graph.intensity(name))
            feed(inputs[input_name], value)


def _link_normal_map(graph: _Graph, inputs: dict[str, NodeSocket]) -> None:
    if texture := graph.texture("normal"):
        node = graph.node("ShaderNodeNormalMap")
        feed(node.inputs["Color"], texture.outputs[0])
        feed(node.inputs["Strength"], graph.intensity("normal"))
        feed(inputs["Normal"], node.outputs[0])


def _link_bump(graph: _Graph, inputs: dict[str, NodeSocket]) -> None:
    if texture := graph.texture("bump"):
        node = graph.node("ShaderNodeBump")
        feed(node.inputs["Height"], texture.outputs[0])
        feed(node.inputs["Strength"], graph.intensity("bump"))
        feed(node.inputs["Distance"], _BUMP_METRES * units_per_metre())
        feed(inputs["Normal"], node.outputs[0])


def _link_displacement(graph: _Graph, output: Node) -> None:
    if texture := graph.texture("displacement"):
        depth = graph.intensity("displacement") * _DISPLACEMENT_METRES * units_per_metre()
        node = graph.node("ShaderNodeDisplacement")
        feed(node.inputs["Height"], texture.outputs[0])
        feed(node.inputs["Scale"], depth)
        feed(output.inputs["Displacement"], node.outputs[0])


def _link_occlusion(graph: _Graph) -> None:
    """Hand the occlusion map to the glTF exporter. Game engines want it; Blender's renderers work it out themselves."""
    if texture := graph.texture("ao"):
        group = graph.node("ShaderNodeGroup")
        group.node_tree = _occlusion_group()
        feed(group.inputs["Occlusion"], texture.outputs[0])


def _occlusion_group() -> bpy.types.NodeTree:
    group = bpy.data.node_groups.get(OCCLUSION_GROUP)
    if not group:
        group = created(bpy.data.node_groups.new(OCCLUSION_GROUP, "ShaderNodeTree"))
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return group
