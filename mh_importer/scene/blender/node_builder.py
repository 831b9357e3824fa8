"""Writing a node tree as expressions, and laying it out so that it can be read."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import bpy
from bpy.types import Node, NodeSocket, NodeTree

from .transaction import created

_MARK = "mh_importer_group"  # holds the name that a group was made with
_COLUMN_WIDTH = 280
_ROW_HEIGHT = 290


class NodeBuilder:
    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def add(self, kind: str, inputs: Mapping[Any, Any] | None = None, **settings: Any) -> Node:
        """A new node. Each input, by its name or its number among those in use, gets a socket or a plain value."""
        node = self.tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(node, name, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        for key, value in (inputs or {}).items():
            socket = sockets[key] if isinstance(key, int) else next(each for each in sockets if each.name == key)
            if isinstance(value, NodeSocket):
                self.tree.links.new(value, socket)
            else:
                socket.default_value = value
        return node

    def value(self, kind: str, inputs: Mapping[Any, Any] | None = None, **settings: Any) -> NodeSocket:
        """The first output of a new node."""
        return next(socket for socket in self.add(kind, inputs, **settings).outputs if socket.enabled)

    def math(self, operation: str, *values: Any, label: str = "") -> NodeSocket:
        return self.value("ShaderNodeMath", dict(enumerate(values)), operation=operation, label=label)

    def vector_math(self, operation: str, *values: Any, label: str = "") -> NodeSocket:
        return self.value("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation, label=label)

    def group_inputs(self, **socket_types: str) -> list[NodeSocket]:
        for name, socket_type in socket_types.items():
            self.tree.interface.new_socket(name, in_out="INPUT", socket_type=f"NodeSocket{socket_type}")
        return list(self.add("NodeGroupInput").outputs)[: len(socket_types)]

    def group_outputs(self, socket_type: str, **values: NodeSocket) -> None:
        for name in values:
            self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{socket_type}")
        self.add("NodeGroupOutput", dict(enumerate(values.values())))

    def arrange(self) -> None:
        """Put each node in the column before the first that it feeds. Nodes must have been added in that order."""
        columns: dict[Node, int] = {}
        rows: Counter[int] = Counter()
        fed_by = defaultdict(list)
        for link in self.tree.links:
            fed_by[link.from_node].append(link.to_node)
        for node in reversed(list(self.tree.nodes)):
            column = 1 + max((columns[fed] for fed in fed_by[node]), default=-1)
            columns[node] = column
            node.location = (-column * _COLUMN_WIDTH, -rows[column] * _ROW_HEIGHT)
            node.select = False
            rows[column] += 1


def shared_group(
    name: str, tree_type: str, build: Callable[[NodeBuilder], None], is_usable: Callable[[NodeTree], bool] = bool
) -> NodeTree:
    """The file's node group that was made with this name, or else a new one."""
    for group in bpy.data.node_groups:
        if is_shared_group(group, name) and not group.library and is_usable(group):
            return group
    group = created(bpy.data.node_groups.new(name, tree_type))
    group[_MARK] = name
    nodes = NodeBuilder(group)
    build(nodes)
    nodes.arrange()
    return group


def is_shared_group(group: NodeTree | None, name: str) -> bool:
    """Whatever it has been renamed to, as by appending."""
    return bool(group and group.get(_MARK) == name)
