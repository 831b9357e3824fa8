"""The one place where records of an earlier format become today's."""

from collections.abc import Callable
from typing import Any

FORMAT_VERSION = 1

# Step `n` takes the fields of a record of this kind from version `n` to the next.
_STEPS: dict[int, Callable[[type, dict[str, Any]], dict[str, Any]]] = {}


def migrated(kind: type, values: dict[str, Any], version: int) -> dict[str, Any]:
    for step in range(version, FORMAT_VERSION):
        values = _STEPS[step](kind, values)
    return values
