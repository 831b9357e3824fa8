"""Reading and writing the record of a data-block, as JSON in one custom property."""

import json
from typing import Any, TypeVar

from bpy.types import ID

from ...core.common.errors import MakeHumanError
from ...core.formats.text import CREDIT_KEYS
from ..blender.transaction import set_custom
from .codec import decode, encode
from .versions import FORMAT_VERSION, KEY

__all__ = ["KEY", "read", "read_credits", "write", "write_credits"]

R = TypeVar("R")
_MOST_KNOWN = 256
_known: dict[tuple[str, Any], Any] = {}  # records by their text, since panels and operations read the same few again


def read(block: ID, kind: type[R]) -> R:
    """A block without a record has the defaults."""
    key = getattr(kind, "KEY", KEY)
    text = block.get(key, "{}")
    try:
        if (text, kind) not in _known:
            values = json.loads(text)
            if values.get("version", 0) > FORMAT_VERSION:
                raise MakeHumanError(f"{block.name} was saved by a newer version of this add-on. Update the add-on.")
            _remember(text, decode(kind, values))
    except (TypeError, ValueError, AttributeError, KeyError):
        raise MakeHumanError(f"The custom property {key} of {block.name} is damaged. Delete it to go on.") from None
    return _known[text, kind]


def write(block: ID, record: object) -> None:
    text = json.dumps(encode(record) | {"version": FORMAT_VERSION}, default=encode)
    set_custom(block, getattr(record, "KEY", KEY), text)
    _remember(text, record)


def read_credits(block: ID) -> dict[str, str]:
    return {key: str(block[f"mh_{key}"]) for key in CREDIT_KEYS if block.get(f"mh_{key}")}


def write_credits(block: ID, credits: dict[str, str]) -> None:
    """As plain custom properties, which users see and exporters can pass on."""
    for key, value in credits.items():
        set_custom(block, f"mh_{key}", value)


def _remember(text: str, record: object) -> None:
    if len(_known) >= _MOST_KNOWN:
        oldest = next(iter(_known))
        del _known[oldest]
    _known[text, type(record)] = record
