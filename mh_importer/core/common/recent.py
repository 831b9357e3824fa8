"""A cache in memory that is limited by the size of what it holds."""

from typing import Any


class Recent:
    """Keeps the values that were used last, as long as their sizes add up to no more than `room`."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._used = 0
        self._entries: dict[object, tuple[Any, int]] = {}  # each value with its size, the oldest first

    def get(self, key: object) -> Any:
        """The value, or None."""
        if key not in self._entries:
            return None
        value, size = self._entries.pop(key)
        self._entries[key] = (value, size)
        return value

    def put(self, key: object, value: object, size: int) -> None:
        self._drop(key)
        if size > self._room:
            return
        self._entries[key] = (value, size)
        self._used += size
        while self._used > self._room:
            self._drop(next(iter(self._entries)))

    def clear(self) -> None:
        self._entries.clear()
        self._used = 0

    def _drop(self, key: object) -> None:
        _, size = self._entries.pop(key, (None, 0))
        self._used -= size
