"""Names from files, made safe for Blender and for the file system."""

import re
import zlib
from collections.abc import Collection

NAME_BYTES = 63
# The vertex groups of the Mask modifiers.
HELPERS = "mhmask-helpers"
COVERED = "mhmask-covered"
# Blender's glTF exporter knows a node group by how its name starts. The importer needs the plain name for its own.
GLTF_GROUP = "glTF Material Output"
OCCLUSION_GROUP = f"{GLTF_GROUP} (occlusion)"


def blender_name(name: str) -> str:
    """The name itself if Blender can hold it; else a shortened one that no other name shortens to.

    It depends on the name alone, so a skeleton, its weights and its poses still agree.
    """
    if name.isprintable() and 0 < len(name.encode()) <= NAME_BYTES:
        return name
    digest = f"~{zlib.crc32(name.encode(errors='surrogatepass')):08x}"
    start = printable(name, "_").encode()[: NAME_BYTES - len(digest)]
    return start.decode(errors="ignore") + digest


def file_name(name: str) -> str:
    """A single path component that is legal on every system."""
    plain = re.sub(r"[^\w\-.() ]", "_", blender_name(name)).strip(". ") or "unnamed"
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", plain)
    return f"_{plain}" if is_device else plain


def plain_text(text: str) -> str:
    """Text without the NULs and lone surrogates that JSON allows and Blender does not."""
    return text.replace("\0", "").encode(errors="replace").decode()


def unused_name(name: str, taken: Collection[str]) -> str:
    """The name itself if it is free, or else numbered as Blender would."""
    candidate = name
    number = 0
    while candidate in taken:
        number += 1
        candidate = f"{name}.{number:03}"
    return candidate


def one_line(text: str) -> str:
    """Text that is fit for a line of a file, or for a terminal."""
    return printable(text, " ")


def printable(text: str, replacement: str) -> str:
    """Text with the replacement for each character that cannot be printed."""
    return "".join(character if character.isprintable() else replacement for character in text)
