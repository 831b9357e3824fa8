"""Reading and writing the record of a data-block, as JSON in one custom property."""

import base64
import json
from typing import Any, TypeVar

import numpy as np
from bpy.types import ID

from ...core.common.errors import MakeHumanError
from ...core.formats.text import CREDIT_KEYS
from ..blender.transaction import set_custom
from .migrations import FORMAT_VERSION
from .records import built

R = TypeVar("R")

KEY = "mh_importer"
_MOST_KNOWN = 256
_known: dict[tuple[str, Any], Any] = {}  # records by their text, since panels and operations read the same few again


def read(block: ID, kind: type[R]) -> R:
    """A block without a record has the defaults."""
    text = block.get(key := getattr(kind, "KEY", KEY), "{}")
    try:
        found = _known.get((text, kind)) or _remembered(text, kind, _parsed(text, kind))
    except (TypeError, ValueError, AttributeError, KeyError):
        raise MakeHumanError(f"The custom property {key} of {block.name} is damaged. Delete it to go on.") from None
    if found is None:
        raise MakeHumanError(f"{block.name} was saved by a newer version of this add-on. Update the add-on.")
    return found


def write(block: ID, stored: object) -> None:
    text = json.dumps(_plain(stored) | {"version": FORMAT_VERSION}, default=_plain)
    set_custom(block, getattr(stored, "KEY", KEY), text)
    _remembered(text, type(stored), stored)


def write_credits(block: ID, credits: dict[str, str]) -> None:
    """As plain custom properties, which users see and exporters can pass on."""
    for key, value in credits.items():
        set_custom(block, f"mh_{key}", value)


def _remembered(text: str, kind: Any, found: Any) -> Any:
    if len(_known) >= _MOST_KNOWN:
        del _known[next(iter(_known))]
    _known[text, kind] = found
    return found


def _parsed(text: str, kind: Any) -> Any:
    values = json.loads(text, object_hook=_with_arrays if '"float64"' in text else None)
    return None if values.pop("version", 0) > FORMAT_VERSION else built(kind, values)


def _plain(value: Any) -> dict[str, Any]:
    if isinstance(value, np.ndarray):
        return {"float64": base64.b64encode(value.astype("<f8").tobytes()).decode(), "shape": value.shape}
    return {name: vars(value)[name] for name in value.__dataclass_fields__ if name != "KEY"}


def _with_arrays(values: dict[str, Any]) -> object:
    if values.keys() != {"float64", "shape"}:
        return values
    return np.frombuffer(base64.b64decode(values["float64"]), "<f8").reshape(values["shape"])


def read_credits(block: ID) -> dict[str, str]:
    return {key: str(block[f"mh_{key}"]) for key in CREDIT_KEYS if block.get(f"mh_{key}")}
