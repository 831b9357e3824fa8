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
        members = self._expect(dict, "an object")
        if key not in members:
            key = next((other for other in members if other.strip().lower() == key), key)
        return self._below(key, members.get(key))

    def require(self, key: str) -> "Node":
        if not (node := self.get(key)).present:
            hint = "" if self.key else " Is this the right kind of file?"
            raise self.error(f"the key {key} is missing.{hint}")
        return node

    def members(self) -> dict[str, "Node"]:
        members = self._expect(dict, "an object") if self.present else {}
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

    def texts(self) -> tuple[str, ...]:
        """A list of strings, which files also write as one string or as null."""
        if not self.value:
            return ()
        return (self.value,) if isinstance(self.value, str) else tuple(node.text() for node in self.elements())

    def label(self, default: str = "") -> str:
        """Text that is only shown, so any other value may pass for none."""
        return plain_text(self.value) if self.value and isinstance(self.value, str) else default

    def labels(self) -> tuple[str, ...]:
        nodes = self.elements() if isinstance(self.value, list) else [self]
        return tuple(filter(None, (node.label() for node in nodes)))

    def number(self) -> float:
        if not is_number(self.value):
            comma = isinstance(self.value, str) and re.fullmatch(r"-?\d*,\d+", self.value)
            raise self.error(
                f"{excerpt(repr(self.value))} is not a usable number{' (decimal comma)' if comma else ''}."
            )
        return float(self.value)

    def vertex(self) -> int:
        if type(self.value) not in (int, float):
            raise self.error(f"expected a vertex number, found {excerpt(json.dumps(self.value), 30)}.")
        if not 0 <= self.value < BODY_VERTICES or self.value != int(self.value):
            raise self.error(off_body(excerpt(repr(self.value))))
        return int(self.value)

    def credits(self) -> dict[str, str]:
        found = {key: self.get(key).label() for key in CREDIT_KEYS}
        return {key: value for key, value in found.items() if value}

    def _below(self, key: str, value: object) -> "Node":
        return Node(self.path, value, f"{self.key}/{key}" if self.key else key)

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
    limits.enforce(path, text.count(",") + text.count("[") + text.count("{"), limits.JSON_VALUES, "values")
    limits.enforce(path, _depth(text), limits.NESTING, "levels of nesting")

    def as_object(pairs: list[tuple[str, object]]) -> dict[str, object]:
        members = dict(pairs)
        if len(members) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            twice = next(key for key, following in pairwise(keys) if key == following)
            warn(located(path, f"the key {excerpt(twice)} occurs twice; the last one counts."))
        return members

    try:
        return Node(path, json.loads(text, object_pairs_hook=as_object, strict=False))
    except json.JSONDecodeError as error:
        if re.search(r"\d,\d+$", text[max(0, error.pos - 20) : error.pos + 1]):
            cause = "a number seems to have a decimal comma; write a decimal point."
        else:
            cut = " Is the file cut off?" if not text[error.pos :].strip() else ""
            cause = f"this is not valid JSON ({error.msg}).{cut}"
        raise FileError(path, cause, f"line {error.lineno}, column {error.colno}") from None
    except (ValueError, RecursionError):
        raise FileError(path, "it holds a number or a nesting that is too large to read.") from None


def _depth(text: str) -> int:
    others = bytes(set(range(256)) - set(b"[]{}"))
    brackets = np.frombuffer(text.encode(errors="replace").translate(None, others), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
