"""Many lines of numbers, parsed at once; a fault is traced back to its line."""

import re
import warnings
from dataclasses import field
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Bools, Floats, Ints, starts_of
from ..common.errors import FileError
from ..common.records import record
from ..model.mesh import BODY_VERTICES, off_body
from .text import check_base_mesh, number_fault, read_bytes, split_lines


@record
class Rows:
    path: Path
    texts: list[str] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)

    def add(self, line_number: int, text: str) -> None:
        self.texts.append(text)
        self.line_numbers.append(line_number)

    def error(self, row: int, cause: str) -> FileError:
        return FileError(self.path, cause, f"line {self.line_numbers[row]}")

    def refuse(self, faulty: Bools, cause: str) -> None:
        """Raise for the first row that is flagged."""
        if faulty.any():
            raise self.error(int(faulty.argmax()), cause)

    def joined(self) -> str:
        """The rows without comments and unusual blanks, each with its line end."""
        text = "\n".join([*self.texts, ""])
        text = re.sub(r"#.*", "", text) if "#" in text else text
        return text if text.isascii() else re.sub(r"[^\S\n]", " ", text).replace("\u2212", "-")

    def numbers(self, text: str | None = None) -> tuple[Floats, Ints]:
        """All numbers and how many each row has. `text` is `joined()` with separators replaced."""
        text = self.joined() if text is None else text
        counts = word_starts(text)[1]
        limits.enforce(self.path, int(counts.sum()), limits.NUMBERS, "numbers")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # numpy 1 only warns about what it cannot read
                values = np.fromstring(text, sep=" ") if counts.any() else np.zeros(0)
            if len(values) == counts.sum() and (np.abs(values) <= limits.MAGNITUDE).all():
                return values, counts
        except (ValueError, DeprecationWarning):
            pass
        for row, line in enumerate(text.split("\n")):
            if fault := next(filter(None, (number_fault(word[0]) for word in re.finditer(r"\S+", line))), None):
                raise self.error(row, fault)
        raise self.error(0, "the numbers from here on hold a control character.")

    def table(self, width: int, what: str, extra: int = 0) -> Floats:
        """The first `width` numbers of each row; up to `extra` more may follow them."""
        values, counts = self.numbers()
        self.refuse((counts < width) | (counts > width + extra), f"expected {what}.")
        return values[starts_of(counts)[:, None] + np.arange(width)]

    def body_vertices(self, values: Floats, row_of: Ints | None = None) -> Ints:
        """Numbers as vertices of the body. `values[i]` is from row `i`, or from `row_of[i]`."""
        wrong = (values != values.round()) | (values < 0) | (values >= BODY_VERTICES)
        if wrong.any():
            place = tuple(np.argwhere(wrong)[0])
            raise self.error(place[0] if row_of is None else row_of[place[0]], off_body(f"{values[place]:.12g}"))
        return values.astype(np.int32)


def word_starts(text: str) -> tuple[Ints, Ints]:
    """Where each word begins, and how many words each line has. Every line has its line end."""
    characters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    begins = characters > 32
    begins[1:] &= characters[:-1] <= 32
    starts = np.flatnonzero(begins)
    return starts, np.diff(np.searchsorted(starts, np.flatnonzero(characters == 10)), prepend=0)


def read_rows(path: Path, data: bytes | None = None) -> Rows:
    """A file that has only numbers and comments."""
    rows = Rows(path)
    for number, text in enumerate(split_lines(path, read_bytes(path) if data is None else data), start=1):
        if text and not text.startswith(("#", "//")):
            rows.add(number, text)
        elif stated := re.fullmatch(r"(?i)[#/\s]+basemesh:?\s+(\S+)", text):
            check_base_mesh(path, stated[1], f"line {number}")
    limits.enforce(path, len(rows.texts), limits.VERTICES, "rows")
    return rows


def format_rows(pattern: str, table: Floats) -> str:
    return "\n".join([pattern] * len(table)) % tuple(table.ravel().tolist())
