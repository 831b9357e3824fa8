"""Poses and motions: .bvh."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..common import limits, rotations
from ..common.arrays import Floats
from ..common.errors import FileError, excerpt, located
from ..common.names import blender_name
from ..common.records import record
from ..common.report import warn
from ..model.space import Z_UP
from .cache import cached
from .rows import Rows
from .text import Line, keyword_line, split_lines

_CHANNELS = ("xposition", "yposition", "zposition", "xrotation", "yrotation", "zrotation")
# Joints whose bones stand upright at rest, in the order in which they are trusted.
_UPRIGHT_JOINTS = (
    "lowerleg02.l",
    "lowerleg02.r",
    "spine03",
    "spine02",
    "upperleg02.l",
    "calf_l",
    "leftleg",
    "mixamorig:leftleg",
    "shin.l",
    "neck01",
    "head",
)
_SHORTEST_FRAME = 1e-4  # seconds
_LONE_BRACE = re.compile(r"(?<!\S)([{}])(?!\S)")


@record
class Bvh:
    """In MakeHuman's axes and the file's units. The first joint is the root."""

    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for a root
    spans: Floats  # from each joint to its first child
    rotations: Floats  # frames x joints x quaternion: in world axes, relative to the parent
    displacements: Floats  # of the root, per frame
    frame_time: float
    offsets: Floats  # from each joint's parent
    tips: Floats  # to each joint's end site, or zero
    sliding: tuple[int, ...]  # the joints that have position channels
    places: Floats  # frames x sliding joints x 3, in place of their offsets
    is_z_up: bool  # as the file seemed to be
    is_up_certain: bool = False  # or else the motion may overrule that


@dataclass
class _Joint:
    name: str
    index: int  # -1 for an end site
    parent: int
    channels: list[str] = field(default_factory=list)
    span: list[float] | None = None
    offset: Sequence[float] = (0, 0, 0)
    tip: Sequence[float] = (0, 0, 0)


def read_bvh(path: Path) -> Bvh:
    return cached(path, parse_bvh, [Bvh])


def with_up_axis(bvh: Bvh, is_z_up: bool) -> Bvh:
    """The motion as it is if the file's Z axis is up for certain, or else its Y axis."""
    axes = np.eye(3)
    if is_z_up != bvh.is_z_up:
        axes = Z_UP.T if is_z_up else Z_UP
    return replace(
        bvh,
        spans=bvh.spans @ axes.T,
        rotations=rotations.rebased(bvh.rotations, axes),
        displacements=bvh.displacements @ axes.T,
        offsets=bvh.offsets @ axes.T,
        tips=bvh.tips @ axes.T,
        places=bvh.places @ axes.T,
        is_z_up=is_z_up,
        is_up_certain=True,
    )


def parse_bvh(path: Path, data: bytes) -> Bvh:
    texts = split_lines(path, data)
    lines = _header_lines(path, texts)
    joints = _hierarchy(path, lines)
    frames_line = _setting(path, lines, "frames")
    time_line = _setting(path, lines, "frame time")
    frame_time = _frame_time(time_line, frame_count=frames_line.numbers(1)[0])
    values = _frame_values(frames_line, texts, time_line.number, joints)
    frame_count = len(values)

    quaternions = _joint_rotations(joints, values)
    locations = _joint_locations(joints, values)
    root_locations = locations.get(0, np.zeros((frame_count, 3)))
    locations_by_joint = np.reshape(list(locations.values()), (len(locations), frame_count, 3))

    spans = np.array([joint.span or [0, 0, 0] for joint in joints], float)
    is_z_up = _is_z_up(joints, spans)
    axes = Z_UP.T if is_z_up else np.eye(3)
    return Bvh(
        names=tuple(blender_name(joint.name) for joint in joints),
        parents=tuple(joint.parent for joint in joints),
        spans=spans @ axes.T,
        rotations=rotations.rebased(quaternions, axes),
        displacements=root_locations @ axes.T,
        frame_time=frame_time,
        offsets=np.array([joint.offset for joint in joints], float) @ axes.T,
        tips=np.array([joint.tip for joint in joints], float) @ axes.T,
        sliding=tuple(locations),
        places=locations_by_joint.transpose(1, 0, 2) @ axes.T,
        is_z_up=is_z_up,
    )


