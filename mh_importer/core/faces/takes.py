"""A face capture or a lip sync, as weights of ARKit's shapes and the visemes over time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.errors import FileError, listing, located
from ..common.records import record
from ..common.report import warn
from ..formats.live_link import LiveLinkTable, read_live_link
from ..formats.rhubarb import MouthCues, read_mouth_cues
from .arkit_names import SHAPES

_VISEMES_OF_CUES: dict[str, dict[str, float]] = {
    "A": {"viseme_PP": 1},
    "B": {"viseme_SS": 0.6, "viseme_I": 0.4},
    "C": {"viseme_E": 1},
    "D": {"viseme_aa": 1},
    "E": {"viseme_O": 0.75},  # no wider open than C, since it lies between that and F
    "F": {"viseme_U": 1},
    "G": {"viseme_FF": 1},
    "H": {"viseme_DD": 0.8, "viseme_aa": 0.25},  # as open as C, with the tongue up
    "X": {},
}
_FADE = 0.04  # seconds before and after a change of cue, in which the mouth moves
_MOST_FADE = 0.4  # of a cue's length at each end, so that even a short one is reached

_HEAD_ANGLES = ("HeadPitch", "HeadYaw", "HeadRoll")  # about X, Y and Z
_HEAD_SIGNS = (-1, -1, 1)  # as in Unreal, they count upwards, to the right, and towards the right shoulder
# The shapes for a positive and for a negative angle. Rolling an eye has none.
_GAZE_SHAPES = {
    "LeftEyeYaw": ("eyeLookInLeft", "eyeLookOutLeft"),
    "RightEyeYaw": ("eyeLookOutRight", "eyeLookInRight"),
    "LeftEyePitch": ("eyeLookDownLeft", "eyeLookUpLeft"),
    "RightEyePitch": ("eyeLookDownRight", "eyeLookUpRight"),
}
_ANGLES = (*_HEAD_ANGLES, *_GAZE_SHAPES, "LeftEyeRoll", "RightEyeRoll")
_FULL_GAZE = 0.6  # radians that real takes give an eye whose shape is at 1
_LARGEST_WEIGHT = 2  # the phone overshoots 1 a little, and more than this is in another unit


@record
class FaceTake:
    seconds: Floats
    weights: Mapping[str, Floats]  # only of the shapes that the file gives
    head_turns: Floats | None = None  # quaternions in MakeHuman's axes
    is_lip_sync: bool = False

    @property
    def turns_head(self) -> bool:
        """The app writes zeros if its Head Rotation is off."""
        return self.head_turns is not None and bool(self.head_turns[:, 1:].any())


def load_face_take(path: Path) -> FaceTake:
    if path.suffix.lower() == ".csv":
        return _capture(path, read_live_link(path))
    return _lip_sync(read_mouth_cues(path))


def _lip_sync(cues: MouthCues) -> FaceTake:
    """Each cue has a key where it is reached and one where it is left."""
    lengths = np.diff(cues.starts)
    fades = np.minimum(_FADE, lengths * _MOST_FADE)
    holds = np.column_stack([cues.starts[:-1] + fades, cues.starts[1:] - fades])
    seconds = np.append(holds, cues.starts[-1])
    shapes = np.repeat(cues.shapes, 2)[:-1]
    if cues.starts[0] > 0:  # the mouth waits for the first cue
        seconds = np.append(max(cues.starts[0] - _FADE, 0), seconds)
        shapes = np.append("X", shapes)

    # Visemes that this speech does not use are keyed too, or those of an earlier one would go on.
    weights: dict[str, Floats] = {}
    for shape, mix in _VISEMES_OF_CUES.items():
        for viseme, weight in mix.items():
            weights.setdefault(viseme, np.zeros(len(seconds)))[shapes == shape] = weight
    return FaceTake(seconds, weights, is_lip_sync=True)


def _capture(path: Path, table: LiveLinkTable) -> FaceTake:
    columns = _known_columns(path, table)
    weights = {name: values for name, values in columns.items() if name in SHAPES}
    _put_sides_right(weights)
    weights |= _gaze_from_angles(columns)
    weights = {name: np.clip(values, 0, 1) for name, values in weights.items()}

    head_turns = None
    if columns.keys() & _HEAD_ANGLES:
        still = np.zeros(len(table.seconds))
        angles = np.column_stack([columns.get(name, still) for name in _HEAD_ANGLES])
        head_turns = rotations.from_euler(angles * _HEAD_SIGNS, "ZXY")
    elif not weights:
        raise FileError(path, f"no column is one of ARKit's shapes, such as JawOpen: {listing(list(table.names))}.")
    return FaceTake(table.seconds, weights, head_turns)


def _known_columns(path: Path, table: LiveLinkTable) -> dict[str, Floats]:
    """The shapes and the angles under our spelling, in the file's order."""
    spelling = {name.lower(): name for name in (*SHAPES, *_ANGLES)}
    columns = {}
    unknown = []
    for stated, values in zip(table.names, table.values.T, strict=True):
        name = spelling.get(stated.lower())
        if not name:
            unknown.append(stated)
            continue
        is_too_large = np.abs(values) > (np.pi if name in _ANGLES else _LARGEST_WEIGHT)
        if is_too_large.any():
            row = is_too_large.argmax()
            cause = f"{stated} is {values[row]:g}. Shapes go from 0 to 1, and angles are in radians."
            raise FileError(path, cause, f"timecode {table.timecodes[row]}")
        columns[name] = values
    if columns and unknown:
        warn(located(path, f"these columns are no ARKit shapes, and were skipped: {listing(unknown)}."))
    return columns


def _put_sides_right(weights: dict[str, Floats]) -> None:
    """The app heads two pairs of columns Right and Left, while their values come left first, like all others.

    In its takes, MouthLeft goes with the right cheek and the right corner of the mouth.
    """
    order = list(weights)
    for left, right in (("jawLeft", "jawRight"), ("mouthLeft", "mouthRight")):
        if left in weights and right in weights and order.index(right) < order.index(left):
            weights[left], weights[right] = weights[right], weights[left]


def _gaze_from_angles(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """The app gives the gaze twice, and ARKit's shapes turn the eyes already. So angles count only in their absence."""
    weights = {}
    for angle, (positive, negative) in _GAZE_SHAPES.items():
        has_shapes = any(columns[name].any() for name in (positive, negative) if name in columns)
        if angle in columns and not has_shapes:
            weights[positive] = columns[angle] / _FULL_GAZE
            weights[negative] = -columns[angle] / _FULL_GAZE
    return weights
