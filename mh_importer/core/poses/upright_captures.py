"""Standing a capture upright: which axis is up, and which way its rest pose faces."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..model.space import Z_UP
from .anatomy import Anatomy
from .captures import Capture
from .limb_search import Limb, LimbPair

# MakeHuman's axes, as a body at rest has them.
LEFT = np.array([1.0, 0.0, 0.0])
UP = np.array([0.0, 1.0, 0.0])
FORWARD = np.array([0.0, 0.0, 1.0])

_SNAP_COSINE = np.cos(np.radians(25))  # a direction this near to an axis is that axis

# A body is on a floor if its lowest joint keeps near height zero.
_FLOOR_MAX_HEIGHT = 0.15  # in leg lengths, at its lowest
_FLOOR_MAX_DEVIATION = 0.1  # in leg lengths

# What a rest pose must be like to count as standing.
_LEGS_DOWN_COSINE = 0.8  # between each leg and the way down the trunk
_SQUARE_SHOULDERS_COSINE = 0.9  # between the line of the shoulders and that of the hips
_MIRRORED_ARMS_TOLERANCE = 0.35  # in each part of their directions
_UPRIGHT_COSINE = 0.7  # between its trunk and Y, for Y to be up


@record
class UprightCapture:
    capture: Capture  # with Y up
    anatomy: Anatomy
    rest_orientation: Floats | None  # turns MakeHuman's axes into those of the file's rest pose, if that stands

    @property
    def trunk_direction(self) -> Floats:
        """Per frame, the direction from between the hips to between the shoulders."""
        return _trunk_direction(self.capture.places, self.anatomy)


def upright_capture(capture: Capture, anatomy: Anatomy, is_z_up: bool, is_certain: bool) -> UprightCapture:
    """The capture with Y up. `is_z_up` is the reader's guess from the rest pose alone, which the motion may correct."""
    other_axes = Z_UP if is_z_up else Z_UP.T  # from the reader's guess to the opposite one
    rest_orientation = _rest_orientation(capture, anatomy)
    if not is_certain and _is_up_in_other_axes(capture, anatomy, other_axes, rest_orientation):
        capture = capture.transformed(other_axes)
        rest_orientation = _rest_orientation(capture, anatomy)
    return UprightCapture(capture, anatomy, rest_orientation)


def between_upper_joints(places: Floats, pair: LimbPair) -> Floats:
    """The point between the two hips or shoulders, in one pose or in each frame."""
    return places[..., [limb.upper for limb in pair], :].mean(axis=-2)


def snapped_orientation(left: Floats, up: Floats) -> Floats:
    """The rotation that gives a body this left and this up. Skeletons are built along axes, so each snaps to one."""
    return rotations.facing(_snapped_to_axis(left), _snapped_to_axis(up))


def _snapped_to_axis(direction: Floats) -> Floats:
    is_near = np.abs(direction) > _SNAP_COSINE
    if not is_near.any():
        return direction
    return np.where(is_near, np.sign(direction), 0)


def _is_up_in_other_axes(
    capture: Capture, anatomy: Anatomy, other_axes: Floats, rest_orientation: Floats | None
) -> bool:
    shoulders = between_upper_joints(capture.places, anatomy.arms)
    ankles = capture.places[:, [leg.end for leg in anatomy.legs]].mean(axis=1)
    body_axis = (shoulders - ankles).mean(axis=0)
    lies_along_z = abs(body_axis[2]) > abs(body_axis[1])
    would_stand = (other_axes @ body_axis)[1] > 0
    if not (lies_along_z and would_stand):
        return False

    # Either the guess was wrong, or the body does lie down. A floor tells which, or else the rest pose.
    is_on_floor = _is_on_floor(capture.places, anatomy)
    would_be_on_floor = _is_on_floor(capture.places @ other_axes.T, anatomy)
    if is_on_floor != would_be_on_floor:
        return would_be_on_floor
    if rest_orientation is None:
        return True
    rest_up = rotations.applied(rest_orientation, UP)
    return bool(rest_up[1] < _UPRIGHT_COSINE)


def _is_on_floor(places: Floats, anatomy: Anatomy) -> bool:
    lowest = places[..., 1].min(axis=1) / anatomy.leg_length
    return bool(abs(lowest.min()) < _FLOOR_MAX_HEIGHT and lowest.std() < _FLOOR_MAX_DEVIATION)


def _trunk_direction(places: Floats, anatomy: Anatomy) -> Floats:
    return unit(between_upper_joints(places, anatomy.arms) - between_upper_joints(places, anatomy.legs))


def _rest_orientation(capture: Capture, anatomy: Anatomy) -> Floats | None:
    """How the file's rest pose is turned, if it stands. Some files have all their bones along one axis instead."""
    rest = capture.rest
    left_leg, right_leg = anatomy.legs
    left_arm, right_arm = anatomy.arms
    up = _trunk_direction(rest, anatomy)
    left = unit(rest[left_leg.upper] - rest[right_leg.upper])

    legs_hang_down = all(_limb_direction(rest, leg) @ up < -_LEGS_DOWN_COSINE for leg in anatomy.legs)

    shoulder_line = unit(rest[left_arm.upper] - rest[right_arm.upper])
    shoulders_are_square = left @ shoulder_line > _SQUARE_SHOULDERS_COSINE

    along_left_arm = _limb_direction(rest, left_arm)
    mirrored = along_left_arm - 2 * (along_left_arm @ left) * left
    arms_are_mirrored = np.allclose(mirrored, _limb_direction(rest, right_arm), atol=_MIRRORED_ARMS_TOLERANCE)

    if legs_hang_down and shoulders_are_square and arms_are_mirrored:
        return snapped_orientation(left, up)
    return None


def _limb_direction(places: Floats, limb: Limb) -> Floats:
    return unit(places[limb.end] - places[limb.upper])
