"""Between records and the plain values of JSON. A field's annotation tells how it comes back."""

import base64
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np

from ...core.common.arrays import Floats
from .records import STORED_NAMES

Decoder = Callable[[Any], Any]


def encode(value: Any) -> dict[str, Any]:
    """One record or array. `json.dumps` calls this again for those that it holds."""
    if isinstance(value, np.ndarray):
        return {"float64": base64.b64encode(value.astype("<f8").tobytes()).decode(), "shape": value.shape}
    kind: Any = type(value)
    return {key: getattr(value, name) for key, name in _field_names(kind).items()}


def decode(kind: Any, values: dict[str, Any]) -> Any:
    """A record. Unknown keys are passed over, since a join can leave a mesh with the record of another kind."""
    decoders = _field_decoders(kind)
    arguments = {}
    for key, name in _field_names(kind).items():
        value = values.get(key)
        if value is None:
            continue
        arguments[name] = decoders[name](value) if name in decoders else value
    return kind(**(_optional_fields(kind) | arguments))


@cache
def _field_names(kind: Any) -> dict[str, str]:
    """The name of each field, by its key in a file."""
    renamed = STORED_NAMES.get(kind, {})
    return {renamed.get(field.name, field.name): field.name for field in fields(kind)}


@cache
def _optional_fields(kind: Any) -> dict[str, None]:
    """Those that are None unless the file has a value, such as a bone's parent."""
    return {field.name: None for field in fields(kind) if type(None) in get_args(field.type)}


@cache
def _field_decoders(kind: Any) -> dict[str, Decoder]:
    decoders = {field.name: _decoder(field.type) for field in fields(kind)}
    return {name: decoder for name, decoder in decoders.items() if decoder}


def _decoder(annotation: Any) -> Decoder | None:
    """None for a type that holds neither a record nor an array, and so can be used as JSON has it."""
    origin = get_origin(annotation)
    if is_dataclass(annotation):
        return lambda values: decode(annotation, values)
    if annotation == Floats:
        return _decode_array
    if origin in (Union, UnionType):  # `X | None`, and None is never decoded
        return _decoder(get_args(annotation)[0])
    if origin is tuple and (element := _decoder(get_args(annotation)[0])):
        return lambda values: tuple(map(element, values))
    if origin is dict and (item := _decoder(get_args(annotation)[1])):
        return lambda values: {key: item(value) for key, value in values.items()}
    return None


def _decode_array(values: dict[str, Any]) -> Any:
    return np.frombuffer(base64.b64decode(values["float64"]), "<f8").reshape(values["shape"])
