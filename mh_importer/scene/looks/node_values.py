"""Working out with numpy what reaches an input of a material, over the whole of a mesh's UV space."""

from collections.abc import Callable
from dataclasses import field, replace
from typing import Any

import numpy as np
from bpy.types import Image, Mesh, Node, NodeSocket

from ...core.assets.rasters import painted
from ...core.assets.texels import at_same_size, luminance, planar, repeated, shrunk, to_linear
from ...core.common.arrays import Floats
from ...core.common.records import record
from ...core.common.report import advance
from ..blender.images import pixels_of
from ..blender.meshes import corner_values, rendered_uvs, triangle_corners
from .wiring import linked_node

_ATTRIBUTE_SIZE = 512  # pixels
_PROGRESS_PER_NODE = 0.02
_OPERATIONS: dict[str, Callable[..., Floats]] = {
    "MIX": lambda _first, second: second,
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "DIVIDE": lambda first, second: first / np.where(second == 0, np.inf, second),
    "MULTIPLY_ADD": lambda first, second, third: first * second + third,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "ROUND": lambda values: np.floor(values + 0.5),
    "LESS_THAN": lambda first, second: (first < second).astype("f4"),
    "GREATER_THAN": lambda first, second: (first > second).astype("f4"),
    "COMPARE": lambda first, second, tolerance: (np.abs(first - second) <= tolerance).astype("f4"),
}


class _OnlyBlenderKnowsError(Exception):
    """A node that is not worked out here."""


@record
class Canvas:
    """The mesh on which nodes are worked out, and what is known of them so far."""

    mesh: Mesh
    largest: int  # the pixels along a side, to which larger pictures shrink
    groups: tuple[Node, ...] = ()  # the group nodes that have been entered
    known: dict[object, Floats] = field(default_factory=dict)


def values_at(socket: NodeSocket, canvas: Canvas) -> Floats | None:
    """What reaches an input, as linear rows x columns x channels. None if it takes nodes that are not known here."""
    try:
        return _input(socket, canvas)
    except _OnlyBlenderKnowsError:
        return None


def _input(socket: NodeSocket, canvas: Canvas) -> Floats:
    if not socket.is_linked or socket.links[0].is_muted:
        return _constant(socket)
    output = socket.links[0].from_socket
    key = (canvas.groups, output)
    values = canvas.known.get(key)
    if values is None:
        values = planar(_output(output, canvas))
        advance(_PROGRESS_PER_NODE)
        is_needed_again = len(output.links) > 1 or socket.node.type == "SEPARATE_COLOR"
        if is_needed_again:  # all of a skin's pictures would take a gigabyte
            canvas.known[key] = values
    if socket.type == "VALUE" and values.shape[-1] > 1:
        return luminance(values)
    return values


def _constant(socket: NodeSocket) -> Floats:
    if not hasattr(socket, "default_value"):
        raise _OnlyBlenderKnowsError
    return np.array(socket.default_value, "f4").reshape(1, 1, -1)[..., :3]


def _output(output: NodeSocket, canvas: Canvas) -> Floats:
    node = output.node
    if node.mute:
        for link in node.internal_links:
            if link.to_socket == output:
                return _input(link.from_socket, canvas)
        raise _OnlyBlenderKnowsError
    if node.type not in _NODES:
        raise _OnlyBlenderKnowsError
    return _NODES[node.type](node, output, canvas)


def _operands(node: Node, canvas: Canvas) -> list[Floats]:
    return at_same_size(*(_input(socket, canvas) for socket in node.inputs if socket.enabled))


def _operation(name: str) -> Callable[..., Floats]:
    if name not in _OPERATIONS:
        raise _OnlyBlenderKnowsError
    return _OPERATIONS[name]


def _group(node: Node, output: NodeSocket, canvas: Canvas) -> Floats:
    inner_nodes = node.node_tree.nodes if node.node_tree else ()
    for inner in inner_nodes:
        if inner.type == "GROUP_OUTPUT" and inner.is_active_output:
            return _input(_counterpart(output, inner.inputs), replace(canvas, groups=(*canvas.groups, node)))
    raise _OnlyBlenderKnowsError


def _group_input(_node: Node, output: NodeSocket, canvas: Canvas) -> Floats:
    *outer_groups, group = canvas.groups
    return _input(_counterpart(output, group.inputs), replace(canvas, groups=tuple(outer_groups)))


def _counterpart(socket: NodeSocket, sockets: Any) -> NodeSocket:
    """The same socket of a group, seen from its other side."""
    return next(other for other in sockets if other.identifier == socket.identifier)


def _math(node: Node, _output: NodeSocket, canvas: Canvas) -> Floats:
    values = _operation(node.operation)(*_operands(node, canvas))
    return values.clip(0, 1) if getattr(node, "use_clamp", False) else values


def _mix(node: Node, _output: NodeSocket, canvas: Canvas) -> Floats:
    factor_input, first_input, second_input = (socket for socket in node.inputs if socket.enabled)
    factor = _input(factor_input, canvas)
    if getattr(node, "clamp_factor", True):
        factor = factor.clip(0, 1)
    is_color = first_input.type == "RGBA"
    values = _input(first_input, canvas)
    if factor.any():  # or the second picture need not be read
        factor, first, second = at_same_size(factor, values, _input(second_input, canvas))
        values = _operation(node.blend_type if is_color else "MIX")(first, second)
        if (factor != 1).any():
            values = first + (values - first) * factor
    is_clamped = node.clamp_result if node.type == "MIX" else node.use_clamp
    return values.clip(0, 1) if is_color and is_clamped else values


