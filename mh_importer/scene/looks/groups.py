"""Node groups that all materials of a file share: building one, and finding it in a material."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from bpy.types import Material, Node, NodeSocket, NodeTree

from ...core.common.records import record
from ..blender.node_builder import NodeBuilder, is_shared_group, shared_group
from .pictures import image_for
from .wiring import node_before

WHITE = (1.0, 1.0, 1.0, 1.0)

_NODE_WIDTH = 180  # in the node editor's units


@record
class Input:
    name: str
    default: float | tuple[float, ...]  # a tuple is a colour
    description: str
    most: float = 1.0


@record
class Group:
    """Each output is a changed form of the input that is as far down the node."""

    name: str
    inputs: Sequence[Input]
    outputs: Sequence[Input]
    build: Callable[["Graph"], Sequence[NodeSocket]]  # gives what feeds the outputs


class Graph:
    """Adds labelled shader nodes to a group. Their sources feed their inputs from the top down."""

    def __init__(self, nodes: NodeBuilder) -> None:
        self.nodes = nodes
        self.inputs = self.node("NodeGroupInput", "").outputs

    def node(self, kind: str, label: str, *sources: Any, **settings: object) -> Node:
        return self.nodes.add(kind, dict(enumerate(sources)), label=label, **settings)

    def result(self, kind: str, label: str, *sources: Any, **settings: object) -> NodeSocket:
        return self.nodes.value(kind, dict(enumerate(sources)), label=label, **settings)

    def math(self, label: str, operation: str, *sources: Any) -> NodeSocket:
        return self.result("ShaderNodeMath", label, *sources, operation=operation)

    def mix(self, label: str, blend: str, factor: Any, first: Any, second: Any, clamp: bool = False) -> NodeSocket:
        settings = {"data_type": "RGBA", "blend_type": blend, "clamp_result": clamp, "clamp_factor": False}
        return self.result("ShaderNodeMix", label, factor, first, second, **settings)

    def map_range(self, label: str, value: Any, start: tuple[Any, Any], end: tuple[Any, Any]) -> NodeSocket:
        """A result that goes from start to end, each given as a value and its result, and stays there."""
        return self.result("ShaderNodeMapRange", label, value, start[0], end[0], start[1], end[1])

    def grey(self, label: str, color: NodeSocket) -> NodeSocket:
        return self.result("ShaderNodeRGBToBW", label, color)

    def picture(self, label: str, path: Path, *vector: NodeSocket) -> NodeSocket:
        return self.result("ShaderNodeTexImage", label, *vector, image=image_for(path, is_color=False))

    def channels(self, label: str, path: Path) -> Sequence[NodeSocket]:
        return self.node("ShaderNodeSeparateColor", "", self.picture(label, path)).outputs

    def attribute(self, label: str, name: str) -> NodeSocket:
        return self.node("ShaderNodeAttribute", label, attribute_name=name).outputs[2]  # as a number


def nodes_of(material: Material | None, *groups: Group) -> list[Node]:
    """The material's nodes that use one of these groups."""
    if not material or not material.node_tree:
        return []
    group_nodes = [node for node in material.node_tree.nodes if node.type == "GROUP" and node.node_tree]
    return [node for node in group_nodes if any(_is_made_from(node.node_tree, group) for group in groups)]


def group_before(follower: Node, group: Group) -> Node:
    """Add a node of the group to the left of another."""
    tree = shared_group(group.name, "ShaderNodeTree", partial(_build, group), partial(_is_made_from, group=group))
    node = node_before(follower, "ShaderNodeGroup")
    node.node_tree = tree
    node.name = group.name
    node.width = _NODE_WIDTH
    return node


def _is_made_from(tree: NodeTree, group: Group) -> bool:
    """An artist may rename a group and change its nodes. One that has lost a socket is theirs alone."""
    if not is_shared_group(tree, group.name):
        return False
    sockets = {(item.in_out, item.name) for item in tree.interface.items_tree if item.item_type == "SOCKET"}
    needed = {("INPUT", each.name) for each in group.inputs} | {("OUTPUT", each.name) for each in group.outputs}
    return needed <= sockets


def _build(group: Group, nodes: NodeBuilder) -> None:
    for side, sockets in (("INPUT", group.inputs), ("OUTPUT", group.outputs)):
        for socket in sockets:
            _add_socket(nodes.tree, side, socket)
    graph = Graph(nodes)
    graph.node("NodeGroupOutput", "", *group.build(graph))


def _add_socket(tree: NodeTree, side: str, wanted: Input) -> None:
    is_color = isinstance(wanted.default, tuple)
    kind = "NodeSocketColor" if is_color else "NodeSocketFloat"
    socket = tree.interface.new_socket(wanted.name, description=wanted.description, in_out=side, socket_type=kind)
    socket.default_value = wanted.default
    if not is_color:
        socket.min_value = 0
        socket.max_value = wanted.most
