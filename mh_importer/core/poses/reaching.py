"""Bringing the end of a limb, or of one bone, to another place."""

from collections.abc import Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..model.space import LEFT, UP
from ..rigs.rest_pose import RestPose
from .capture_solution import bones_between

HORIZONTAL = (1, 0, 1)  # as a factor, it takes the height out of a vector
_MAX_STRAIGHTENING = 0.7  # of the reach that a leg has left, since a knee snaps as it gets straight
_THIGH_AXIS_WEIGHT = 0.1  # gives a straight knee an axis to bend about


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
