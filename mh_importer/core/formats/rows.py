"""Many lines of numbers, parsed at once; a fault is traced back to its line."""

import re
import warnings
from dataclasses import field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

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
        if "#" in text:
            text = re.sub(r"#.*", "", text)
        if not text.isascii():
            text = re.sub(r"[^\S\n]", " ", text)
            text = text.replace("\N{MINUS SIGN}", "-")
        return text

    def numbers(self, text: str | None = None) -> tuple[Floats, Ints]:
        """All numbers and how many each row has. `text` is `joined()` with separators replaced."""
        if text is None:
            text = self.joined()
        _, counts = word_starts(text)
        total = int(counts.sum())
        limits.enforce(self.path, total, limits.NUMBERS, "numbers")
        values = _numbers_at_once(text, total)
        if values is None:
            raise self._number_error(text)
        return values, counts

    def _number_error(self, text: str) -> FileError:
        """The error for the first word that is no number. This is slow, so only a faulty text gets here."""
        for row, line in enumerate(text.split("\n")):
            for word in re.finditer(r"\S+", line):
                if fault := number_fault(word[0]):
                    return self.error(row, fault)
        return self.error(0, "the numbers from here on hold a control character.")

    def table(self, width: int, what: str, extra: int = 0) -> Floats:
        """The first `width` numbers of each row; up to `extra` more may follow them."""
        values, counts = self.numbers()
        self.refuse((counts < width) | (counts > width + extra), f"expected {what}.")
        row_starts = starts_of(counts)
        return values[row_starts[:, None] + np.arange(width)]

    def body_vertices(self, values: Floats, row_of: Ints | None = None) -> Ints:
        """Numbers as vertices of the body. `values[i]` is from row `i`, or from `row_of[i]`."""
        wrong = (values != values.round()) | (values < 0) | (values >= BODY_VERTICES)
        if wrong.any():
            place = tuple(np.argwhere(wrong)[0])
            row = place[0] if row_of is None else row_of[place[0]]
            raise self.error(row, off_body(f"{values[place]:.12g}"))
        return values.astype(np.int32)


def _numbers_at_once(text: str, count: int) -> Floats | None:
    """The text's `count` words as numbers, or None if any is no usable number."""
    if not count:
        return np.zeros(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # numpy 1 only warns about what it cannot read
            values = np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    if len(values) == count and (np.abs(values) <= limits.MAGNITUDE).all():
        return values
    return None


def ascii_codes(text: str) -> NDArray[np.uint8]:
    """One byte for each character, with `?` for those beyond ASCII."""
    return np.frombuffer(text.encode("ascii", "replace"), np.uint8)


def word_starts(text: str) -> tuple[Ints, Ints]:
    """Where each word begins, and how many words each line has. Every line has its line end."""
    characters = ascii_codes(text)
    # A word begins where a visible character follows a blank or a control character.
    begins_word = characters > ord(" ")
    begins_word[1:] &= characters[:-1] <= ord(" ")
    starts = np.flatnonzero(begins_word)
    line_ends = np.flatnonzero(characters == ord("\n"))
    words_before_line_end = np.searchsorted(starts, line_ends)
    return starts, np.diff(words_before_line_end, prepend=0)


def read_rows(path: Path, data: bytes | None = None) -> Rows:
    """The rows of a file that has only numbers and comments."""
    if data is None:
        data = read_bytes(path)
    rows = Rows(path)
    for number, text in enumerate(split_lines(path, data), start=1):
        if text and not text.startswith(("#", "//")):
            rows.add(number, text)
        elif stated := re.fullmatch(r"(?i)[#/\s]+basemesh:?\s+(\S+)", text):
            check_base_mesh(path, stated[1], f"line {number}")
    limits.enforce(path, len(rows.texts), limits.VERTICES, "rows")
    return rows


def format_rows(pattern: str, table: Floats) -> str:
    """One line of `pattern` for each row. Formatting them all at once is much faster than a loop."""
    template = "\n".join([pattern] * len(table))
    return template % tuple(table.ravel().tolist())
