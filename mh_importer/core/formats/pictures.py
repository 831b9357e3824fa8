"""Telling a picture from what a failed download or a Git LFS pointer leaves, without decoding it."""

from pathlib import Path

_PNG = b"\x89PNG"
_SIGNATURES = (
    _PNG,
    b"\xff\xd8",  # JPEG
    b"BM",  # BMP
    b"II",  # TIFF, little-endian
    b"MM",  # TIFF, big-endian
    b"RIFF",  # WebP
    b"DDS ",
    b"v/1\x01",  # OpenEXR
    b"#?",  # Radiance HDR
    b"8BPS",  # Photoshop
    b"\x01\xda",  # Iris
)
_HEADER_BYTES = 18  # the size of Targa's header
_TAIL_BYTES = 1 << 14  # in which a whole PNG has its end mark


def is_picture(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(_HEADER_BYTES)
            if not start.startswith(_PNG):
                return start.startswith(_SIGNATURES) or b"\0" in start  # Targa and others have no signature
            file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
            return b"IEND" in file.read()
    except OSError:
        return False
