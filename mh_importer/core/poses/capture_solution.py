"""What the steps share that put a capture on a rig."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..model.space import FORWARD
from ..rigs.rest_pose import RestPose
from .capture_heights import Lifts
from .upright_captures import UprightCapture

_FORWARD_ELBOW_WEIGHT = 0.05  # makes an elbow bend forwards if it is straight in the rig's rest pose


@record
class Solution:
    """The world rotations that a rig's bones have got so far. The other bones turn with their parents."""

    upright: UprightCapture
    lifts: Lifts
    rest: RestPose
    bone_for: dict[str, int]  # the rig's bone for each bone of the default rig that it has a counterpart of
    world_rotations: dict[int, Floats]  # by bone: frames x quaternion
    used_joints: set[int]  # those of the file that have gone into them


def bones_between(rest: RestPose, start: int, end: int) -> list[int]:
    """The bones from `start` down to the parent of `end`. They begin at a root if `start` is not above `end`."""
    bones = []
    bone = rest.parents[end]
    while bone >= 0:
        bones.append(bone)
        if bone == start:
            break
        bone = rest.parents[bone]
    return bones[::-1]


def bones_from(rest: RestPose, top: int) -> list[int]:
    """A bone and all that hang on it."""
    bones = {top: None}
    for bone in range(top + 1, len(rest.parents)):
        if rest.parents[bone] in bones:
            bones[bone] = None
    return list(bones)


def elbow_hinge(rest: RestPose, arm: list[int]) -> Floats:
    """The axis of the elbow at rest, from the bones that start at the shoulder, the elbow and the wrist."""
    along_upper_arm, along_forearm = unit(np.diff(rest.heads[arm], axis=0))
    bend = np.cross(along_upper_arm, along_forearm)
    return unit(bend + _FORWARD_ELBOW_WEIGHT * np.cross(along_upper_arm, FORWARD))


def rest_direction(rest: RestPose, start: int, end: int) -> Floats:
    """The unit vector from one bone's head to another's."""
    return unit(rest.heads[end] - rest.heads[start])


def aimed(rotation: Floats, axis: Floats, goal: Floats) -> Floats:
    """The rotation, followed by the shortest swing that makes it take `axis` to `goal`."""
    swing = rotations.between(rotations.applied(rotation, axis), goal)
    return rotations.multiply(swing, rotation)