def _header_lines(path: Path, texts: list[str]) -> Iterator[Line]:
    """The keyword lines, parsed on demand. Braces count as lines of their own, wherever they stand."""
    for number, text in enumerate(texts, start=1):
        for part in _LONE_BRACE.split(text, maxsplit=limits.NESTING):
            if part.strip():
                yield keyword_line(path, number, part.strip())


def _hierarchy(path: Path, lines: Iterator[Line]) -> list[_Joint]:
    joints: list[_Joint] = []
    open_joints: list[_Joint] = []
    for count, line in enumerate(lines):
        limits.enforce(path, count, limits.KEYWORD_LINES, "lines of hierarchy")
        if line.key == "motion":
            if open_joints or not joints:
                raise line.error("the hierarchy is empty, or a brace is not closed.")
            return joints
        if line.key in ("root", "joint", "end"):
            parent = open_joints[-1].index if open_joints else -1
            joint = _Joint(line.value, -1, parent)
            if line.key != "end":
                joint.index = len(joints)
                joints.append(joint)
            open_joints.append(joint)
            limits.enforce(path, len(joints), limits.BONES, "joints")
            limits.enforce(path, len(open_joints), limits.NESTING, "levels of joints")
        elif line.key in ("}", "offset", "channels") and not open_joints:
            raise line.error(f"'{line.key}' stands outside any joint.")
        elif line.key == "}":
            open_joints.pop()
        elif line.key == "offset":
            _set_offset(open_joints, line.numbers(3))
        elif line.key == "channels":
            open_joints[-1].channels = _channels(line)
    raise FileError(path, "the MOTION line is missing. Is this a BVH file, and is it whole?")


def _set_offset(open_joints: list[_Joint], offset: list[float]) -> None:
    """Give the innermost joint its offset, which may also be its parent's tip and span."""
    joint = open_joints[-1]
    joint.offset = offset
    if len(open_joints) < 2:
        return
    parent = open_joints[-2]
    if joint.index < 0:
        parent.tip = offset
    if parent.span is None:
        parent.span = offset


def _channels(line: Line) -> list[str]:
    names = [word.lower() for word in line.words[1:]]
    if line.numbers(1)[0] != len(names) or len(names) > len(_CHANNELS):
        raise line.error("the number of channels differs from the names after it, or is above six.")
    for name in names:
        if name not in _CHANNELS:
            raise line.error(f"{excerpt(name)} is not a position or rotation channel.")
    return names


def _setting(path: Path, lines: Iterator[Line], name: str) -> Line:
    """Read the next line that is no comment, which must be `name: value`."""
    cause = f"expected `{name.title()}:` after MOTION."
    for line in lines:
        if line.key == "#":
            continue
        label, _, value = f"{line.key} {line.value}".partition(":")
        if label.lower().split() != name.split():
            raise line.error(cause)
        return Line(path, line.number, name, value)
    raise FileError(path, cause)


def _frame_time(line: Line, frame_count: float) -> float:
    """The seconds per frame. A pose may state any."""
    seconds = line.numbers(1)[0]
    is_in_range = _SHORTEST_FRAME <= seconds <= limits.FRAME_SECONDS
    is_too_long = frame_count * seconds > limits.MOTION_SECONDS
    if frame_count > 1 and (not is_in_range or is_too_long):
        raise line.error(
            f"a frame time of {seconds:g} seconds is not between {_SHORTEST_FRAME} and {limits.FRAME_SECONDS}, or "
            f"makes the motion last over {limits.MOTION_SECONDS // 60} minutes. Is it in milliseconds?"
        )
    return seconds


