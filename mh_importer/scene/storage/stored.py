"""Reading and writing the record of a data-block, as JSON in one custom property."""

import json
from typing import TypeVar

from bpy.types import ID

from ...core.common.errors import MakeHumanError
from ...core.common.recent import Recent
from ...core.formats.text import CREDIT_KEYS
from ..blender.transaction import set_custom
from .codec import decode, encode
from .versions import FORMAT_VERSION, KEY

__all__ = ["KEY", "read", "read_credits", "write", "write_credits"]

R = TypeVar("R")
_MOST_KNOWN = 8 << 20  # characters of text, which is enough for a few hundred people
_known = Recent(_MOST_KNOWN)  # records by their text, since panels and operations read the same ones again


def read(block: ID, kind: type[R]) -> R:
    """A block without a record has the defaults."""
    key = getattr(kind, "KEY", KEY)
    text = block.get(key, "{}")
    try:
        record = _known.get((text, kind))
        if record is None:
            values = json.loads(text)
            if values.get("version", 0) > FORMAT_VERSION:
                raise MakeHumanError(f"{block.name} was saved by a newer version of this add-on. Update the add-on.")
            record = decode(kind, values)
            _known.put((text, kind), record, len(text))
    except (TypeError, ValueError, AttributeError, KeyError):
        raise MakeHumanError(f"The custom property {key} of {block.name} is damaged. Delete it to go on.") from None
    return record


def write(block: ID, record: object) -> None:
    text = json.dumps(encode(record) | {"version": FORMAT_VERSION}, default=encode)
    set_custom(block, getattr(record, "KEY", KEY), text)
    _known.put((text, type(record)), record, len(text))


def read_credits(block: ID) -> dict[str, str]:
    return {key: str(block[f"mh_{key}"]) for key in CREDIT_KEYS if block.get(f"mh_{key}")}


def write_credits(block: ID, credits: dict[str, str]) -> None:
    """As plain custom properties, which users see and exporters can pass on."""
    for key, value in credits.items():
        set_custom(block, f"mh_{key}", value)
