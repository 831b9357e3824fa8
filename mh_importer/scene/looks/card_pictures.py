"""What a material of hair cards shows: its picture, its tint, and where it is opaque."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Image, Material, NodeSocket

from ...core.assets.texels import at_same_size
from ...core.common.arrays import Floats
from ...core.common.errors import MakeHumanError
from ...core.common.records import record
from ..blender.images import colors_at, pixels_of

_MEAN_SAMPLE = 7  # every so many places are enough for a mean
_WHITE = (1.0, 1.0, 1.0, 1.0)
_DEFAULT_COLOR = (0.8, 0.8, 0.8, 1.0)  # Blender's, for a mesh with no material


@record
class CardPicture:
    image: Image | None = None
    tint: tuple[float, ...] = _DEFAULT_COLOR  # with no image, the plain colour
    is_greyed: bool = False
    alpha_outputs: tuple[NodeSocket, ...] = ()  # of Image Texture nodes, to be multiplied


def picture_of(material: Material | None) -> CardPicture:
    if not material:
        return CardPicture()
    nodes = material.node_tree.nodes if material.node_tree else ()
    shader = next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)
    if not shader:
        return CardPicture(tint=(*material.diffuse_color[:3], 1.0))

    inputs = {socket.identifier: socket for socket in shader.inputs}
    color_input = inputs["Base Color"]
    if not color_input.is_linked and inputs["Emission Color"].is_linked:  # a shadeless material
        color_input = inputs["Emission Color"]
    image = None
    tint = _WHITE
    is_greyed = False
    for output in _upstream(color_input):
        node = output.node
        if _has_image(output):
            image = image or node.image
        elif node.type == "HUE_SAT":
            is_greyed |= node.inputs["Saturation"].default_value == 0
        elif node.type == "MIX" and node.blend_type == "MULTIPLY":
            factor = next(socket for socket in node.inputs if socket.identifier == "B_Color")
            tint = tint if factor.is_linked else tuple(factor.default_value)
    if not image:
        tint = tuple(color_input.default_value)
    return CardPicture(image, tint, is_greyed, tuple(filter(_has_image, _upstream(inputs["Alpha"]))))


def brightness_and_alpha(picture: CardPicture) -> list[Floats]:
    """Each as rows x columns, of one size."""
    images = {picture.image, *(output.node.image for output in picture.alpha_outputs)} - {None}
    pixels = {image: _pixels(image) for image in images}
    brightness = np.ones((1, 1, 1))
    if picture.image:
        brightness = _grey(pixels[picture.image])
    alpha = np.ones((1, 1, 1))
    for output in picture.alpha_outputs:
        values = pixels[output.node.image]
        factor = values[..., -1:] if output.identifier == "Alpha" else _grey(values)
        alpha = np.multiply(*at_same_size(alpha, factor))
    return [picture[..., 0] for picture in np.broadcast_arrays(*at_same_size(brightness, alpha))]


def mean_color(image: Image, uvs: Floats) -> tuple[float, ...]:
    """Of what is opaque at these places, as linear RGBA."""
    if not all(image.size):
        return _DEFAULT_COLOR
    colors, alphas = colors_at(image, uvs[::_MEAN_SAMPLE])
    weights = alphas**2
    if not weights.any():
        return _DEFAULT_COLOR
    return (*np.average(colors, axis=0, weights=weights).tolist(), 1.0)


def _pixels(image: Image) -> Floats:
    if not all(image.size):
        raise MakeHumanError(f"The picture {image.name} cannot be read from {image.filepath}, and strands follow it.")
    return pixels_of(image)


def _grey(pixels: Floats) -> Floats:
    return pixels[..., :3] @ np.full((3, 1), 1 / 3, "f4")


def _has_image(output: NodeSocket) -> bool:
    return bool(output.node.type == "TEX_IMAGE" and output.node.image)


def _upstream(socket: NodeSocket) -> Iterator[NodeSocket]:
    """The outputs that feed an input, however indirectly."""
    for link in socket.links:
        if link.is_valid:  # which it is not in a loop
            yield link.from_socket
            for earlier in link.from_node.inputs:
                yield from _upstream(earlier)
