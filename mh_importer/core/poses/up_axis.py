"""Telling whether a capture has Y or Z up. A body that stands along one may as well lie in the other."""

from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ..common.errors import located
from ..common.report import warn
from ..model.space import Z_UP
from .anatomy import Anatomy
from .captures import Capture
from .limb_search import between_upper_joints
from .upright_captures import standing_rest_direction

# In votes.
_CLEAR_LEAD = 2
_STANDING_REST = 3
_UPSIDE_DOWN = -2  # few stay on their heads

# In leg lengths.
_ON_FLOOR = 0.15  # how far from height zero the lowest joint usually is
_STEADY = 0.05  # how much its height varies
_LEVEL_SOLE = 0.12  # how far below its ankle the ball of a flat foot is, at most

_UPRIGHT_COSINE = 0.7
_UNSTEADIER = 3  # how many times more the lowest joint must vary along the other axis, for that to tell
_STANDING_SHARE = 0.25  # of the frames


def with_y_up(path: Path, capture: Capture, anatomy: Anatomy, is_z_up: bool) -> Capture:
    """The capture with Y up. `is_z_up` is how the reader took it, by the rest pose alone."""
    as_y_up = capture.transformed(Z_UP) if is_z_up else capture
    as_z_up = capture if is_z_up else capture.transformed(Z_UP.T)
    lead_of_z = _votes(as_z_up, as_y_up, anatomy) - _votes(as_y_up, as_z_up, anatomy)
    # The format's own way is Y, so that wins a draw.
    chosen, other = "ZY" if lead_of_z > 0 else "YZ"
    if abs(lead_of_z) < _CLEAR_LEAD:
        advice = f"If the body stands or lies wrongly, import it with Up set to {other}."
        warn(located(path, f"it does not show clearly which axis is up, and {chosen} was taken. {advice}"))
    return as_z_up if chosen == "Z" else as_y_up


def _votes(capture: Capture, other: Capture, anatomy: Anatomy) -> int:
    """How much speaks for this capture's Y being up, and not the other's."""
    lowest = _lowest_heights(capture, anatomy)
    is_on_floor = bool(abs(np.median(lowest)) < _ON_FLOOR)
    is_steadier = bool(max(lowest.std() * _UNSTEADIER, _STEADY) < _lowest_heights(other, anatomy).std())
    votes = is_on_floor + is_steadier
    # A still body is flat from front to back too, so a floor tells more once somebody stands on it.
    if _stands_on_soles(capture, anatomy):
        votes = 2 * (votes + 1)
    if standing_rest_direction(capture, anatomy)[1] > _UPRIGHT_COSINE:
        votes += _STANDING_REST
    if np.median(_uprightness(capture, anatomy)) < -_UPRIGHT_COSINE:
        votes += _UPSIDE_DOWN
    return votes


def _lowest_heights(capture: Capture, anatomy: Anatomy) -> Floats:
    return capture.places[:, anatomy.body_joints, 1].min(axis=1) / anatomy.leg_length


def _uprightness(capture: Capture, anatomy: Anatomy) -> Floats:
    """Per frame, the cosine between Y and the way from the ankles to the shoulders."""
    ankles = capture.places[:, [leg.end for leg in anatomy.legs]].mean(axis=1)
    body_axis = between_upper_joints(capture.places, anatomy.arms) - ankles
    return body_axis[:, 1] / (np.linalg.norm(body_axis, axis=1) + 1e-9)


def _stands_on_soles(capture: Capture, anatomy: Anatomy) -> bool:
    """Whether the body is often upright on a flat foot. One that lies lets its feet point."""
    heights = capture.places[..., 1] / anatomy.leg_length
    drops = [heights[:, leg.end] - heights[:, leg.ball] for leg in anatomy.legs]
    stands = (_uprightness(capture, anatomy) > _UPRIGHT_COSINE) & (np.min(drops, axis=0) < _LEVEL_SOLE)
    return bool(stands.mean() > _STANDING_SHARE)
