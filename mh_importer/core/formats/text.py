"""Bytes to text and text to keyword lines, however the file was saved."""

import codecs
import math
import re
import stat
from collections.abc import Iterable
from pathlib import Path

from ..common import limits
from ..common.errors import FileError, excerpt
from ..common.records import record
from ..model.mesh import BASE_MESH

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CREDIT_KEYS = ("author", "license", "copyright", "homepage")
_CREDITS = {key: key for key in CREDIT_KEYS} | {"licence": "license"}
_RELEASE = re.compile(r"\breleased as (CC0)\b")  # how the official assets state their licence
_TRUE_WORDS = ("true", "yes", "enabled", "1")
_FALSE_WORDS = ("false", "no", "disabled", "0")


@record
class Line:
    """A keyword, in lower case, and what follows it."""

    path: Path
    number: int
    key: str
    value: str

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause, f"line {self.number}")

    @property
    def words(self) -> list[str]:
        return self.value.partition("#")[0].split()

    def word(self, index: int) -> str:
        """One of the words, or nothing if the line is too short."""
        words = self.words
        return words[index] if index < len(words) else ""

    def numbers(self, count: int, skip: int = 0) -> list[float]:
        words = self.words[skip : skip + count]
        if len(words) < count:
            raise self.error(f"{excerpt(self.key)} needs {count} numbers and has {len(words)}.")
        for word in words:
            if fault := number_fault(word):
                raise self.error(f"{excerpt(self.key)}: {fault}")
        return [float(word) for word in words]

    def truth(self, skip: int = 0) -> bool:
        word = self.word(skip).lower()
        if word in _TRUE_WORDS:
            return True
        if word in _FALSE_WORDS:
            return False
        raise self.error(f"{excerpt(self.key)} must be True or False, not '{excerpt(word)}'.")


def read_bytes(path: Path, most: int = -1, limit: int | None = None) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise FileError(path, "this is not a file.")
        limits.enforce(path, status.st_size, limit or limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise FileError(path, f"there is no such file in {path.parent}.") from None
    except (OSError, ValueError) as error:
        raise FileError(path, f"it cannot be read ({getattr(error, 'strerror', error)}).") from None


def decode(path: Path, data: bytes) -> str:
    """The text with Unix line ends."""
    encoding = _wide_encoding(data)
    text = data.decode(encoding, "replace") if encoding else _decode_narrow(data)
    # Without byte order marks, and without the padding and DOS's end-of-file mark that old tools append.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise FileError(path, "this is binary data, not text.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(data: bytes) -> str | None:
    """Which kind of UTF-16 or UTF-32 the data is in, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) < 2:
        return None
    # Without a mark, UTF-16 shows by the zero byte of its first character.
    if data[0] == 0 and data[1] != 0:
        return "utf-16-be"
    if data[0] != 0 and data[1] == 0:
        return "utf-16-le"
    return None


def _decode_narrow(data: bytes) -> str:
    """Decode as UTF-8, and each byte that is not as Windows-1252, since an editor may have mixed the two."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        # `surrogateescape` turns the stray bytes from 0x80 on into the characters from U+DC80 on.
        windows_characters = bytes(range(0x80, 0x100)).decode("cp1252", "replace")
        replacements = dict(enumerate(windows_characters, start=0xDC80))
        return data.decode(errors="surrogateescape").translate(replacements)


def split_lines(path: Path, data: bytes) -> list[str]:
    text = decode(path, data)
    limits.enforce(path, text.count("\n"), limits.LINES, "lines")
    return [line.strip() for line in text.split("\n")]


def keyword_line(path: Path, number: int, text: str) -> Line:
    """Split a line into its keyword and the rest. A comment's key is `#`."""
    if text.startswith(("#", "//")):
        return Line(path, number, "#", text.lstrip("#/").strip())
    words = text.split(maxsplit=1)
    value = words[1] if len(words) > 1 else ""
    return Line(path, number, words[0].lower(), value)


def keyword_lines(path: Path, data: bytes | None = None) -> list[Line]:
    if data is None:
        data = read_bytes(path)
    lines = split_lines(path, data)
    limits.enforce(path, len(lines) - lines.count(""), limits.KEYWORD_LINES, "keyword lines")
    return [keyword_line(path, number, text) for number, text in enumerate(lines, start=1) if text]


def credits_in(lines: Iterable[Line]) -> dict[str, str]:
    """Author, licence and the like as written, whether as keywords or as comments."""
    credits: dict[str, list[str]] = {}
    for line in lines:
        if credit := _credit(line):
            key, value = credit
            credits.setdefault(key, []).append(value)
    return {key: "; ".join(dict.fromkeys(values)) for key, values in credits.items()}


def _credit(line: Line) -> tuple[str, str] | None:
    """The key and value of the credit that a line states, if it states one."""
    is_comment = line.key == "#"
    text = line.value if is_comment else f"{line.key} {line.value}"
    words = text.replace(":", " ").split(maxsplit=1)
    if not words:
        return None
    key = _CREDITS.get(words[0].lower())
    value = text[len(words[0]) :].lstrip(": \t")
    if key and value:
        return key, value
    if is_comment and (release := _RELEASE.search(text)):
        return "license", release[1]
    return None


def number_fault(word: str) -> str | None:
    """Why the word is no usable number, if it is not."""
    value = _float_or_nan(word)
    if not math.isfinite(value):
        cause = f"'{excerpt(word)}' is not a number."
        if "," in word:
            return f"{cause} Write a decimal point in place of a decimal comma, and blanks between numbers."
        return cause
    if abs(value) > limits.MAGNITUDE:
        return f"{excerpt(word)} is beyond the limit of {limits.MAGNITUDE:,.0f}."
    return None


def _float_or_nan(word: str) -> float:
    # Python alone would accept underscores, and the digits of other scripts.
    if not word.isascii() or "_" in word:
        return math.nan
    try:
        return float(word)
    except ValueError:
        return math.nan


def check_base_mesh(path: Path, name: str, place: str) -> None:
    if name.lower() != BASE_MESH:
        raise FileError(path, f"it is for the base mesh {excerpt(name)}, and only {BASE_MESH} is supported.", place)
