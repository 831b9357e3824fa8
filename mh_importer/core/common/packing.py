"""Records of arrays as bytes that load without parsing: a checksum, a JSON header, raw arrays.

The bundled data and the disk cache use it. It never pickles: only the listed classes are built.
"""

import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_PREFIX = struct.Struct("<II")  # the checksum of all that follows it, and the header's length
_ALIGNMENT = 8
_CONTAINERS: dict[str, type] = {"tuple": tuple, "dict": dict}


def pack(record: object) -> bytes:
    payload = bytearray()

    def describe(value: object) -> object:
        if isinstance(value, np.ndarray):
            start = len(payload)
            padding = bytes(-value.nbytes % _ALIGNMENT)
            payload.extend(value.tobytes() + padding)
            return {"array": [value.dtype.str, value.shape, value.size, start]}
        if is_dataclass(value):
            parts = [describe(getattr(value, field.name)) for field in fields(value)]
            return {type(value).__name__: parts}
        if isinstance(value, dict):
            return {"dict": [[key, describe(item)] for key, item in value.items()]}
        if isinstance(value, tuple):
            return {"tuple": [describe(item) for item in value]}
        return value

    header = json.dumps(describe(record)).encode()
    header += b" " * (-len(header) % _ALIGNMENT)
    return _PREFIX.pack(zlib.crc32(header + payload), len(header)) + header + payload


def unpack(data: bytes, classes: Sequence[type]) -> Any:
    """The record that `pack` was given, with read-only arrays. Damage raises ValueError."""
    body = memoryview(data)[_PREFIX.size :]
    if not body:
        raise ValueError("the checksum is wrong")
    checksum, header_length = _PREFIX.unpack_from(data)
    if zlib.crc32(body) != checksum:
        raise ValueError("the checksum is wrong")
    by_name = {cls.__name__: cls for cls in classes}

    def build(described: dict[str, Any]) -> Any:
        ((kind, parts),) = described.items()
        if kind == "array":
            dtype, shape, size, start = parts
            return np.frombuffer(body, dtype, size, header_length + start).reshape(shape)
        if kind in _CONTAINERS:
            return _CONTAINERS[kind](parts)
        return by_name[kind](*parts)

    try:
        return json.loads(bytes(body[:header_length]), object_hook=build)
    except (KeyError, TypeError) as error:
        raise ValueError("the header describes another record") from error
