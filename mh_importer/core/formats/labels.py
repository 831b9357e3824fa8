"""The name, uuid and tags of a library file, read without parsing the rest."""

import re
from dataclasses import field
from pathlib import Path

from ..common.files import find_file
from ..common.records import record
from .archive import read_archive
from .json_file import parse_json
from .mhbin import header_text
from .text import CREDIT_KEYS, decode, read_bytes

_HEADER_BYTES = 4096  # as a rule, these hold all labels
_LABEL_LINE = re.compile(r"^[ \t]*(name|uuid|tag|author|license|copyright)[ \t]+(\S.*)", re.IGNORECASE | re.MULTILINE)


@record
class Labels:
    name: str
    uuid: str = ""
    tags: tuple[str, ...] = ()
    credits: dict[str, str] = field(default_factory=dict)


def read_labels(path: Path) -> Labels:
    match path.suffix.lower():
        case ".mhpxy":
            archive = read_archive(path)
            return Labels(archive.text("name") or path.stem, archive.text("uuid"), tuple(archive.texts("tags")))
        case ".mhbin":
            archive = read_archive(path)
            tags = tuple(filter(None, header_text(archive, "tags").split("|")))
            return Labels(header_text(archive, "name") or path.stem, header_text(archive, "uuid"), tags)
        case ".mhpose" | ".mhskel":
            root = parse_json(path, read_bytes(path))
            return Labels(root.get("name").label(path.stem), "", root.get("tags").labels(), root.credits())
        case ".bvh" | ".mhp" | ".json":
            meta = find_file(path.parent, f"{path.stem}.meta")
            if not meta:
                return Labels(path.stem)
            return labels_from_keywords(meta, read_bytes(meta))
    return _labels_from_text_file(path)


def _labels_from_text_file(path: Path) -> Labels:
    """Read only the start of the file, if that has the uuid."""
    header = read_bytes(path, _HEADER_BYTES)
    if len(header) == _HEADER_BYTES and b"\0" not in header:
        # Without its last line, which may end in the middle of a character.
        labels = labels_from_keywords(path, header.rpartition(b"\n")[0])
        if labels.uuid:
            return labels
    return labels_from_keywords(path, read_bytes(path))


def labels_from_keywords(path: Path, data: bytes) -> Labels:
    pairs = [(key.lower(), value.strip()) for key, value in _LABEL_LINE.findall(decode(path, data))]
    last = dict(pairs)
    tags = tuple(value for key, value in pairs if key == "tag")
    credits = {key: last[key] for key in CREDIT_KEYS if key in last}
    return Labels(last.get("name", path.stem), last.get("uuid", ""), tags, credits)
