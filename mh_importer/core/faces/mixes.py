"""A pose of the face bones as the mixer sees it: weights of the units, and what those cannot express."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats
from ..common.records import record
from .face_units import FaceUnits, blend
from .unit_names import opposite
from .unmixing import blended_weights

_SAME_ROTATION = 2e-5  # radians; less is rounding
_MOST_REFIT_TURN = 0.8  # radians by which a change of shape may turn a face bone
_MIRROR = (1, 1, -1, -1)  # times a quaternion, gives its image on the other side of the face


@record
class Mix:
    weights: Mapping[str, float]  # in the order in which the units blend
    tweaks: Floats  # a rotation for each of the units' bones, to which the units add


def on_bones(units: FaceUnits, bones: Sequence[str]) -> FaceUnits:
    """The units for exactly these bones."""
    vectors = np.zeros((len(units.names), len(bones), 3))
    for column, bone in enumerate(bones):
        if bone in units.bones:
            vectors[:, column] = units.rotation_vectors[:, units.bones.index(bone)]
    return replace(units, bones=tuple(bones), rotation_vectors=vectors)


def rotations_of(units: FaceUnits, mix: Mix) -> Floats:
    return rotations.multiply(blend(units, mix.weights).rotations[0], mix.tweaks)


def mix_of(units: FaceUnits, quaternions: Floats, likely_mixes: Iterable[Mix] = ()) -> Mix:
    """The mix that gives these rotations. Many may, so the likely ones are tried first."""
    for mix in likely_mixes:
        if _is_same_pose(rotations_of(units, mix), quaternions):
            return mix
    weights = blended_weights(units, quaternions)
    blended = blend(units, weights).rotations[0]
    return Mix(weights, rotations.multiply(rotations.inverse(blended), quaternions))


def _is_same_pose(first: Floats, second: Floats) -> bool:
    """A refit turns the bones with their poses on them. That keeps each angle, and moves its axis a little."""
    first_vectors = rotations.to_vector(first)
    second_vectors = rotations.to_vector(second)
    angles = np.linalg.norm(first_vectors, axis=1)
    has_same_angles = np.abs(np.linalg.norm(second_vectors, axis=1) - angles).max() < _SAME_ROTATION
    gaps = np.linalg.norm(second_vectors - first_vectors, axis=1)
    return bool(has_same_angles and (gaps < _MOST_REFIT_TURN * angles + _SAME_ROTATION).all())


def differences(first: Floats, second: Floats) -> Bools:
    """Per bone, whether the rotations differ."""
    change = rotations.multiply(rotations.inverse(first), second)
    return np.linalg.norm(rotations.to_vector(change), axis=1) > _SAME_ROTATION


def mirrored_weights(weights: Mapping[str, float]) -> dict[str, float]:
    return {opposite(name): weight for name, weight in weights.items()}


def mirrored(mix: Mix, bones: Sequence[str]) -> Mix:
    tweaks = mix.tweaks.copy()
    for row, bone in enumerate(bones):
        other_side = bone.translate(str.maketrans("LR", "RL"))
        if other_side in bones:
            tweaks[row] = mix.tweaks[bones.index(other_side)] * _MIRROR
    return Mix(mirrored_weights(mix.weights), tweaks)
