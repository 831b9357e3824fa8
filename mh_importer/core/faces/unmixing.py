"""The reverse of a blend: finding the weights of the face units in a pose of the face bones.

No weight is below zero, since many units are each other's opposites.
"""

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats
from ..poses.posing import Motion
from .face_units import FaceUnits, blend

_UNIT_COST = 2e-6  # radians; decides between mixes that look the same, in favour of the one that moves least
_DAMPING = 1e-10  # keeps the equations solvable where one unit is a mix of others
_LEAST_GAIN = 1e-9  # a unit that would improve the fit by less stays out
_LEAST_WEIGHT = 1e-3  # less is not in use
_SLIGHT_ANGLE = np.radians(2)
_REFINEMENTS = 3
_DECIMALS = 4


def blended_weights(units: FaceUnits, quaternions: Floats) -> dict[str, float]:
    """The weights whose blend comes nearest to these rotations of the units' bones."""
    table = units.rotation_vectors.reshape(len(units.names), -1)
    wanted = rotations.to_vector(quaternions).ravel()
    weights = _nearest_sum(table, wanted, start=np.zeros(len(table)))
    # Rotations about different axes do not simply add up, so aim off by as much as the blend misses the sum.
    for _ in range(_REFINEMENTS):
        blended = rotations.to_vector(blend(units, _by_name(units, weights)).rotations).ravel()
        aim = wanted + (weights @ table - blended)
        weights = _nearest_sum(table, aim, start=weights)
    return _by_name(units, _without_slight_units(table, aim, weights))


def summed_weights(units: FaceUnits, motion: Motion) -> tuple[dict[str, Floats], float]:
    """Per frame, the weights whose units add up to the face of a motion, and the largest angle left unexplained."""
    table = units.rotation_vectors.reshape(len(units.names), -1)
    wanted = rotations.to_vector(motion.for_bones(units.bones).rotations).reshape(len(motion.rotations), -1)
    weights = np.zeros((len(wanted), len(table)))
    for frame in range(len(wanted)):
        weights[frame] = _nearest_sum(table, wanted[frame], start=weights[frame - 1])
    in_use = np.flatnonzero(weights.max(axis=0) > _LEAST_WEIGHT)
    unexplained = float(np.abs(weights @ table - wanted).max())
    return {units.names[index]: weights[:, index] for index in in_use}, unexplained


def _by_name(units: FaceUnits, weights: Floats) -> dict[str, float]:
    in_use = np.flatnonzero(weights > _LEAST_WEIGHT)
    return {units.names[index]: round(float(weights[index]), _DECIMALS) for index in in_use}


def _without_slight_units(table: Floats, wanted: Floats, weights: Floats) -> Floats:
    """Where no mix is exact, drop the units that only chase the error. Similar ones would else share a weight."""
    overlap = _overlap(table)
    pull = table @ wanted
    error = np.linalg.norm(weights @ table - wanted)
    while weights.any():
        rows = np.flatnonzero(weights)
        # For each unit, the part of its effect that the others cannot take over.
        own_effects = weights[rows] / np.sqrt(np.linalg.inv(overlap[np.ix_(rows, rows)]).diagonal())
        if own_effects.min() > min(error, _SLIGHT_ANGLE):
            break
        in_use = weights > 0
        in_use[rows[own_effects.argmin()]] = False
        weights = _best_within(overlap, pull, weights * in_use, in_use)
    return weights


def _overlap(table: Floats) -> Floats:
    return table @ table.T + _DAMPING * np.eye(len(table))


def _nearest_sum(table: Floats, wanted: Floats, start: Floats) -> Floats:
    """Non-negative least squares over the table's rows, by Lawson and Hanson's method."""
    overlap = _overlap(table)
    pull = table @ wanted - _UNIT_COST * np.linalg.norm(table, axis=1)
    weights = start
    in_use = weights > 0
    for _ in range(3 * len(table)):  # the usual bound on its steps
        weights = _best_within(overlap, pull, weights, in_use)
        in_use = weights > 0
        gains = np.where(in_use, 0, pull - overlap @ weights)
        if gains.max() < _LEAST_GAIN:
            break
        in_use[gains.argmax()] = True
    return weights


def _best_within(overlap: Floats, pull: Floats, weights: Floats, in_use: Bools) -> Floats:
    """Move the weights towards the best mix of the rows in use, and drop each row that reaches zero on the way."""
    rows = np.flatnonzero(in_use)
    while True:
        best = np.zeros(len(weights))
        best[rows] = np.linalg.solve(overlap[np.ix_(rows, rows)], pull[rows])
        negative = rows[best[rows] < 0]
        if not len(negative):
            return best
        shares = weights[negative] / (weights[negative] - best[negative])
        weights = weights + shares.min() * (best - weights)
        rows = rows[rows != negative[shares.argmin()]]
