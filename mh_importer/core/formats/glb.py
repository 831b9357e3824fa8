"""Adding clips and cut-out materials to a .glb.

Blender's exporter samples animation bone by bone in Python, and cannot name a clip of several actions.
"""

import json
import struct
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..model.clips import Clip, Transform
from ..model.space import Z_UP

_CUTOFF = 0.35  # thin strands of hair must survive the averaging of distant texels
_TYPES = {"translation": "VEC3", "rotation": "VEC4", "scale": "VEC3"}


def finished_glb(data: bytes, pose: Clip, clips: Sequence[Clip], cut_out: Collection[str]) -> bytes:
    """`pose` is what the file shows as it is. The materials named in `cut_out` are drawn with depth."""
    size = struct.unpack_from("<I", data, 12)[0]
    tree, blob = json.loads(data[20 : 20 + size]), bytearray(data[28 + size :])
    for material in tree.get("materials", ()):
        if material.get("name") in cut_out:
            material |= {"alphaMode": "MASK", "alphaCutoff": _CUTOFF}
    if clips:
        still, tracks = _tracks(tree, pose), [_tracks(tree, clip) for clip in clips]
        # What any clip moves, all must set, or it would stay as the last one left it.
        moved = [key for key in still if any(np.abs(each[key] - still[key]).max() > 1e-5 for each in tracks)]
        tree["animations"] = [
            _animation(tree, blob, clip, {key: each[key] for key in moved or list(still)[:1]})
            for clip, each in zip(clips, tracks, strict=True)
        ]
        tree["buffers"][0]["byteLength"] = len(blob)
    text = json.dumps(tree, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(blob), len(text), b"JSON")
    return header + text + struct.pack("<I4s", len(blob), b"BIN") + blob


def _tracks(tree: dict[str, Any], clip: Clip) -> dict[tuple[int, str], Floats]:
    """By node and property. Blender's exporter turns objects to Y up, and leaves bones their own axes."""
    nodes, joints = tree["nodes"], {joint for skin in tree.get("skins", ()) for joint in skin["joints"]}
    top, to_y_up = tree["scenes"][0]["nodes"][0], rotations.from_matrix(Z_UP.T)
    turned_up = rotations.rebased(clip.place.quaternions, Z_UP.T)
    moves = {top: Transform(clip.place.locations @ Z_UP, turned_up, clip.place.scales[:, (0, 2, 1)])}
    for index in joints:
        if move := clip.bones.get(nodes[index]["name"]):
            is_root = index in nodes[top]["children"]
            moves[index] = (
                Transform(move.locations @ Z_UP, rotations.multiply(to_y_up, move.quaternions), move.scales)
                if is_root
                else move
            )
    tracks: dict[tuple[int, str], Floats] = {}
    for index, move in sorted(moves.items()):
        values = move.locations, move.quaternions[:, (1, 2, 3, 0)], move.scales
        tracks |= {(index, path): each for path, each in zip(_TYPES, values, strict=True)}
    for index, node in enumerate(nodes):
        if "mesh" in node and (names := tree["meshes"][node["mesh"]].get("extras", {}).get("targetNames")):
            tracks[index, "weights"] = np.column_stack([clip.keys[node["name"]][name] for name in names])
    return tracks


def _animation(tree: dict[str, Any], blob: bytearray, clip: Clip, tracks: dict[tuple[int, str], Floats]) -> object:
    def accessor(values: Floats, kind: str, **bounds: list[float]) -> int:
        data = values.astype("<f4").tobytes()
        tree["bufferViews"].append({"buffer": 0, "byteOffset": len(blob), "byteLength": len(data)})
        blob.extend(data)
        count, view = values.size if kind == "SCALAR" else len(values), len(tree["bufferViews"]) - 1
        tree["accessors"].append({"bufferView": view, "componentType": 5126, "count": count, "type": kind, **bounds})
        return len(tree["accessors"]) - 1

    @cache
    def times(step: int) -> int:
        return accessor(clip.seconds[::step], "SCALAR", min=[0], max=[float(np.float32(clip.seconds[-1]))])

    samplers = []
    for (_, path), values in tracks.items():
        step = 1 if np.ptp(values, axis=0).max() > 1e-6 else len(values) - 1
        samplers.append({"input": times(step), "output": accessor(values[::step], _TYPES.get(path, "SCALAR"))})
    channels = [{"sampler": i, "target": {"node": node, "path": path}} for i, (node, path) in enumerate(tracks)]
    return {"name": clip.name, "samplers": samplers, "channels": channels}
