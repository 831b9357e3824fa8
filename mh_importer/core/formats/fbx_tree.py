"""A binary .fbx of version 7.4, as Blender writes it: a tree of named nodes, each with a row of values."""

import struct
import zlib
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.records import record

_FILE_HEADER_BYTES = 27
_NODE_HEADER = struct.Struct("<IIIB")  # where it ends, its number of values, their size, and its name's size
_END_OF_LIST = bytes(_NODE_HEADER.size)
_FOOTER_START_BYTES = 20  # then comes padding, and then the rest
_FOOTER_END_BYTES = 140
_FOOTER_ALIGNMENT = 16
_NUMBERS = {"I": "<i", "L": "<q", "D": "<d"}  # by the letter that stands before a value
_ARRAYS = {"i": "<i4", "l": "<i8", "f": "<f4"}
_LONGEST_PLAIN_ARRAY = 128  # bytes; a longer one is compressed
_QUICKEST_COMPRESSION = 1


@record
class Node:
    name: str
    count: int
    values: bytes  # as the file has them
    children: "list[Node] | None"  # None is written without the mark that ends a list

    def children_named(self, name: str) -> "list[Node]":
        return [child for child in self.children or () if child.name == name]

    def child(self, name: str) -> "Node":
        return self.children_named(name)[0]

    def add(self, *children: "Node") -> None:
        assert self.children is not None
        self.children.extend(children)

    def plain_values(self) -> list[Any]:
        """For a node that holds only text and numbers."""
        plain = []
        position = 0
        for _ in range(self.count):
            letter = chr(self.values[position])
            layout = struct.Struct(_NUMBERS.get(letter, "<I"))  # text begins with its length
            (value,) = layout.unpack_from(self.values, position + 1)
            position += 1 + layout.size
            if letter == "S":
                end = position + value
                value = self.values[position:end].decode(errors="replace")
                position = end
            plain.append(value)
        return plain


def node(name: str, *values: str | bytes, children: list[Node] | None = None) -> Node:
    """Each value is text, or comes from `number` or `array`."""
    encoded = [_text(value) if isinstance(value, str) else value for value in values]
    return Node(name, len(values), b"".join(encoded), children)


def number(letter: str, value: float) -> bytes:
    return letter.encode() + struct.pack(_NUMBERS[letter], value)


def array(letter: str, values: Floats | Ints | list[float]) -> bytes:
    data = np.asarray(values, _ARRAYS[letter]).tobytes()
    is_compressed = len(data) > _LONGEST_PLAIN_ARRAY
    if is_compressed:
        data = zlib.compress(data, _QUICKEST_COMPRESSION)
    return letter.encode() + struct.pack("<III", len(values), is_compressed, len(data)) + data


def _text(text: str) -> bytes:
    data = text.encode()
    return b"S" + struct.pack("<I", len(data)) + data


def read_tree(data: bytes) -> Node:
    """A node whose children are the file's sections, and whose values are the file's header and footer."""
    sections, footer_start = _read_nodes(data, _FILE_HEADER_BYTES)
    return Node("", 0, data[:_FILE_HEADER_BYTES] + data[footer_start:], sections)


def write_tree(tree: Node) -> bytes:
    written = bytearray(tree.values[:_FILE_HEADER_BYTES])
    footer = tree.values[_FILE_HEADER_BYTES:]
    _write_nodes(written, tree.children or [])
    written += footer[:_FOOTER_START_BYTES]
    written += bytes(_FOOTER_ALIGNMENT - len(written) % _FOOTER_ALIGNMENT)
    return bytes(written + footer[-_FOOTER_END_BYTES:])


def _read_nodes(data: bytes, position: int) -> tuple[list[Node], int]:
    """The list of nodes that starts here, and where it ends."""
    nodes = []
    while not data.startswith(_END_OF_LIST, position):
        end, count, values_size, name_size = _NODE_HEADER.unpack_from(data, position)
        name_start = position + _NODE_HEADER.size
        values_start = name_start + name_size
        values_end = values_start + values_size
        children = _read_nodes(data, values_end)[0] if values_end < end else None
        nodes.append(Node(data[name_start:values_start].decode(), count, data[values_start:values_end], children))
        position = end
    return nodes, position + len(_END_OF_LIST)


def _write_nodes(written: bytearray, nodes: list[Node]) -> None:
    for each in nodes:
        start = len(written)
        name = each.name.encode()
        written += bytes(_NODE_HEADER.size) + name + each.values
        if each.children is not None:
            _write_nodes(written, each.children)
        _NODE_HEADER.pack_into(written, start, len(written), each.count, len(each.values), len(name))
    written += _END_OF_LIST
