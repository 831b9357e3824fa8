"""Reading what a material's nodes feed into its shader."""

from typing import Any

import numpy as np
from bpy.types import ID, Image, Node, NodeSocket

from ...core.assets.texels import at_same_size, to_linear
from ...core.common.arrays import Floats
from ..blender.images import pixels_of


def output_of(material: ID) -> Any:
    """The material's output node, or None."""
    tree = material.node_tree
    if not tree:
        return None
    return tree.get_output_node("EEVEE") or tree.get_output_node("CYCLES")


def principled_of(material: ID) -> Any:
    """The Principled BSDF in which the material ends, or None."""
    output = output_of(material)
    if not output:
        return None
    shader = linked_node(output.inputs["Surface"])
    if shader and shader.type == "BSDF_PRINCIPLED":
        return shader
    return None


def linked_node(socket: NodeSocket) -> Any:
    """The node that feeds an input, or None."""
    return socket.links[0].from_node if socket.is_linked else None


def picture_at(socket: NodeSocket) -> Image | None:
    """The image that feeds an input directly or through a Normal Map node, as in a simplified material."""
    node = linked_node(socket)
    if node and node.type == "NORMAL_MAP":
        return picture_at(node.inputs["Color"])
    return getattr(node, "image", None)


def factors_of(node: Node) -> list[NodeSocket]:
    """The two inputs of a node that only multiplies them. Any other node has none."""
    if node.type == "MATH" and node.operation == "MULTIPLY":
        return list(node.inputs[:2])
    if node.type in ("MIX", "MIX_RGB") and node.blend_type == "MULTIPLY":
        strength, *factors = (socket for socket in node.inputs if socket.enabled)
        if strength.default_value == 1 and not strength.is_linked and factors[0].type == "RGBA":
            return factors
    return []


def values_at(socket: NodeSocket) -> Floats | None:
    """What reaches an input, as linear rows x columns x channels. None unless it is a product of images and numbers."""
    node = linked_node(socket)
    if not node:
        return np.array(socket.default_value, "f4").reshape(1, 1, -1)[..., :3]
    if _is_plain_image(node):
        return _image_values(node.image, socket.links[0].from_socket.identifier)
    if _is_channel_splitter(node) or _is_greying(node):
        return _single_channel(node, socket.links[0].from_socket)
    factors = factors_of(node)
    if len(factors) != 2:
        return None
    first = values_at(factors[0])
    second = values_at(factors[1])
    if first is None or second is None:
        return None
    return np.multiply(*at_same_size(first, second))


def _is_channel_splitter(node: Node) -> bool:
    return bool(node.type == "SEPARATE_COLOR" and node.mode == "RGB")


def _is_greying(node: Node) -> bool:
    """Whether it is a Hue/Saturation node that takes all saturation away, and does nothing else."""
    if node.type != "HUE_SAT":
        return False
    settings = node.inputs[1:4]  # saturation, value and factor
    return not any(socket.is_linked for socket in settings) and [each.default_value for each in settings] == [0, 1, 1]


def _single_channel(node: Node, output: NodeSocket) -> Floats | None:
    """What a node gives that greys a colour, or splits it into its channels."""
    colors = values_at(node.inputs["Color"])
    if colors is None or colors.shape[-1] == 1:
        return colors
    if _is_greying(node):
        return colors.max(axis=-1, keepdims=True)
    channel = list(node.outputs).index(output)
    return colors[..., channel : channel + 1]


def _is_plain_image(node: Node) -> bool:
    """Whether it is an Image Texture node that has pixels, and lays them out by the UV map."""
    if node.type != "TEX_IMAGE" or not node.image:
        return False
    return all(node.image.size) and not node.inputs[0].is_linked


def _image_values(image: Image, output: str) -> Floats:
    pixels = pixels_of(image)
    if output == "Alpha":
        return pixels[..., 3:]
    if image.is_float or image.colorspace_settings.is_data:
        return pixels[..., :3]
    return to_linear(pixels[..., :3])
