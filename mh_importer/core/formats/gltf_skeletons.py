"""A .glb or .gltf cut down to its joints and clips, for Blender's importer.

So no picture or material is made for nothing, and a mesh that Blender cannot read does not stand in the way.
"""

import struct
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from ..common import limits
from ..common.errors import FileError, excerpt
from ..common.files import find_file
from .glb import Gltf, join_chunks
from .json_file import parse_json

_HEADER = struct.Struct("<4s8xI4x")  # of a .glb and its first chunk: the magic word, and the size of the JSON
_CHUNK_HEADER_BYTES = 8
_KEPT = ("asset", "scene", "scenes", "nodes", "skins", "animations", "accessors", "bufferViews", "buffers")
_KEPT_OF_NODES = ("name", "children", "matrix", "translation", "rotation", "scale")
_TRANSFORMS = ("translation", "rotation", "scale")


def skeleton_glb(path: Path, data: bytes) -> bytes:
    text = data
    buffer = b""
    if data.startswith(b"glTF") and len(data) >= _HEADER.size:
        _, text_size = _HEADER.unpack_from(data)
        text = data[_HEADER.size : _HEADER.size + text_size]
        buffer = data[_HEADER.size + text_size + _CHUNK_HEADER_BYTES :]
    document = parse_json(path, text).value
    try:
        return join_chunks(_cut_down(path, document), bytearray(buffer))
    except (AttributeError, KeyError, TypeError):
        raise FileError(path, "it is not laid out as a glTF file is.") from None


def _cut_down(path: Path, document: Gltf) -> Gltf:
    gltf = {key: document[key] for key in _KEPT if key in document}
    if not gltf.get("animations"):
        raise FileError(path, "it has no motion.")
    nodes = gltf["nodes"]
    limits.enforce(path, len(nodes), limits.NODES, "nodes")
    limits.enforce(path, len(gltf["animations"]), limits.CLIPS, "clips")
    gltf["nodes"] = [{key: node[key] for key in _KEPT_OF_NODES if key in node} for node in nodes]
    if not gltf.get("skins"):  # Blender makes bones only of a skin's joints
        gltf["skins"] = [{"joints": list(range(len(nodes)))}]

    for clip in gltf["animations"]:
        clip["channels"] = [channel for channel in clip["channels"] if channel["target"]["path"] in _TRANSFORMS]
    # Blender plays the first clip, which would overwrite the values that the other clips leave alone.
    gltf["animations"].insert(0, {"name": "No clip", "channels": [], "samplers": []})

    # These compress the keys too, so Blender must know them or refuse the file.
    packing = [name for name in document.get("extensionsRequired", ()) if "meshopt" in name]
    gltf["extensionsUsed"] = gltf["extensionsRequired"] = packing
    for buffer in gltf["buffers"]:
        _locate(path, buffer)
    return gltf


def _locate(path: Path, buffer: dict[str, Any]) -> None:
    """Give a buffer that is a file of its own its whole path, since the cut-down file lies elsewhere."""
    uri = buffer.get("uri")
    if uri is None or uri.startswith("data:"):
        return
    found = find_file(path.parent, unquote(uri))
    if not found:
        raise FileError(path, f"its keys are in {excerpt(unquote(uri))}, which is missing.")
    buffer["uri"] = quote(found.as_posix())
