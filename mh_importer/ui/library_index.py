"""What the panels show of the library. It is kept until the folders change, so that no redraw reads them again."""

import re
import textwrap
from typing import TYPE_CHECKING, Any

import bpy.utils.previews

from .. import operations

if TYPE_CHECKING:
    from ..core.library.catalogue import Entry

PAGE_SIZE = 12  # entries
_MAX_NAME_LINES = 3
_MIN_LINE_WIDTH = 6  # letters
_WORD_BREAK = r"(?<=[a-z])(?=[A-Z0-9])|_"  # as in "longHair", "hair01" and "long_hair"


class LibraryIndex:
    def __init__(self) -> None:
        self.entries: list[Entry] | None = None  # until the first scan
        self.targets: list[str] = []
        self._previews: Any = None
        self._has_face_units: bool | None = None  # until it is asked

    def scan(self) -> None:
        self.clear()
        self.entries = operations.libraries.list_library()
        self.scan_targets()
        self._previews = bpy.utils.previews.new()

    def scan_targets(self) -> None:
        self.targets = operations.libraries.list_custom_targets()

    def scan_soon(self) -> None:
        """Have the library scanned after this redraw, unless that has been done."""
        if self.entries is None and not bpy.app.timers.is_registered(scan_between_redraws):
            bpy.app.timers.register(scan_between_redraws)

    def has_face_units(self) -> bool:
        if self._has_face_units is None:
            self._has_face_units = operations.expressions.library_has_units()
        return self._has_face_units

    def entry_at(self, filepath: str) -> "Entry | None":
        for entry in self.entries or ():
            if str(entry.path) == filepath:
                return entry
        return None

    def pages(self, kind: str, search: str) -> list[list["Entry"]]:
        """The entries that match the search, page by page. With no match there is one empty page."""
        words = search.casefold().split()
        entries = self.entries or []
        matches = [entry for entry in entries if entry.kind == kind and _matches(entry, words)]
        if not matches:
            return [[]]
        return [matches[start : start + PAGE_SIZE] for start in range(0, len(matches), PAGE_SIZE)]

    def icon(self, entry: "Entry") -> int:
        """The icon id of the entry's thumbnail, or 0 if it has none. Blender reads the picture in the background."""
        if not entry.thumbnail:
            return 0
        filepath = str(entry.thumbnail)
        if filepath not in self._previews:
            self._previews.load(filepath, filepath, "IMAGE")
        return int(self._previews[filepath].icon_id)

    def clear(self) -> None:
        if self._previews is not None:
            bpy.utils.previews.remove(self._previews)
        self.entries = None
        self._previews = None
        self._has_face_units = None


def _matches(entry: "Entry", words: list[str]) -> bool:
    """Whether every word is in the entry's name, its file's name or a tag."""
    if not words:
        return True
    text = " ".join([entry.name, entry.path.stem, *entry.tags]).casefold()
    return all(word in text for word in words)


def name_lines(name: str, letters: int) -> list[str]:
    """A name wrapped to a few lines of so many letters."""
    spaced_name = re.sub(_WORD_BREAK, " ", name)
    lines = textwrap.wrap(spaced_name, max(letters, _MIN_LINE_WIDTH))
    if not lines:
        return [name]
    if len(lines) <= _MAX_NAME_LINES:
        return lines
    # Names are often told apart by their ends, which Blender would cut off. So the middle gives way.
    first_lines = lines[: _MAX_NAME_LINES - 1]
    remainder = " ".join(lines[_MAX_NAME_LINES - 1 :])
    room = letters - 1  # after the ellipsis
    return [*first_lines, "\N{HORIZONTAL ELLIPSIS}" + remainder[-room:]]


def scan_between_redraws() -> None:
    library_index.scan()
    redraw_windows()


def redraw_windows() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


library_index = LibraryIndex()
