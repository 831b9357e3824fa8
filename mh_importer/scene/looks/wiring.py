"""Finding one's way among the nodes of a material, and changing them in a way that can be taken back."""

from typing import Any

from bpy.types import ID, Image, Node, NodeSocket

from ...core.common.errors import MakeHumanError
from ...core.common.report import warn
from ..blender.actions import animated_paths
from ..blender.transaction import on_commit, on_rollback, remember

_COLUMN_WIDTH = 220  # in the node editor's units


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


def source_of(socket: NodeSocket) -> Any:
    """What feeds an input: another node's output, or else a plain value."""
    if socket.is_linked:
        return socket.links[0].from_socket
    value = socket.default_value
    return tuple(value) if hasattr(value, "__len__") else value


def is_black(socket: NodeSocket) -> bool:
    return not socket.is_linked and not any(socket.default_value[:3])


def feed(socket: NodeSocket, source: Any) -> None:
    """Link an input to an output, or set it to a plain value. This is for new nodes, and `refeed` for the others."""
    links = socket.id_data.links
    if isinstance(source, NodeSocket):
        links.new(source, socket)
        return
    if socket.is_linked:
        links.remove(socket.links[0])
    socket.default_value = source


def refeed(socket: NodeSocket, source: Any) -> None:
    old = source_of(socket)
    if old != source:
        on_rollback(lambda: feed(socket, old))
        remember(socket, "default_value")  # which a link only hides
        feed(socket, source)


def node_before(follower: Node, kind: str) -> Node:
    """Add a node to the left of another, and move all that lies there out of its way."""
    nodes = follower.id_data.nodes
    active = nodes.active  # the picture that Solid view shows
    to_the_left = [node for node in nodes if not node.parent and node.location.x < follower.location.x]
    _shift(to_the_left, -_COLUMN_WIDTH)
    on_rollback(lambda: _shift(to_the_left, _COLUMN_WIDTH))
    node = nodes.new(kind)
    on_rollback(lambda: nodes.remove(node))
    node.location = (follower.location.x - _COLUMN_WIDTH, follower.location.y)
    node.select = False
    nodes.active = active
    return node


def _shift(nodes: list[Node], distance: float) -> None:
    for node in nodes:
        node.location.x += distance


def pass_through(socket: NodeSocket, node_input: NodeSocket, node_output: NodeSocket) -> None:
    """Lead what feeds an input through a new node."""
    feed(node_input, source_of(socket))
    refeed(socket, node_output)


def dissolve(node: Node) -> None:
    """Take a node out. What each of its outputs fed gets the input that is as far down the node."""
    for node_input, node_output in zip(node.inputs, node.outputs, strict=False):
        for socket in [link.to_socket for link in node_output.links]:
            refeed(socket, source_of(node_input))
    remove_node(node)


def is_animated(part: Node | NodeSocket) -> bool:
    return any(path.startswith(f"{part.path_from_id()}.") for path in animated_paths(part.id_data))


def warn_if_animated(socket: NodeSocket) -> None:
    if is_animated(socket):
        warn(f"{socket.name} of {socket.node.name} is keyed or driven, so the new value lasts until the frame changes.")


def remove_node(node: Node) -> None:
    if is_animated(node):  # the curves would stay, and move the next node of its name
        raise MakeHumanError(f"The node {node.label or node.name} has keyframes or drivers. Clear them first.")
    nodes = node.id_data.nodes
    on_commit(lambda: nodes.remove(node))
