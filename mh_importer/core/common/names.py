"""Names from files, made safe for Blender and for the file system."""

import re
import zlib
from collections.abc import Collection

NAME_BYTES = 63
HELPERS, COVERED = "mhmask-helpers", "mhmask-covered"  # the vertex groups of the masks


def blender_name(name: str) -> str:
    """The name itself if Blender can hold it; else a shortened one that no other name shortens to.

    It depends on the name alone, so a skeleton, its weights and its poses still agree.
    """
    printable = name if name.isprintable() else "".join(c if c.isprintable() else "_" for c in name)
    if printable == name and 0 < len(name.encode()) <= NAME_BYTES:
        return name
    digest = f"~{zlib.crc32(name.encode(errors='surrogatepass')):08x}"
    return printable.encode()[: NAME_BYTES - len(digest)].decode(errors="ignore") + digest


def file_name(name: str) -> str:
    """A single path component that is legal on every system."""
    plain = re.sub(r"[^\w\-.() ]", "_", blender_name(name)).strip(". ") or "unnamed"
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", plain)
    return f"_{plain}" if is_device else plain


def plain_text(text: str) -> str:
    """Text without the NULs and lone surrogates that JSON allows and Blender does not."""
    return text.replace("\0", "").encode(errors="replace").decode()


def unused_name(name: str, taken: Collection[str]) -> str:
    """Numbered as Blender would."""
    candidates = (f"{name}.{number:03}" if number else name for number in range(len(taken) + 1))
    return next(candidate for candidate in candidates if candidate not in taken)


def one_line(text: str) -> str:
    """Fit for a line of a file, or for a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)
