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
from ..model.clips import Clip, Transform, fixed_bones
from ..model.space import Z_UP

Gltf = dict[str, Any]  # the file's JSON
Tracks = dict[tuple[int, str], Floats]  # values per frame, by node and property

_ALPHA_CUTOFF = 0.35  # thin strands of hair must survive the averaging of distant texels
_POSE_TOLERANCE = 1e-5  # a track that stays this close to the pose is not animated
_CONSTANT_TOLERANCE = 1e-6  # a track that varies no more needs only its first and last key
_ACCESSOR_TYPES = {"translation": "VEC3", "rotation": "VEC4", "scale": "VEC3", "weights": "SCALAR"}
_FLOAT_COMPONENT = 5126  # glTF's code for 32-bit floats
_FILE_HEADER_BYTES = 12
_CHUNK_HEADER_BYTES = 8


def finished_glb(data: bytes, pose: Clip, clips: Sequence[Clip], cut_out: Collection[str]) -> bytes:
    """The .glb with these clips added.

    `pose` is what the file shows as it is. The materials named in `cut_out` are drawn with depth.
    """
    gltf, buffer = _split_chunks(data)
    for material in gltf.get("materials", ()):
        if material.get("name") in cut_out:
            material["alphaMode"] = "MASK"
            material["alphaCutoff"] = _ALPHA_CUTOFF
    if clips:
        _add_animations(gltf, buffer, pose, clips)
    return join_chunks(gltf, buffer)


def _split_chunks(data: bytes) -> tuple[Gltf, bytearray]:
    (json_size,) = struct.unpack_from("<I", data, _FILE_HEADER_BYTES)
    json_start = _FILE_HEADER_BYTES + _CHUNK_HEADER_BYTES
    json_end = json_start + json_size
    buffer_start = json_end + _CHUNK_HEADER_BYTES
    return json.loads(data[json_start:json_end]), bytearray(data[buffer_start:])


def join_chunks(gltf: Gltf, buffer: bytearray) -> bytes:
    text = json.dumps(gltf, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)  # a chunk's size is a multiple of four
    file_size = _FILE_HEADER_BYTES + 2 * _CHUNK_HEADER_BYTES + len(text) + len(buffer)
    file_header = struct.pack("<4sII", b"glTF", 2, file_size)
    json_header = struct.pack("<I4s", len(text), b"JSON")
    buffer_header = struct.pack("<I4s", len(buffer), b"BIN")
    return file_header + json_header + text + buffer_header + buffer


def _add_animations(gltf: Gltf, buffer: bytearray, pose: Clip, clips: Sequence[Clip]) -> None:
    pose_tracks = _tracks(gltf, pose)
    fixed = fixed_bones(pose, clips)
    for index in _joints(gltf):
        if gltf["nodes"][index]["name"] in fixed:
            del pose_tracks[index, "translation"]
    clip_tracks = [_tracks(gltf, clip) for clip in clips]
    # What any clip moves, all must set, or it would stay as the last one left it.
    animated = _animated_properties(pose_tracks, clip_tracks)
    gltf["animations"] = []
    for clip, tracks in zip(clips, clip_tracks, strict=True):
        animated_tracks = {key: tracks[key] for key in animated}
        gltf["animations"].append(_animation(gltf, buffer, clip, animated_tracks))
    gltf["buffers"][0]["byteLength"] = len(buffer)


def _animated_properties(pose_tracks: Tracks, clip_tracks: list[Tracks]) -> list[tuple[int, str]]:
    """The nodes and properties in which any clip differs from the pose."""
    animated = []
    for key, posed in pose_tracks.items():
        if any(np.abs(tracks[key] - posed).max() > _POSE_TOLERANCE for tracks in clip_tracks):
            animated.append(key)
    if not animated:
        return list(pose_tracks)[:1]  # glTF allows no animation without a channel
    return animated


def _tracks(gltf: Gltf, clip: Clip) -> Tracks:
    tracks: Tracks = {}
    for index, transform in sorted(_node_transforms(gltf, clip).items()):
        tracks[index, "translation"] = transform.locations
        tracks[index, "rotation"] = transform.quaternions[:, (1, 2, 3, 0)]  # glTF has w last
        tracks[index, "scale"] = transform.scales

    for index, node in enumerate(gltf["nodes"]):
        if "mesh" not in node:
            continue
        extras = gltf["meshes"][node["mesh"]].get("extras", {})
        if shape_key_names := extras.get("targetNames"):
            shape_keys = clip.keys[node["name"]]
            tracks[index, "weights"] = np.column_stack([shape_keys[name] for name in shape_key_names])
    return tracks


def _node_transforms(gltf: Gltf, clip: Clip) -> dict[int, Transform]:
    """The clip's transforms by node. Blender's exporter turns objects to Y up, and leaves bones their own axes."""
    nodes = gltf["nodes"]
    top_node = gltf["scenes"][0]["nodes"][0]
    to_y_up = rotations.from_matrix(Z_UP.T)
    transforms = {top_node: _object_to_y_up(clip.object_transform)}
    for index in _joints(gltf):
        transform = clip.bones.get(nodes[index]["name"])
        if transform is None:
            continue
        is_root_bone = index in nodes[top_node]["children"]
        if is_root_bone:
            quaternions = rotations.multiply(to_y_up, transform.quaternions)
            transform = Transform(transform.locations @ Z_UP, quaternions, transform.scales)
        transforms[index] = transform
    return transforms


def _joints(gltf: Gltf) -> set[int]:
    joints = set()
    for skin in gltf.get("skins", ()):
        joints.update(skin["joints"])
    return joints


def _object_to_y_up(transform: Transform) -> Transform:
    quaternions = rotations.rebased(transform.quaternions, Z_UP.T)
    return Transform(transform.locations @ Z_UP, quaternions, transform.scales[:, (0, 2, 1)])


def _animation(gltf: Gltf, buffer: bytearray, clip: Clip, tracks: Tracks) -> dict[str, Any]:
    """The clip's entry in `animations`. Its keys are added to the buffer."""

    @cache
    def time_accessor(step: int) -> int:
        last_time = float(np.float32(clip.seconds[-1]))
        return _add_accessor(gltf, buffer, clip.seconds[::step], "SCALAR", min=[0], max=[last_time])

    samplers = []
    channels = []
    for index, ((node, path), values) in enumerate(tracks.items()):
        varies = np.ptp(values, axis=0).max() > _CONSTANT_TOLERANCE
        step = 1 if varies else len(values) - 1
        times = time_accessor(step)
        output = _add_accessor(gltf, buffer, values[::step], _ACCESSOR_TYPES[path])
        samplers.append({"input": times, "output": output})
        channels.append({"sampler": index, "target": {"node": node, "path": path}})
    return {"name": clip.name, "samplers": samplers, "channels": channels}


def _add_accessor(gltf: Gltf, buffer: bytearray, values: Floats, kind: str, **bounds: list[float]) -> int:
    """Append the values to the buffer, and give the index of their accessor."""
    data = values.astype("<f4").tobytes()
    view = len(gltf["bufferViews"])
    gltf["bufferViews"].append({"buffer": 0, "byteOffset": len(buffer), "byteLength": len(data)})
    buffer.extend(data)

    count = values.size if kind == "SCALAR" else len(values)
    accessor = {"bufferView": view, "componentType": _FLOAT_COMPONENT, "count": count, "type": kind, **bounds}
    gltf["accessors"].append(accessor)
    return len(gltf["accessors"]) - 1
