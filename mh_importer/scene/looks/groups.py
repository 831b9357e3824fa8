"""Node groups that all materials of a file share: building one, and finding it in a material."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree

from ...core.common.records import record
from ..blender.transaction import created
from ..storage import stored
from ..storage.records import GroupRecord
from .pictures import image_for
from .wiring import feed, node_before

WHITE = (1.0, 1.0, 1.0, 1.0)

# In the node editor's units.
_COLUMN_WIDTH = 280
_ROW_HEIGHT = 290
_NODE_WIDTH = 180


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
    """Adds labelled nodes to a group, each in the column after those that feed it."""

    def __init__(self, tree: NodeTree) -> None:
        self.tree = tree
        self.columns: dict[Node, int] = {}
        self.rows: Counter[int] = Counter()
        self.inputs = self.node("NodeGroupInput", "").outputs

    def node(self, kind: str, label: str, *sources: Any, **settings: object) -> Node:
        """Add a node. The sources feed its inputs from the top down."""
        node = self.tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(node, name, value)
        for socket, source in zip(_enabled(node.inputs), sources, strict=False):
            feed(socket, source)
        feeders = [self.columns[source.node] for source in sources if isinstance(source, NodeSocket)]
        column = max(feeders, default=-1) + 1
        node.location = (column * _COLUMN_WIDTH, -self.rows[column] * _ROW_HEIGHT)
        node.label = label
        node.width = _NODE_WIDTH
        node.select = False
        self.columns[node] = column
        self.rows[column] += 1
        return node

    def result(self, kind: str, label: str, *sources: Any, **settings: object) -> NodeSocket:
        return _enabled(self.node(kind, label, *sources, **settings).outputs)[0]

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


def _enabled(sockets: Any) -> list[NodeSocket]:
    """Some nodes have a set of sockets for each type of data."""
    return [socket for socket in sockets if socket.enabled]


def nodes_of(material: Material | None, *groups: Group) -> list[Node]:
    """The material's nodes that use one of these groups."""
    if not material or not material.node_tree:
        return []
    group_nodes = [node for node in material.node_tree.nodes if node.type == "GROUP" and node.node_tree]
    return [node for node in group_nodes if any(_is_made_from(node.node_tree, group) for group in groups)]


def group_before(follower: Node, group: Group) -> Node:
    """Add a node of the group to the left of another."""
    tree = _shared_tree(group)
    node = node_before(follower, "ShaderNodeGroup")
    node.node_tree = tree
    node.width = _NODE_WIDTH
    return node


def _is_made_from(tree: NodeTree, group: Group) -> bool:
    """An artist may rename a group and change its nodes. One that has lost a socket is theirs alone."""
    if stored.read(tree, GroupRecord).name != group.name:
        return False
    sockets = {(item.in_out, item.name) for item in tree.interface.items_tree if item.item_type == "SOCKET"}
    needed = {("INPUT", each.name) for each in group.inputs} | {("OUTPUT", each.name) for each in group.outputs}
    return needed <= sockets


def _shared_tree(group: Group) -> NodeTree:
    for tree in bpy.data.node_groups:
        if not tree.library and tree.type == "SHADER" and _is_made_from(tree, group):
            return tree
    tree = created(bpy.data.node_groups.new(group.name, "ShaderNodeTree"))
    stored.write(tree, GroupRecord(group.name))
    for side, sockets in (("INPUT", group.inputs), ("OUTPUT", group.outputs)):
        for socket in sockets:
            _add_socket(tree, side, socket)
    graph = Graph(tree)
    graph.node("NodeGroupOutput", "", *group.build(graph))
    return tree


def _add_socket(tree: NodeTree, side: str, wanted: Input) -> None:
    is_color = isinstance(wanted.default, tuple)
    kind = "NodeSocketColor" if is_color else "NodeSocketFloat"
    socket = tree.interface.new_socket(wanted.name, description=wanted.description, in_out=side, socket_type=kind)
    socket.default_value = wanted.default
    if not is_color:
        socket.min_value = 0
        socket.max_value = wanted.most
