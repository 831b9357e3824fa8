"""What the library browser shows. The folders are read when the user acts, and never while drawing."""

import re
import textwrap
from typing import TYPE_CHECKING, Any

import bpy.utils.previews

from .. import operations

if TYPE_CHECKING:
    from ..core.library.catalogue import Entry

PAGE_SIZE = 12


class LibraryIndex:
    def __init__(self) -> None:
        self.entries: list[Entry] | None = None  # until the first scan
        self.targets: list[str] = []
        self._previews: Any = None

    def scan(self) -> None:
        self.clear()
        self.entries = operations.libraries.list_library()
        self.targets = operations.libraries.list_custom_targets()
        self._previews = bpy.utils.previews.new()

    def scan_soon(self) -> None:
        """Unless it has been done."""
        if self.entries is None and not bpy.app.timers.is_registered(scan_between_redraws):
            bpy.app.timers.register(scan_between_redraws)

    def pages(self, kind: str, search: str) -> list[list["Entry"]]:
        """There is always one. Every word of the search must be in the name or in a tag."""
        words = search.casefold().split()
        found = [entry for entry in self.entries or () if entry.kind == kind and _matches(entry, words)]
        return [found[start : start + PAGE_SIZE] for start in range(0, len(found) or 1, PAGE_SIZE)]

    def icon(self, entry: "Entry") -> int:
        """Blender reads the picture in the background."""
        if not entry.thumbnail:
            return 0
        key = str(entry.thumbnail)
        return int((self._previews[key] if key in self._previews else self._previews.load(key, key, "IMAGE")).icon_id)

    def clear(self) -> None:
        if self._previews is not None:
            bpy.utils.previews.remove(self._previews)
        self.entries, self._previews = None, None


def _matches(entry: "Entry", words: list[str]) -> bool:
    text = " ".join([entry.name, entry.path.stem, *entry.tags]).casefold() if words else ""
    return all(word in text for word in words)


def name_lines(name: str, letters: int) -> list[str]:
    """Up to three lines. Names are often told apart by their ends, which Blender would cut off."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|_", " ", name)
    lines = textwrap.wrap(words, max(letters, 6)) or [name]
    return lines if len(lines) <= 3 else [*lines[:2], f"\u2026{' '.join(lines[2:])[1 - letters :]}"]


def scan_between_redraws() -> None:
    library_index.scan()
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


library_index = LibraryIndex()
