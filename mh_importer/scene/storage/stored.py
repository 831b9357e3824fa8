"""Reading and writing the record of a data-block, as JSON in one custom property."""

import json
from functools import lru_cache
from typing import Any, TypeVar

from bpy.types import ID

from ...core.common.errors import MakeHumanError
from ..blender.transaction import set_custom
from .migrations import FORMAT_VERSION, migrated
from .records import NESTED

R = TypeVar("R")

KEY = "mh_importer"


def read(block: ID, kind: type[R]) -> R:
    """A block without a record has the defaults."""
    try:
        found = _parsed(block.get(KEY, "{}"), kind)  # type: ignore[arg-type]
    except (TypeError, ValueError, AttributeError, KeyError):
        raise MakeHumanError(f"The custom property {KEY} of {block.name} is damaged. Delete it to go on.") from None
    if found is None:
        raise MakeHumanError(f"{block.name} was saved by a newer version of this add-on. Update the add-on.")
    return found


def write(block: ID, stored: object) -> None:
    set_custom(block, KEY, json.dumps(vars(stored) | {"version": FORMAT_VERSION}, default=vars))


def write_credits(block: ID, credits: dict[str, str]) -> None:
    """As plain custom properties, which users see and exporters can pass on."""
    for key, value in credits.items():
        set_custom(block, f"mh_{key}", value)


@lru_cache(maxsize=64)  # panels read the same few records at each redraw
def _parsed(text: str, kind: Any) -> Any:
    values = json.loads(text)
    if (version := values.pop("version", FORMAT_VERSION)) > FORMAT_VERSION:
        return None
    values = migrated(kind, values, version)
    # A join can leave a mesh with the record of another kind.
    own = {name: value for name, value in values.items() if name in kind.__dataclass_fields__ and value is not None}
    return kind(**{name: NESTED[name](value) if name in NESTED else value for name, value in own.items()})