def _map_range(node: Node, _output: NodeSocket, canvas: Canvas) -> Floats:
    if node.interpolation_type != "LINEAR" or node.data_type != "FLOAT":
        raise _OnlyBlenderKnowsError
    values, from_min, from_max, to_min, to_max = _operands(node, canvas)
    shares = _OPERATIONS["DIVIDE"](values - from_min, from_max - from_min)
    if node.clamp:
        shares = shares.clip(0, 1)
    return to_min + shares * (to_max - to_min)


def _gamma(node: Node, _output: NodeSocket, canvas: Canvas) -> Floats:
    colors, gamma = _operands(node, canvas)
    return np.maximum(colors, 0) ** gamma


def _channel(node: Node, output: NodeSocket, canvas: Canvas) -> Floats:
    if node.mode != "RGB":
        raise _OnlyBlenderKnowsError
    colors = _input(node.inputs[0], canvas)
    channel = min(list(node.outputs).index(output), colors.shape[-1] - 1)
    return colors[..., channel : channel + 1]


def _greyed(node: Node, _output: NodeSocket, canvas: Canvas) -> Floats:
    """A Hue/Saturation node that takes all saturation away, and does nothing else."""
    settings = node.inputs[1:4]  # saturation, value and factor
    if any(socket.is_linked for socket in settings) or [each.default_value for each in settings] != [0, 1, 1]:
        raise _OnlyBlenderKnowsError
    return _input(node.inputs["Color"], canvas).max(axis=-1, keepdims=True)


def _attribute(node: Node, _output: NodeSocket, canvas: Canvas) -> Floats:
    mesh = canvas.mesh
    if node.attribute_type != "GEOMETRY" or not mesh.uv_layers:
        raise _OnlyBlenderKnowsError
    if node.attribute_name not in mesh.attributes:
        return np.zeros((1, 1, 1), "f4")
    values = corner_values(mesh, node.attribute_name)
    if values is None:
        raise _OnlyBlenderKnowsError
    triangles = triangle_corners(mesh).reshape(-1, 3)
    return painted(rendered_uvs(mesh)[triangles], values[triangles, None], min(_ATTRIBUTE_SIZE, canvas.largest))


def _picture(node: Node, output: NodeSocket, canvas: Canvas) -> Floats:
    if not node.image or not all(node.image.size):
        raise _OnlyBlenderKnowsError
    values = _image_values(node.image, output.identifier)
    if node.inputs[0].is_linked and not _is_rendered_uv(node.inputs[0].links[0].from_socket, canvas.mesh):
        return repeated(values, _repeats(linked_node(node.inputs[0])), canvas.largest)
    return shrunk(values, canvas.largest)


def _is_rendered_uv(output: NodeSocket, mesh: Mesh) -> bool:
    """Whether the output gives the UVs that a picture has anyway."""
    if output.node.type == "UVMAP":
        return output.node.uv_map in ("", *(layer.name for layer in mesh.uv_layers if layer.active_render))
    return output.node.type == "TEX_COORD" and output.identifier == "UV"


def _repeats(mapping: Node) -> float:
    """How often a picture repeats along each side, if all that a Mapping node does is to scale the UVs evenly."""
    if mapping.type != "MAPPING" or mapping.vector_type != "POINT":
        raise _OnlyBlenderKnowsError
    vector, *settings = mapping.inputs
    if not vector.is_linked or vector.links[0].from_socket.identifier != "UV" or any(s.is_linked for s in settings):
        raise _OnlyBlenderKnowsError
    location, rotation, scale = (socket.default_value for socket in settings)
    if any(location) or any(rotation) or not scale[0] == scale[1] >= 1:
        raise _OnlyBlenderKnowsError
    return float(scale[0])


def _image_values(image: Image, output: str) -> Floats:
    pixels = pixels_of(image)
    if output == "Alpha":
        return pixels[..., 3:]
    colors = planar(pixels[..., :3])
    if image.is_float or image.colorspace_settings.is_data:
        return colors
    return to_linear(colors)


_NODES: dict[str, Callable[[Node, NodeSocket, Canvas], Floats]] = {
    "GROUP": _group,
    "GROUP_INPUT": _group_input,
    "REROUTE": lambda node, _, canvas: _input(node.inputs[0], canvas),
    "RGB": lambda _node, output, _: _constant(output),
    "VALUE": lambda _node, output, _: _constant(output),
    "TEX_IMAGE": _picture,
    "ATTRIBUTE": _attribute,
    "MATH": _math,
    "VECT_MATH": _math,
    "MIX": _mix,
    "MIX_RGB": _mix,
    "MAP_RANGE": _map_range,
    "GAMMA": _gamma,
    "RGBTOBW": lambda node, _, canvas: luminance(_input(node.inputs[0], canvas)),
    "SEPARATE_COLOR": _channel,
    "HUE_SAT": _greyed,
}