def _frame_values(frames_line: Line, texts: list[str], header_end: int, joints: list[_Joint]) -> Floats:
    """The numbers after the header, as frames x channels."""
    path = frames_line.path
    count = int(frames_line.numbers(1)[0])
    width = sum(len(joint.channels) for joint in joints)
    if count < 1 or not width:
        raise frames_line.error("the file has no frames or no channels.")
    limits.enforce(path, count, limits.FRAMES, "frames")
    limits.enforce(path, count * len(joints), limits.JOINT_FRAMES, "frames times joints")

    line_numbers = list(range(header_end + 1, len(texts) + 1))
    rows = Rows(path, texts[header_end:], line_numbers)
    if end := _end_of_frames(rows.texts, count, width):
        warn(located(path, f"what follows the {count} frames, from line {line_numbers[end]} on, was not read."))
        rows = Rows(path, rows.texts[:end], line_numbers[:end])
    values, counts = rows.numbers()
    # Some programs wrap long frames, so rows only matter once the total is wrong.
    if len(values) != count * width:
        rows.refuse((counts != width) & (counts > 0), f"a frame has {width} numbers. Is the file cut off?")
        actual_count = len(values) // width
        if actual_count < count:
            raise frames_line.error(f"{count} frames are announced and {actual_count} follow. Is the file cut off?")
        warn(located(path, f"only the {count} announced frames of {actual_count} were read."))
    return values[: count * width].reshape(count, width)


def _end_of_frames(texts: list[str], count: int, width: int) -> int:
    """The row after the last frame if something else follows there, as some programs' list of keys does. Or else 0."""
    filled = [row for row, text in enumerate(texts) if text.strip() and not text.lstrip().startswith("#")]
    if len(filled) <= count:
        return 0
    last_frame, following = (texts[row].partition("#")[0].split() for row in filled[count - 1 : count + 1])
    if len(last_frame) == width and len(following) != width:
        return filled[count]
    return 0


def _columns(joints: list[_Joint], kind: str) -> dict[int, list[tuple[int, int]]]:
    """The column and axis of each `position` or `rotation` channel, by the index of the joints that have any."""
    columns: dict[int, list[tuple[int, int]]] = {}
    column = 0
    for joint in joints:
        for channel in joint.channels:
            if channel.endswith(kind):
                axis = "xyz".index(channel[0])
                columns.setdefault(joint.index, []).append((column, axis))
            column += 1
    return columns


def _joint_rotations(joints: list[_Joint], values: Floats) -> Floats:
    """Frames x joints x quaternion."""
    # Each joint has its own Euler order. All joints' first rotations are applied at once, then their second, ...
    steps: dict[int, list[tuple[int, int, int]]] = {}
    for joint_index, channels in _columns(joints, "rotation").items():
        for step, (column, axis) in enumerate(channels):
            steps.setdefault(step, []).append((joint_index, column, axis))

    quaternions = rotations.identity(len(values), len(joints))
    for entries in steps.values():
        joint_indices, columns, axes = np.array(entries).T
        step_rotations = rotations.from_vector(np.radians(values[:, columns, None]) * np.eye(3)[axes])
        quaternions[:, joint_indices] = rotations.multiply(quaternions[:, joint_indices], step_rotations)
    return quaternions


def _joint_locations(joints: list[_Joint], values: Floats) -> dict[int, Floats]:
    """Frames x 3, by the index of each joint that has position channels."""
    locations = {}
    for joint_index, channels in _columns(joints, "position").items():
        locations[joint_index] = np.zeros((len(values), 3))
        for column, axis in channels:
            locations[joint_index][:, axis] = values[:, column]
    return locations


def _is_z_up(joints: list[_Joint], spans: Floats) -> bool:
    """Judge by a bone that is known to stand upright, or else by all bones together."""
    span_of = {joint.name.lower(): spans[joint.index] for joint in joints}
    for name in _UPRIGHT_JOINTS:
        if name in span_of and span_of[name].any():
            _, y, z = np.abs(span_of[name])
            return bool(z > y)
    _, y, z = np.abs(spans).sum(axis=0)
    return bool(z > y)
