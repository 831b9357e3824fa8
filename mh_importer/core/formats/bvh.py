"""Poses and motions: .bvh."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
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

_CHANNELS = tuple(f"{axis}{kind}" for kind in ("position", "rotation") for axis in "xyz")
_UPRIGHT_JOINTS = (
    *("lowerleg02.l", "lowerleg02.r", "spine03", "spine02", "upperleg02.l"),
    *("calf_l", "leftleg", "mixamorig:leftleg", "shin.l", "neck01", "head"),
)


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
    places: Floats  # frames x those x 3, in place of their offsets
    is_z_up: bool  # as the file seemed to be


@dataclass
class _Joint:
    name: str
    index: int
    parent: int
    channels: list[str] = field(default_factory=list)
    span: list[float] | None = None
    offset: Sequence[float] = (0, 0, 0)
    tip: Sequence[float] = (0, 0, 0)


def read_bvh(path: Path) -> Bvh:
    return cached(path, parse_bvh, [Bvh])


def parse_bvh(path: Path, data: bytes) -> Bvh:
    texts = split_lines(path, data)
    lines = _header_lines(path, texts)
    joints = _hierarchy(path, lines)
    frames, timing = _setting(path, lines, "frames"), _setting(path, lines, "frame time")
    count, frame_time = frames.numbers(1)[0], timing.numbers(1)[0]
    if count > 1 and not (1e-4 <= frame_time <= limits.FRAME_SECONDS and count * frame_time <= limits.MOTION_SECONDS):
        raise timing.error(
            f"a frame time of {frame_time:g} seconds is not between 0.0001 and {limits.FRAME_SECONDS}, or makes the "
            f"motion last over {limits.MOTION_SECONDS // 60} minutes. Is it in milliseconds?"
        )
    turns, places = _transforms(joints, values := _frames(frames, texts, timing.number, joints))
    spans = np.array([joint.span or [0, 0, 0] for joint in joints], float)
    axes = Z_UP.T if (is_z_up := _is_z_up(joints, spans)) else np.eye(3)
    return Bvh(
        names=tuple(blender_name(joint.name) for joint in joints),
        parents=tuple(joint.parent for joint in joints),
        spans=spans @ axes.T,
        rotations=rotations.rebased(turns, axes),
        displacements=places.get(0, np.zeros((len(values), 3))) @ axes.T,
        frame_time=frame_time,
        offsets=np.array([joint.offset for joint in joints], float) @ axes.T,
        tips=np.array([joint.tip for joint in joints], float) @ axes.T,
        sliding=tuple(places),
        places=np.reshape(list(places.values()), (len(places), len(values), 3)).transpose(1, 0, 2) @ axes.T,
        is_z_up=is_z_up,
    )


def _header_lines(path: Path, texts: list[str]) -> Iterator[Line]:
    """Braces count as lines of their own, wherever they stand."""
    for number, text in enumerate(texts, start=1):
        for part in re.split(r"(?<!\S)([{}])(?!\S)", text, maxsplit=limits.NESTING):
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
            index = -1 if line.key == "end" else len(joints)
            open_joints.append(_Joint(line.value, index, open_joints[-1].index if open_joints else -1))
            joints.extend(open_joints[-1:] if line.key != "end" else [])
            limits.enforce(path, len(joints), limits.BONES, "joints")
            limits.enforce(path, len(open_joints), limits.NESTING, "levels of joints")
        elif line.key in ("}", "offset", "channels") and not open_joints:
            raise line.error(f"'{line.key}' stands outside any joint.")
        elif line.key == "}":
            open_joints.pop()
        elif line.key == "offset":
            offset = open_joints[-1].offset = line.numbers(3)
            if open_joints[-1].index < 0 and len(open_joints) > 1:
                open_joints[-2].tip = offset
            if len(open_joints) > 1 and open_joints[-2].span is None:
                open_joints[-2].span = offset
        elif line.key == "channels":
            open_joints[-1].channels = _channels(line)
    raise FileError(path, "the MOTION line is missing. Is this a BVH file, and is it whole?")


def _channels(line: Line) -> list[str]:
    names = [word.lower() for word in line.words[1:]]
    if line.numbers(1)[0] != len(names) or len(names) > len(_CHANNELS):
        raise line.error("the number of channels differs from the names after it, or is above six.")
    if unknown := [name for name in names if name not in _CHANNELS]:
        raise line.error(f"{excerpt(unknown[0])} is not a position or rotation channel.")
    return names


def _setting(path: Path, lines: Iterator[Line], name: str) -> Line:
    line = next((line for line in lines if line.key != "#"), None)
    label, _, value = f"{line.key} {line.value}".partition(":") if line else ("", "", "")
    if not line or label.lower().split() != name.split():
        raise FileError(path, f"expected `{name.title()}:` after MOTION.", f"line {line.number}" if line else "")
    return Line(path, line.number, name, value)


def _frames(stated: Line, texts: list[str], header_end: int, joints: list[_Joint]) -> Floats:
    path, count = stated.path, int(stated.numbers(1)[0])
    width = sum(len(joint.channels) for joint in joints)
    if count < 1 or not width:
        raise stated.error("the file has no frames or no channels.")
    limits.enforce(path, count, limits.FRAMES, "frames")
    limits.enforce(path, count * len(joints), limits.JOINT_FRAMES, "frames times joints")
    rows = Rows(path, texts[header_end:], list(range(header_end + 1, len(texts) + 1)))
    values, counts = rows.numbers()
    # Some programs wrap long frames, so rows only matter once the total is wrong.
    if len(values) != count * width:
        rows.refuse((counts != width) & (counts > 0), f"a frame has {width} numbers. Is the file cut off?")
        if len(values) < count * width:
            raise stated.error(f"{count} frames are announced and {len(values) // width} follow. Is the file cut off?")
        warn(located(path, f"only the {count} announced frames of {len(values) // width} were read."))
    return values[: count * width].reshape(count, width)


def _transforms(joints: list[_Joint], values: Floats) -> tuple[Floats, dict[int, Floats]]:
    places: dict[int, Floats] = {}
    steps: dict[int, list[tuple[int, int, int]]] = {}  # each joint's first rotation, its second, ...
    column = 0
    for index, joint in enumerate(joints):
        step = 0
        for channel in joint.channels:
            axis = "xyz".index(channel[0])
            if channel.endswith("rotation"):
                steps.setdefault(step, []).append((index, column, axis))
                step += 1
            else:
                places.setdefault(index, np.zeros((len(values), 3)))[:, axis] = values[:, column]
            column += 1
    turns = rotations.identity(len(values), len(joints))
    for entries in steps.values():
        owners, columns, axes = np.array(entries).T
        turn = rotations.from_vector(np.radians(values[:, columns, None]) * np.eye(3)[axes])
        turns[:, owners] = rotations.multiply(turns[:, owners], turn)
    return turns, places


def _is_z_up(joints: list[_Joint], spans: Floats) -> bool:
    index = {joint.name.lower(): i for i, joint in enumerate(joints)}
    upright = [spans[index[name]] for name in _UPRIGHT_JOINTS if name in index and spans[index[name]].any()]
    _, y, z = np.abs(upright[0]) if upright else np.abs(spans).sum(axis=0)
    return bool(z > y)
