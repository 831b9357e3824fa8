"""The mouth cues of Rhubarb Lip Sync: .tsv and .json."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats
from ..common.errors import FileError, excerpt
from ..common.records import record
from .json_file import Node, parse_json
from .text import keyword_lines, number_fault, read_bytes

_IDLE = "X"
_SHAPES = (*"ABCDEFGH", _IDLE)
_Cue = tuple[str, float, str]  # its place in the file, its start and its shape


@record
class MouthCues:
    """Each shape lasts until the next one starts. The last start is the end of the recording."""

    starts: Floats  # seconds, rising
    shapes: tuple[str, ...]


def read_mouth_cues(path: Path) -> MouthCues:
    cues = _json_cues(path) if path.suffix.lower() == ".json" else _tsv_cues(path)
    shape_at: dict[float, str] = {}  # of two cues that start together, the first has no length
    latest = 0.0
    for place, start, shape in cues:
        if shape.upper() not in _SHAPES:
            raise FileError(path, f"'{excerpt(shape)}' is not one of Rhubarb's mouth shapes, A to H and X.", place)
        if start < latest:
            raise FileError(path, f"the time goes back from {latest:g} to {start:g} seconds.", place)
        limits.enforce(path, int(start), limits.MOTION_SECONDS, "seconds", place)
        shape_at[start] = shape.upper()
        latest = start
    if not shape_at:
        raise FileError(path, "it has no mouth cues.")
    return MouthCues(np.array(list(shape_at)), tuple(shape_at.values()))


def _tsv_cues(path: Path) -> Iterator[_Cue]:
    for line in keyword_lines(path):
        start = line.key.strip('"')
        if fault := number_fault(start):
            raise line.error(f"{fault} Rhubarb's lines have a time in seconds, a tab and a mouth shape.")
        yield f"line {line.number}", float(start), " ".join(line.words).strip('"')


def _json_cues(path: Path) -> Iterator[_Cue]:
    listed = parse_json(path, read_bytes(path)).require("mouthcues")
    for number, element in enumerate(listed.elements(), start=1):
        cue = Node(path, element.value, f"{listed.key}/{number}")
        yield cue.place, _time(cue.require("start")), cue.require("value").text().strip()
        yield cue.place, _time(cue.require("end")), _IDLE  # until the next cue, which mostly starts at once


def _time(node: Node) -> float:
    """Some ports of Rhubarb put their numbers in quotes."""
    if isinstance(node.value, str) and not number_fault(node.value):
        return float(node.value)
    return node.number()
