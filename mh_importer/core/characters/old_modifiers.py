"""The modifier names of MakeHuman 1.0, in today's terms."""

import re
from collections.abc import Mapping

from ..common.report import optional
from ..formats.text import read_bytes, split_lines
from ..library.search import Library
from ..model.shape import bundled_name, macro_of

_RENAMED_ENDS = {
    **dict.fromkeys(("min", "less", "small", "decrease", "deflate", "in"), "decr"),
    **dict.fromkeys(("max", "more", "big", "increase", "inflate", "out"), "incr"),
}


def modernized(modifiers: Mapping[str, float], library: Library) -> dict[str, float]:
    """By MakeHuman's own table if a library folder has it, else by the regular renamings."""
    table = _mapping_table(library)
    result = {}
    for name, value in modifiers.items():
        new_name, sign = (name, 1) if macro_of(name) else table.get(_key(name)) or _by_rule(name, value)
        result[new_name] = value * sign
    return result


def _key(name: str) -> str:
    """Version 1.0 wrote no group, and a dash in place of the bar."""
    return name if name.startswith("custom/") else name.rpartition("/")[2].replace("|", "-").lower()


def _mapping_table(library: Library) -> dict[str, tuple[str, int]]:
    with optional("Names are mapped without it."):
        for path in library.file_set("modifiers", "mh_1-0_modifier_mapping.csv") or ():
            rows = [[*re.split("[,;]", line.replace('"', "")), "", ""] for line in split_lines(path, read_bytes(path))]
            return {_key(old): (new, -1 if flip.strip().upper() == "TRUE" else 1) for old, new, flip, *_ in rows if new}
    return {}


def _by_rule(name: str, value: float) -> tuple[str, int]:
    parts = _key(name).rsplit("-", 2)
    if len(parts) == 3 and not bundled_name(name):
        stem, end = re.sub(r"-trans-(horiz|vert|depth)$", "-trans", parts[0]), parts[1 if value < 0 else 2]
        for candidate in (f"{stem}-{end}", f"{stem}-{_RENAMED_ENDS.get(end)}"):
            if found := bundled_name(candidate):
                return found, -1 if value < 0 else 1
    return name, 1
