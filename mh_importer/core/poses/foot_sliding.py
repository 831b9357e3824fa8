"""Holding a planted foot still. It would slide, since the rig's legs have other proportions than a capture's."""

from collections.abc import Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, unit
from ..rigs.rest_pose import RestPose
from .capture_solution import bones_between
from .upright_captures import LEFT, UP

HORIZONTAL = (1, 0, 1)  # as a factor, it takes the height out of a vector

_MAX_CORRECTION = 0.07  # in leg lengths
_MAX_STEP_IN_CONTACT = 3  # in frames; planted frames that are further apart are two contacts
_MAX_STRAIGHTENING = 0.7  # of the reach that a leg has left, since a knee snaps as it gets straight
_THIGH_AXIS_WEIGHT = 0.1  # gives a straight knee an axis to bend about


def sliding_correction(gaps: Floats, is_planted: Bools, leg_length: float) -> Floats:
    """Per frame, the offset that keeps a foot at one distance from the file's while it is planted.

    `gaps` go from the file's foot to the rig's. They and `is_planted` are given for the heel and the ball.
    """
    planted_frames = np.flatnonzero(is_planted.any(axis=1))
    if not len(planted_frames):
        return np.zeros((len(gaps), 3))
    slid = _distance_slid(gaps, is_planted)[planted_frames]

    # During each contact, the foot is held where it is on average.
    starts_contact = np.diff(planted_frames, prepend=planted_frames[0]) > _MAX_STEP_IN_CONTACT
    contact_of_frame = np.cumsum(starts_contact)
    sums = np.column_stack([np.bincount(contact_of_frame, axis) for axis in slid.T])
    means = sums / np.bincount(contact_of_frame)[:, None]
    while_planted = means[contact_of_frame] - slid

    # In the air, it blends from one contact's correction to the next one's.
    frames = np.arange(len(gaps))
    correction = np.column_stack([np.interp(frames, planted_frames, axis) for axis in while_planted.T])
    lengths = np.linalg.norm(correction, axis=1, keepdims=True) + 1e-9
    return correction * np.minimum(1, _MAX_CORRECTION * leg_length / lengths)


def reach_with_limb(
    world: Floats, rest: RestPose, leg: Sequence[int], heads: Floats, goal: Floats, hinge: Floats = LEFT
) -> None:
    """Bend and swing a leg in `world` so that its ankle is at the goal, as far as it can without snapping straight.

    An arm does the same, with its elbow's axis at rest as `hinge`.
    """
    hip_bone, knee_bone, ankle_bone = leg
    hip = heads[:, hip_bone]
    knee = heads[:, knee_bone]
    ankle = heads[:, ankle_bone]

    posed_hinge = rotations.applied(world[:, rest.parents[knee_bone]], hinge)
    knee_axis = unit(np.cross(unit(knee - hip), unit(ankle - knee)) + _THIGH_AXIS_WEIGHT * posed_hinge)
    bend = rotations.from_vector(knee_axis * _bend_to_reach(hip, knee, ankle, goal)[:, None])
    bent_ankle = knee + rotations.applied(bend, ankle - knee)
    swing = rotations.between(unit(bent_ankle - hip), unit(goal - hip))

    # The thigh's bones swing, and the shin's bend too. The foot keeps its rotation.
    for bone in bones_between(rest, hip_bone, knee_bone):
        world[:, bone] = rotations.multiply(swing, world[:, bone])
    for bone in bones_between(rest, knee_bone, ankle_bone):
        world[:, bone] = rotations.multiply(rotations.multiply(swing, bend), world[:, bone])


def raising(levers: Floats, rises: Floats) -> Floats:
    """Per frame, the swing about a level axis by which the end of a lever rises so far, or as far as it can."""
    directions = unit(levers)
    sines = np.clip(directions[:, 1] + rises / (np.linalg.norm(levers, axis=1) + 1e-9), -1, 1)[:, None]
    goals = unit(directions * HORIZONTAL) * np.sqrt(1 - sines**2) + UP * sines
    return rotations.between(directions, unit(goals))


def _distance_slid(gaps: Floats, is_planted: Bools) -> Floats:
    """How far a foot has slid up to each frame: by its heel while that stays planted, and else by its ball."""
    stays_planted = is_planted[1:] & is_planted[:-1]
    steps = np.diff(gaps, axis=0) * HORIZONTAL
    ball_steps = np.where(stays_planted[:, 1, None], steps[:, 1], 0)
    foot_steps = np.where(stays_planted[:, 0, None], steps[:, 0], ball_steps)
    return np.concatenate([np.zeros((1, 3)), np.cumsum(foot_steps, axis=0)])


def _bend_to_reach(hip: Floats, knee: Floats, ankle: Floats, goal: Floats) -> Floats:
    """Per frame, the angle by which the knee must bend further for the ankle to be as far from the hip as the goal."""
    thigh = np.linalg.norm(knee - hip, axis=1)
    shin = np.linalg.norm(ankle - knee, axis=1)
    reach = np.linalg.norm(ankle - hip, axis=1)
    longest_reach = reach + _MAX_STRAIGHTENING * (thigh + shin - reach)
    wanted_reach = np.minimum(np.linalg.norm(goal - hip, axis=1), longest_reach)
    return _knee_angle(thigh, shin, wanted_reach) - _knee_angle(thigh, shin, reach)


def _knee_angle(thigh: Floats, shin: Floats, reach: Floats) -> Floats:
    """The knee's angle from straight at which the ankle is `reach` from the hip, by the law of cosines."""
    cosine = (reach**2 - thigh**2 - shin**2) / (2 * thigh * shin)
    return np.arccos(np.clip(cosine, -1, 1))
