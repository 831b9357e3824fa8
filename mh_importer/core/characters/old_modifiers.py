"""The modifier names of MakeHuman 1.0, in today's terms."""

import re
from collections.abc import Mapping
from pathlib import Path

from ..common.report import optional
from ..formats.text import read_bytes, split_lines
from ..library.search import Library
from ..model.shape import bundled_name, macro_of

_RENAMED_ENDS = {
    **dict.fromkeys(("min", "less", "small", "decrease", "deflate", "in"), "decr"),
    **dict.fromkeys(("max", "more", "big", "increase", "inflate", "out"), "incr"),
}


def modernized(modifiers: Mapping[str, float], library: Library) -> dict[str, float]:
    """The modifiers under today's names: by MakeHuman's own table if a library folder has it, or else by rule."""
    table = _mapping_table(library)
    result = {}
    for name, value in modifiers.items():
        if macro_of(name):
            result[name] = value
            continue
        renaming = table.get(_key(name))
        if renaming is None:
            renaming = _by_rule(name, value)
        new_name, sign = renaming
        result[new_name] = value * sign
    return result


def _key(name: str) -> str:
    """A modifier's name as version 1.0 wrote it: with no group, and a dash in place of the bar."""
    if name.startswith("custom/"):
        return name
    _, _, bare = name.rpartition("/")
    return bare.replace("|", "-").lower()


def _mapping_table(library: Library) -> dict[str, tuple[str, int]]:
    """For each old name, the new one and the sign of its value. It is empty if the library has no such table."""
    with optional("Names are mapped without it."):
        if paths := library.file_set("modifiers", "mh_1-0_modifier_mapping.csv"):
            return _read_table(paths[0])
    return {}


def _read_table(path: Path) -> dict[str, tuple[str, int]]:
    table = {}
    for line in split_lines(path, read_bytes(path)):
        cells = re.split("[,;]", line.replace('"', ""))
        if len(cells) < 2 or not cells[1]:
            continue
        old_name, new_name = cells[:2]
        is_flipped = len(cells) > 2 and cells[2].strip().upper() == "TRUE"
        sign = -1 if is_flipped else 1
        table[_key(old_name)] = (new_name, sign)
    return table


def _by_rule(name: str, value: float) -> tuple[str, int]:
    """The target that an old `stem-low-high` modifier weights at this value, and the sign that makes it a weight."""
    parts = _key(name).rsplit("-", 2)
    if len(parts) != 3 or bundled_name(name):
        return name, 1
    stem, low, high = parts
    stem = re.sub(r"-trans-(horiz|vert|depth)$", "-trans", stem)
    end = low if value < 0 else high
    sign = -1 if value < 0 else 1
    for candidate in (f"{stem}-{end}", f"{stem}-{_RENAMED_ENDS.get(end)}"):
        if target := bundled_name(candidate):
            return target, sign
    return name, 1
