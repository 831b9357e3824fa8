"""Mending what Blender's exporter writes into a binary .fbx and has no option for."""

import struct
from collections.abc import Collection

from ..common.records import record

_FILE_HEADER_BYTES = 27
_NODE_HEADER = struct.Struct("<IIIB")  # where it ends, its number of values, their size, and its name's size
_END_OF_LIST = bytes(_NODE_HEADER.size)
_FOOTER_START_BYTES = 20  # then comes padding, and then the rest
_FOOTER_END_BYTES = 140
_FOOTER_ALIGNMENT = 16
_ID_BYTES = 9  # a letter for the type, and 64 bits
_COLOR = struct.Struct("<cdcdcd")
# Blender writes the base colour here, which makes a metal of whatever ignores SpecularFactor. This is FBX's default.
_SPECULAR = 0.2


@record
class _Node:
    name: bytes
    count: int
    values: bytes  # as the file has them
    children: "list[_Node] | None"  # None is written without the mark that ends a list


def finished_fbx(data: bytes, fixed_bones: Collection[str]) -> bytes:
    """The .fbx with a dull specular colour, and without location curves for the bones named."""
    nodes, footer_start = _read_nodes(data, _FILE_HEADER_BYTES)
    sections = {node.name: node.children or [] for node in nodes}
    for node in sections[b"Objects"]:
        if node.name == b"Material":
            _dull_specular(node)
    _drop_locations(sections[b"Objects"], sections[b"Connections"], fixed_bones)

    written = bytearray(data[:_FILE_HEADER_BYTES])
    _write_nodes(written, nodes)
    written += data[footer_start : footer_start + _FOOTER_START_BYTES]
    written += bytes(_FOOTER_ALIGNMENT - len(written) % _FOOTER_ALIGNMENT)
    return bytes(written + data[-_FOOTER_END_BYTES:])


def _dull_specular(material: _Node) -> None:
    (properties,) = (child.children or [] for child in material.children or () if child.name == b"Properties70")
    kind = b"".join(map(_text, (b"SpecularColor", b"Color", b"", b"A")))
    color = _Node(b"P", 7, kind + _COLOR.pack(*(b"D", _SPECULAR) * 3), None)
    properties[:] = [*(each for each in properties if not each.values.startswith(_text(b"SpecularColor"))), color]


def _drop_locations(objects: list[_Node], connections: list[_Node], bones: Collection[str]) -> None:
    """Remove the bones' location curves. A curve hangs on a curve node, and that on a property of its bone."""
    labels = {_text(name.encode() + b"\0\1Model") + _text(b"LimbNode") for name in bones}
    bone_ids = {node.values[:_ID_BYTES] for node in objects if node.name == b"Model" and _after_id(node) in labels}
    dropped = set()
    for connection in connections:
        child, parent, property_name = _ends_of(connection)
        if parent in bone_ids and property_name == _text(b"Lcl Translation"):
            dropped.add(child)
    dropped |= {child for child, parent, _ in map(_ends_of, connections) if parent in dropped}
    objects[:] = [node for node in objects if node.values[:_ID_BYTES] not in dropped]
    connections[:] = [connection for connection in connections if _ends_of(connection)[0] not in dropped]


def _after_id(node: _Node) -> bytes:
    return node.values[_ID_BYTES:]


def _ends_of(connection: _Node) -> tuple[bytes, bytes, bytes]:
    """The ids of the child and the parent, and the parent's property if there is one."""
    values = connection.values[len(_text(b"OP")) :]
    return values[:_ID_BYTES], values[_ID_BYTES : 2 * _ID_BYTES], values[2 * _ID_BYTES :]


def _text(text: bytes) -> bytes:
    return b"S" + struct.pack("<I", len(text)) + text


def _read_nodes(data: bytes, position: int) -> tuple[list[_Node], int]:
    """The list of nodes that starts here, and where it ends."""
    nodes = []
    while not data.startswith(_END_OF_LIST, position):
        end, count, values_size, name_size = _NODE_HEADER.unpack_from(data, position)
        name_start = position + _NODE_HEADER.size
        values_start = name_start + name_size
        values_end = values_start + values_size
        children = _read_nodes(data, values_end)[0] if values_end < end else None
        nodes.append(_Node(data[name_start:values_start], count, data[values_start:values_end], children))
        position = end
    return nodes, position + len(_END_OF_LIST)


def _write_nodes(written: bytearray, nodes: list[_Node]) -> None:
    for node in nodes:
        start = len(written)
        written += bytes(_NODE_HEADER.size) + node.name + node.values
        if node.children is not None:
            _write_nodes(written, node.children)
        _NODE_HEADER.pack_into(written, start, len(written), node.count, len(node.values), len(node.name))
    written += _END_OF_LIST
