"""What the add-on keeps in a .blend: one JSON record per data-block. docs/architecture.md describes it."""

import json
from typing import Any

from bpy.types import ID

from ..core.errors import MakeHumanError
from .transaction import set_custom

KEY = "mh_importer"
FORMAT_VERSION = 1


def read(block: ID) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(block.get(KEY, "{}"))
        is_newer = record.get("version", 0) > FORMAT_VERSION
    except (TypeError, ValueError, AttributeError):
        raise MakeHumanError(f"The custom property {KEY} of {block.name} is damaged. Delete it to go on.") from None
    if is_newer:
        raise MakeHumanError(f"{block.name} was saved by a newer version of this add-on. Update the add-on.")
    return record


def update(block: ID, **values: object) -> None:
    set_custom(block, KEY, json.dumps(read(block) | values | {"version": FORMAT_VERSION}, default=vars))


def write_credits(block: ID, credits: dict[str, str]) -> None:
    """As plain custom properties, which users see and exporters can pass on."""
    for key, value in credits.items():
        set_custom(block, f"mh_{key}", value)
