"""NumPy archives, read without pickle and without trusting their headers."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common import limits
from ..common.arrays import Floats, Ints
from ..common.errors import FileError
from ..common.records import record
from .text import decode, read_bytes

_INT32_END = 2**31


@record
class Archive:
    path: Path
    members: dict[str, bytes]

    def __contains__(self, key: str) -> bool:
        return key in self.members

    def error(self, key: str, cause: str) -> FileError:
        return FileError(self.path, cause, f"key {key}")

    def array(self, key: str, kinds: str, shape: tuple[int, ...]) -> NDArray[Any]:
        """The array of this key. `kinds` are numpy's letters for the accepted types; -1 in `shape` is any length."""
        if key not in self.members:
            raise FileError(self.path, f"the array {key} is missing. Is this the right kind of file?")
        stream = io.BytesIO(self.members[key])
        try:
            stated_shape, by_columns, dtype = _read_header(stream)
        except Exception:  # numpy passes on whatever its tokenizer raises
            raise self.error(key, "the array's header is damaged.") from None

        data = stream.read()
        if not data:
            if not dtype.itemsize:  # as records of empty strings are
                stated_shape = (0,)
            dtype = np.dtype("i1")  # an empty array may state any type
        elif dtype.kind not in kinds:
            raise self.error(key, f"the array holds values of the wrong type ({dtype}).")
        try:
            values = np.frombuffer(data, dtype).reshape(stated_shape, order="F" if by_columns else "C")
            return values.reshape(shape)
        except (ValueError, TypeError):
            raise self.error(key, f"the array is cut off or has the wrong shape {stated_shape}.") from None

    def numbers(self, key: str, shape: tuple[int, ...]) -> Floats:
        values = self.array(key, "fiu", shape)
        if not (np.abs(values) <= limits.MAGNITUDE).all():
            raise self.error(key, "a value is not a usable number.")
        return values.astype(np.float32)

    def indices(self, key: str, shape: tuple[int, ...], count: float = math.inf) -> Ints:
        values = self.array(key, "iu", shape)
        end = min(count, _INT32_END)
        wrong = values[(values < 0) | (values >= end)]
        if len(wrong):
            raise self.error(key, f"the index {wrong[0]} is out of range (0 to {end - 1}).")
        return values.astype(np.int32)

    def text(self, key: str) -> str:
        return decode(self.path, self._characters(key))

    def texts(self, name: str, by_lengths: bool = False) -> list[str]:
        """A list of strings. Its index holds their starts, or in the licence their lengths."""
        if f"{name}_idx" not in self:
            return []
        characters = self._characters(f"{name}_str")
        index = self.indices(f"{name}_idx", (-1,))
        limits.enforce(self.path, len(index), limits.KEYWORD_LINES, "strings", f"key {name}_idx")
        if by_lengths:
            index = np.cumsum(index) - index
        starts = np.sort(index).tolist()
        ends = [*starts[1:], None]
        return [decode(self.path, characters[start:end]) for start, end in zip(starts, ends, strict=False)]

    def _characters(self, key: str) -> bytes:
        if key not in self:
            return b""
        return self.array(key, "S", (-1,)).tobytes()


def _read_header(stream: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """An array's shape, whether it is stored by columns, and its type."""
    npy: Any = np.lib.format
    if npy.read_magic(stream) == (1, 0):
        return npy.read_array_header_1_0(stream)
    return npy.read_array_header_2_0(stream)


def read_archive(path: Path) -> Archive:
    import zipfile  # slow to load, and most characters need no archive

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            limits.enforce(path, len(entries), limits.KEYWORD_LINES, "arrays")
            limits.enforce(path, sum(entry.file_size for entry in entries), limits.UNPACKED_BYTES, "unpacked bytes")
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise FileError(path, "it is packed by a method that NumPy does not use.")
            # Asking for the stated size keeps an entry that lies about it from filling the memory.
            members = {entry.filename: archive.open(entry).read(entry.file_size) for entry in entries}
    except FileError:
        raise
    except Exception:  # zipfile has a dozen ways to fail on damage
        raise FileError(path, "this is not a NumPy archive, or it is damaged.") from None
    return Archive(path, {name.removesuffix(".npy"): content for name, content in members.items()})
