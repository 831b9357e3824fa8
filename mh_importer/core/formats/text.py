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

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CREDIT_KEYS = ("author", "license", "copyright", "homepage")
_CREDITS = {key: key for key in CREDIT_KEYS} | {"licence": "license"}
_RELEASE = re.compile(r"\breleased as (CC0)\b")  # how the official assets state their licence
_TRUTH = dict.fromkeys(("true", "yes", "enabled", "1"), True) | dict.fromkeys(("false", "no", "disabled", "0"), False)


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

    def numbers(self, count: int, skip: int = 0) -> list[float]:
        words = self.words[skip : skip + count]
        if len(words) < count:
            raise self.error(f"{excerpt(self.key)} needs {count} numbers and has {len(words)}.")
        if fault := next(filter(None, map(number_fault, words)), None):
            raise self.error(f"{excerpt(self.key)}: {fault}")
        return [float(word) for word in words]

    def truth(self, skip: int = 0) -> bool:
        word = "".join(self.words[skip : skip + 1]).lower()
        if word not in _TRUTH:
            raise self.error(f"{excerpt(self.key)} must be True or False, not '{excerpt(word)}'.")
        return _TRUTH[word]


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise FileError(path, "this is not a file.")
        limits.enforce(path, status.st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise FileError(path, f"there is no such file in {path.parent}.") from None
    except (OSError, ValueError) as error:
        raise FileError(path, f"it cannot be read ({getattr(error, 'strerror', error)}).") from None


def decode(path: Path, data: bytes) -> str:
    """The text with Unix line ends."""
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if not wide and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        wide = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if wide:
        text = data.decode(wide, "replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            # Byte by byte, since an editor may have added Windows-1252 to a file that was UTF-8.
            windows = bytes(range(128, 256)).decode("cp1252", "replace")
            text = data.decode(errors="surrogateescape").translate(dict(enumerate(windows, start=0xDC80)))
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise FileError(path, "this is binary data, not text.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def split_lines(path: Path, data: bytes) -> list[str]:
    text = decode(path, data)
    limits.enforce(path, text.count("\n"), limits.LINES, "lines")
    return [line.strip() for line in text.split("\n")]


def keyword_line(path: Path, number: int, text: str) -> Line:
    """A comment's key is `#`."""
    if text.startswith(("#", "//")):
        return Line(path, number, "#", text.lstrip("#/").strip())
    key, *rest = text.split(maxsplit=1)
    return Line(path, number, key.lower(), "".join(rest))


def keyword_lines(path: Path, data: bytes | None = None) -> list[Line]:
    lines = split_lines(path, read_bytes(path) if data is None else data)
    limits.enforce(path, len(lines) - lines.count(""), limits.KEYWORD_LINES, "keyword lines")
    return [keyword_line(path, number, text) for number, text in enumerate(lines, start=1) if text]


def credits_in(lines: Iterable[Line]) -> dict[str, str]:
    """Author, licence and the like as written, whether as keywords or as comments."""
    found: dict[str, list[str]] = {}
    for line in lines:
        text = line.value if line.key == "#" else f"{line.key} {line.value}"
        word = "".join(text.replace(":", " ").split(maxsplit=1)[:1])
        value = text[len(word) :].lstrip(": \t")
        if word.lower() in _CREDITS and value:
            found.setdefault(_CREDITS[word.lower()], []).append(value)
        elif line.key == "#" and (release := _RELEASE.search(text)):
            found.setdefault("license", []).append(release[1])
    return {key: "; ".join(dict.fromkeys(values)) for key, values in found.items()}


def number_fault(word: str) -> str | None:
    """Why the word is no usable number, if it is not."""
    try:
        value = float(word) if word.isascii() and "_" not in word else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        comma = " Write a decimal point in place of a decimal comma, and blanks between numbers." if "," in word else ""
        return f"'{excerpt(word)}' is not a number.{comma}"
    return f"{excerpt(word)} is beyond the limit of {limits.MAGNITUDE:,.0f}." if abs(value) > limits.MAGNITUDE else None


def check_base_mesh(path: Path, name: str, place: str) -> None:
    if name.lower() != BASE_MESH:
        raise FileError(path, f"it is for the base mesh {excerpt(name)}, and only {BASE_MESH} is supported.", place)
