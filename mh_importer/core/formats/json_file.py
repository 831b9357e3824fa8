"""JSON whose every value is narrowed to the expected type, with its key at hand for messages."""

import json
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..common import limits
from ..common.errors import FileError, excerpt, located
from ..common.names import plain_text
from ..common.records import record
from ..common.report import warn
from ..model.mesh import BODY_VERTICES, off_body
from .text import CREDIT_KEYS, decode

_LOOK_BACK = 20  # characters before a syntax error, in which a decimal comma is looked for


@record
class Node:
    path: Path
    value: Any
    key: str = ""

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause, self.place)

    @property
    def place(self) -> str:
        return f"key {excerpt(self.key, 120)}" if self.key else ""

    @property
    def present(self) -> bool:
        return self.value is not None

    def get(self, key: str) -> "Node":
        """The member of this key, in whatever case the file writes it. A missing one is not `present`."""
        members = self._expect(dict, "an object")
        if key in members:
            return self._below(key, members[key])
        for written_key, value in members.items():
            if written_key.strip().lower() == key:
                return self._below(written_key, value)
        return self._below(key, None)

    def require(self, key: str) -> "Node":
        node = self.get(key)
        if not node.present:
            hint = "" if self.key else " Is this the right kind of file?"
            raise self.error(f"the key {key} is missing.{hint}")
        return node

    def members(self) -> dict[str, "Node"]:
        if not self.present:
            return {}
        members = self._expect(dict, "an object")
        limits.enforce(self.path, len(members), limits.KEYWORD_LINES, "keys", self.place)
        return {key: self._below(key, value) for key, value in members.items()}

    def elements(self, count: int | None = None) -> list["Node"]:
        elements = self._expect(list, "a list")
        limits.enforce(self.path, len(elements), limits.KEYWORD_LINES, "entries", self.place)
        if count is not None and len(elements) != count:
            hint = " Does a number have a decimal comma?" if len(elements) > count else ""
            raise self.error(f"expected {count} entries, found {len(elements)}.{hint}")
        return [Node(self.path, value, self.key) for value in elements]

    def text(self) -> str:
        return str(self._expect(str, "text"))

    def optional_text(self) -> str | None:
        """The text, or None if the value is missing or empty."""
        return self.text() if self.value else None

    def texts(self) -> tuple[str, ...]:
        """A list of strings, which files also write as one string or as null."""
        if not self.value:
            return ()
        if isinstance(self.value, str):
            return (self.value,)
        return tuple(node.text() for node in self.elements())

    def label(self, default: str = "") -> str:
        """Text that is only shown, so any other value may pass for none."""
        if self.value and isinstance(self.value, str):
            return plain_text(self.value)
        return default

    def labels(self) -> tuple[str, ...]:
        nodes = self.elements() if isinstance(self.value, list) else [self]
        labels = [node.label() for node in nodes]
        return tuple(label for label in labels if label)

    def number(self) -> float:
        if not is_number(self.value):
            has_comma = isinstance(self.value, str) and re.fullmatch(r"-?\d*,\d+", self.value)
            hint = " (decimal comma)" if has_comma else ""
            raise self.error(f"{excerpt(repr(self.value))} is not a usable number{hint}.")
        return float(self.value)

    def number_or(self, default: float) -> float:
        return self.number() if self.present else default

    def numbers(self, count: int) -> list[float]:
        return [element.number() for element in self.elements(count)]

    def vertex(self) -> int:
        if type(self.value) not in (int, float):
            raise self.error(f"expected a vertex number, found {excerpt(json.dumps(self.value), 30)}.")
        if not 0 <= self.value < BODY_VERTICES or self.value != int(self.value):
            raise self.error(off_body(excerpt(repr(self.value))))
        return int(self.value)

    def credits(self) -> dict[str, str]:
        labels = {key: self.get(key).label() for key in CREDIT_KEYS}
        return {key: value for key, value in labels.items() if value}

    def _below(self, key: str, value: object) -> "Node":
        full_key = f"{self.key}/{key}" if self.key else key
        return Node(self.path, value, full_key)

    def _expect(self, kind: type, description: str) -> Any:
        if not isinstance(self.value, kind):
            raise self.error(f"expected {description}, found {excerpt(json.dumps(self.value), 30)}.")
        return self.value


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= limits.MAGNITUDE


def parse_json(path: Path, data: bytes) -> Node:
    text = decode(path, data)
    if not text.strip():
        raise FileError(path, "the file is empty.")
    value_count = text.count(",") + text.count("[") + text.count("{")
    limits.enforce(path, value_count, limits.JSON_VALUES, "values")
    limits.enforce(path, _nesting_depth(text), limits.NESTING, "levels of nesting")

    def as_object(pairs: list[tuple[str, object]]) -> dict[str, object]:
        members = dict(pairs)
        if len(members) < len(pairs):
            repeated = _repeated_keys(pairs)[0]
            warn(located(path, f"the key {excerpt(repeated)} occurs twice; the last one counts."))
        return members

    try:
        return Node(path, json.loads(text, object_pairs_hook=as_object, strict=False))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise FileError(path, _syntax_fault(text, error), place) from None
    except (ValueError, RecursionError):
        raise FileError(path, "it holds a number or a nesting that is too large to read.") from None


def _repeated_keys(pairs: list[tuple[str, object]]) -> list[str]:
    keys = sorted(key for key, _ in pairs)
    return [key for key, following in pairwise(keys) if key == following]


def _syntax_fault(text: str, error: json.JSONDecodeError) -> str:
    up_to_error = text[max(0, error.pos - _LOOK_BACK) : error.pos + 1]
    if re.search(r"\d,\d+$", up_to_error):
        return "a number seems to have a decimal comma; write a decimal point."
    cause = f"this is not valid JSON ({error.msg})."
    if not text[error.pos :].strip():
        return f"{cause} Is the file cut off?"
    return cause


def _nesting_depth(text: str) -> int:
    """How deep the brackets go, counted without parsing, since the parser would recurse that deep."""
    other_bytes = bytes(set(range(256)) - set(b"[]{}"))
    only_brackets = text.encode(errors="replace").translate(None, other_bytes)
    brackets = np.frombuffer(only_brackets, np.uint8)
    is_opening = (brackets == ord("[")) | (brackets == ord("{"))
    steps = np.where(is_opening, np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
