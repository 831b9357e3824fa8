"""Takes of Epic's Live Link Face: .csv, with a timecode and a row of numbers for each frame."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..common import limits
from ..common.arrays import Floats
from ..common.errors import FileError, counted, excerpt, located
from ..common.records import record
from ..common.report import note, warn
from .text import number_fault, read_bytes, split_lines

_HEADER = re.compile(r'(?i)"? *timecode *"? *([,;\t])')
_TIMECODE = re.compile(r"(\d\d?):([0-5]?\d):([0-5]?\d)[:;](\d{1,3}(?:\.\d+)?)", re.ASCII)  # frames have a fraction
_COUNT_COLUMN = "blendshapecount"
_RATES = (24, 25, 30, 48, 50, 60, 120)  # frames that a timecode may count in a second
_USUAL_RATE = 60
_DAY = 86_400  # seconds
_JITTER = 0.5  # seconds that the clock may step back, as when it is set over the network


@record
class LiveLinkTable:
    names: tuple[str, ...]
    timecodes: tuple[str, ...]  # as written, for messages
    seconds: Floats  # from the first timecode, and rising
    values: Floats  # rows x names


def read_live_link(path: Path) -> LiveLinkTable:
    rows = _rows(path)
    header_line, header = next(rows)
    has_count = header[1].lower() == _COUNT_COLUMN if len(header) > 1 else False
    first_value = 2 if has_count else 1
    names = header[first_value:]
    _check_names(path, names, f"line {header_line}")

    lines = []
    timecodes = []
    times = []
    values = {}  # by row, for those in which the phone saw a face
    for row, (line, cells) in enumerate(rows):
        place = f"line {line}"
        has_no_face = has_count and cells[1:2] == ["0"]
        if not has_no_face:
            values[row] = _numbers(path, cells[first_value:], names, place)
        times.append(_time(path, cells[0], place))
        timecodes.append(cells[0])
        lines.append(line)
    if not values:
        raise FileError(path, "it has no frame with a face.")

    seconds = _seconds(path, np.array(times), lines)
    latest_before = np.maximum.accumulate(np.append(-1, seconds[:-1]))
    kept = [row for row in values if seconds[row] > latest_before[row]]
    if not kept:
        raise FileError(path, "every frame with a face repeats an earlier timecode.")
    if skipped := len(lines) - len(kept):
        note(f"Skipped {counted(skipped, 'row')} of {path.name} without a face or without a new timecode.")
    table = np.array([values[row] for row in kept])
    return LiveLinkTable(tuple(names), tuple(timecodes[row] for row in kept), seconds[kept], table)


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of the header, and of each row below it that is not empty."""
    lines = split_lines(path, read_bytes(path))
    headers = ((index, match[1]) for index, line in enumerate(lines) if (match := _HEADER.match(line)))
    start, separator = next(headers, (0, ""))
    if not separator:
        raise FileError(path, "no line begins with the column Timecode. Is this a take from Live Link Face?")
    limits.enforce(path, sum(map(bool, lines[start + 1 :])), limits.FRAMES, "frames")
    limits.enforce(path, sum(line.count(separator) for line in lines), limits.NUMBERS, "numbers")

    for number, line in enumerate(lines[start:], start=start + 1):
        limits.enforce(path, line.count(separator), limits.COLUMNS, "columns", f"line {number}")
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            raise FileError(path, "a cell is too long to read.", f"line {number}") from None
        while cells and not cells[-1]:  # spreadsheets pad their rows
            cells.pop()
        if cells:
            yield number, cells


def _check_names(path: Path, names: list[str], place: str) -> None:
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise FileError(path, f"the column '{excerpt(name)}' occurs twice.", place)
        seen.add(name.lower())


def _numbers(path: Path, cells: list[str], names: list[str], place: str) -> Floats:
    if len(cells) != len(names):
        hint = "Does a number have a decimal comma?" if len(cells) > len(names) else "Is the file cut off?"
        raise FileError(path, f"expected {counted(len(names), 'value')}, found {len(cells)}. {hint}", place)
    for name, cell in zip(names, cells, strict=True):
        if fault := number_fault(cell):
            raise FileError(path, f"{excerpt(name)}: {fault}", place)
    return np.array(cells, float)


def _time(path: Path, text: str, place: str) -> tuple[int, float]:
    """The second of the day, and the frame in that second."""
    match = _TIMECODE.fullmatch(text)
    if not match:
        raise FileError(path, f"'{excerpt(text)}' is not a timecode such as 13:05:59:30.000.", place)
    hours, minutes, seconds, frame = match.groups()
    if float(frame) > _RATES[-1]:
        raise FileError(path, f"{excerpt(text)} counts more than {_RATES[-1]} frames in a second.", place)
    return int(hours) * 3600 + int(minutes) * 60 + int(seconds), float(frame)


def _seconds(path: Path, times: Floats, lines: list[int]) -> Floats:
    clock, frames = times.T
    clock = np.unwrap(clock, period=_DAY)  # a take may run past midnight
    seconds = clock + frames / _rate(path, clock, frames)
    seconds -= seconds[0]

    steps_back = np.maximum.accumulate(seconds) - seconds
    place = f"line {lines[steps_back.argmax()]}"
    if steps_back.max() > _JITTER:
        raise FileError(path, f"the timecode goes back by {steps_back.max():.1f} seconds.", place)
    if steps_back.any():
        warn(located(path, "the timecode steps back, so rows were skipped until it caught up.", place))
    limits.enforce(path, int(seconds.max()), limits.MOTION_SECONDS, "seconds")
    return seconds


def _rate(path: Path, clock: Floats, frames: Floats) -> int:
    """The frames in a second. The file does not say, and may have a row for every second frame only.

    It is the rate with which the step into a new second is as long as other steps.
    """
    possible = [rate for rate in _RATES if rate >= frames.max()]
    steps = np.diff(frames)
    ticks = np.diff(clock)
    within_seconds = steps[(ticks == 0) & (steps > 0)]
    across_seconds = steps[ticks == 1]
    if len(within_seconds) and len(across_seconds):
        estimate = np.median(within_seconds) - np.median(across_seconds)
        return min(possible, key=lambda rate: abs(rate - estimate))
    rate = max(_USUAL_RATE, possible[0])
    note(f"{path.name} is too short to tell how many frames its timecode counts in a second, so {rate} were taken.")
    return rate
