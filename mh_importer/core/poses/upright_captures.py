"""A capture with Y up, and which way its rest pose faces."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..model.space import UP
from .anatomy import Anatomy
from .captures import Capture
from .limb_search import Limb, between_upper_joints

_SNAP_COSINE = np.cos(np.radians(25))  # a direction this near to an axis is that axis

# What a rest pose must be like to count as standing.
_LEGS_DOWN_COSINE = 0.8  # between each leg and the way down the trunk
_SQUARE_SHOULDERS_COSINE = 0.9  # between the line of the shoulders and that of the hips
_MIRRORED_ARMS_TOLERANCE = 0.35  # in each part of their directions
_LEAST_SHOULDER_WIDTH = 0.7  # of what it is in the motion


@record
class UprightCapture:
    capture: Capture  # with Y up
    anatomy: Anatomy
    rest_orientation: Floats | None  # turns MakeHuman's axes into those of the file's rest pose, if that stands

    @property
    def trunk_direction(self) -> Floats:
        """Per frame, the direction from between the hips to between the shoulders."""
        return _trunk_direction(self.capture.places, self.anatomy)


def upright_capture(capture: Capture, anatomy: Anatomy) -> UprightCapture:
    """For a capture that has Y up."""
    return UprightCapture(capture, anatomy, _rest_orientation(capture, anatomy))


def standing_rest_direction(capture: Capture, anatomy: Anatomy) -> Floats:
    """Where the head of the file's rest pose points. It is zero if that does not stand."""
    orientation = _rest_orientation(capture, anatomy)
    return np.zeros(3) if orientation is None else rotations.applied(orientation, UP)


def snapped_orientation(left: Floats, up: Floats) -> Floats:
    """The rotation that gives a body this left and this up. Skeletons are built along axes, so each snaps to one."""
    return rotations.facing(_snapped_to_axis(left), _snapped_to_axis(up))


def _snapped_to_axis(direction: Floats) -> Floats:
    is_near = np.abs(direction) > _SNAP_COSINE
    if not is_near.any():
        return direction
    return np.where(is_near, np.sign(direction), 0)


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

    # Collars that run along their own Y, as from Maya, point up at rest.
    shoulder_spans = capture.places[:, left_arm.upper] - capture.places[:, right_arm.upper]
    posed_width = np.median(np.linalg.norm(shoulder_spans, axis=1))
    shoulders_are_wide = capture.rest_distance(left_arm.upper, right_arm.upper) > _LEAST_SHOULDER_WIDTH * posed_width

    if legs_hang_down and shoulders_are_square and shoulders_are_wide and arms_are_mirrored:
        return snapped_orientation(left, up)
    return None


def _limb_direction(places: Floats, limb: Limb) -> Floats:
    return unit(places[limb.end] - places[limb.upper])
