"""Telling a picture from what a failed download or a Git LFS pointer leaves, without decoding it."""

from pathlib import Path

_PNG = b"\x89PNG"
_STARTS = (_PNG, b"\xff\xd8", b"BM", b"II", b"MM", b"RIFF", b"DDS ", b"v/1\x01", b"#?", b"8BPS", b"\x01\xda")


def is_picture(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(18)
            if not start.startswith(_PNG):
                return start.startswith(_STARTS) or b"\0" in start  # Targa and others have no signature
            file.seek(max(path.stat().st_size - (1 << 14), 0))
            return b"IEND" in file.read()
    except OSError:
        return False
