"""What the library browser shows. All reading happens here, when the user acts, and none while drawing."""

from typing import TYPE_CHECKING, Any

import bpy.utils.previews

from .. import operations

if TYPE_CHECKING:
    from ..core.library.catalogue import Entry

PAGE_SIZE = 12


class Shelf:
    def __init__(self) -> None:
        self.entries: list[Entry] | None = None  # until the first scan
        self.page: list[tuple[Entry, int]] = []  # with their icons
        self.page_count = 1
        self._previews: Any = None

    def scan(self) -> None:
        self.clear()
        self.entries = operations.libraries.list_library()
        self._previews = bpy.utils.previews.new()

    def show(self, kind: str, search: str, page: int) -> None:
        """`page` counts from one. Every word of the search must be in the name or in a tag."""
        words = search.casefold().split()
        found = [entry for entry in self.entries or () if entry.kind == kind and _matches(entry, words)]
        self.page_count = max(-(-len(found) // PAGE_SIZE), 1)
        start = (min(page, self.page_count) - 1) * PAGE_SIZE
        self.page = [(entry, self._icon(entry)) for entry in found[start : start + PAGE_SIZE]]

    def clear(self) -> None:
        if self._previews is not None:
            bpy.utils.previews.remove(self._previews)
        self.entries, self.page, self.page_count, self._previews = None, [], 1, None

    def _icon(self, entry: "Entry") -> int:
        if not entry.thumbnail:
            return 0
        key = str(entry.thumbnail)
        preview = self._previews[key] if key in self._previews else self._previews.load(key, key, "IMAGE")
        # Asking for the size makes Blender read the file now, not when it draws.
        return int(preview.icon_id) if preview.image_size[0] else 0


def _matches(entry: "Entry", words: list[str]) -> bool:
    text = " ".join([entry.name, entry.path.stem, *entry.tags]).casefold() if words else ""
    return all(word in text for word in words)


shelf = Shelf()
