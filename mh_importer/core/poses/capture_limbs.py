"""A capture's arms and legs on a rig: each bone points as the file's does, and rolls with the elbow or knee."""

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, unit
from ..model.space import FORWARD, LEFT, UP
from ..rigs.rig_families import ARM_BONES, LEG_BONES
from .capture_hands import pose_hand
from .capture_heights import stands_flat
from .capture_solution import Solution, aimed, bones_between, bones_from, elbow_hinge, rest_direction
from .limb_search import Limb
from .upright_captures import UprightCapture

_MAX_UPPER_TWIST = 2  # radians, of an upper arm or a thigh
_MAX_FOREARM_TWIST = 2.4  # radians
_MAX_CLAVICLE_SWING = np.radians(40)
_SHORTEST_CLAVICLE = 0.08  # in leg lengths

_MIN_BEND_SINE = 0.25  # a straighter elbow or knee tells nothing of its axis
_EXPECTED_HINGE_WEIGHT = 1e-3  # so small that it only counts for a limb that never bends
_LAST_RESORT_HINGE = 1e-9 * LEFT

_MAX_SOLE_TILT_COSINE = np.cos(np.radians(40))  # a low foot that is tilted further does not stand on its sole
_MIN_TOE_SINE = 0.3  # toes that point nearer to straight down do not tell the foot's heading


def arm_bones(solution: Solution, side: str) -> list[int]:
    """The rig's bones that start at the shoulder, the elbow and the wrist."""
    return [solution.bone_for[f"{name}.{side}"] for name in ARM_BONES]


def leg_bones(solution: Solution, side: str) -> list[int]:
    """The rig's bones that start at the hip, the knee and the ankle."""
    return [solution.bone_for[f"{name}.{side}"] for name in LEG_BONES]


def pose_arm(solution: Solution, side: str, arm: Limb, chest_rotation: Floats) -> None:
    bones = arm_bones(solution, side)
    _, elbow, wrist = bones
    rest_hinge = elbow_hinge(solution.rest, bones)
    hinge = _hinge_axis(solution.upright, arm, FORWARD, chest_rotation)

    clavicle_rotation = _pose_clavicle(solution, side, arm, chest_rotation)
    _pose_limb(solution, bones, arm, hinge, rest_hinge, clavicle_rotation)
    forearm_rotation = solution.world_rotations[elbow]
    pose_hand(solution, side, arm, hinge)
    _twist_forearm(solution, elbow, wrist, forearm_rotation)


def pose_leg(solution: Solution, side: str, leg: Limb, hips_rotation: Floats) -> None:
    bones = leg_bones(solution, side)
    hinge = _hinge_axis(solution.upright, leg, -FORWARD, hips_rotation)
    _pose_limb(solution, bones, leg, hinge, LEFT, hips_rotation)

    foot = bones[2]
    is_flat = stands_flat(solution.upright, leg)
    solution.world_rotations[foot] = _foot_rotation(solution.upright, leg, hinge, is_flat)
    _pose_toes(solution, side, leg, foot, is_flat)


def _hinge_axis(upright: UprightCapture, limb: Limb, bends_towards: Floats, trunk_rotation: Floats) -> Floats:
    """Per frame, the axis of the file's elbow or knee, from how it bends. One that never does gets the usual axis."""
    capture = upright.capture
    along_upper = capture.direction(limb.upper, limb.middle)
    along_lower = capture.direction(limb.middle, limb.end)

    # The axis is fixed to the upper bone, so all frames tell of it in that bone's axes. The most bent count most.
    bends = capture.to_local(limb.upper, np.cross(along_upper, along_lower))
    weights = np.maximum(np.linalg.norm(bends, axis=1, keepdims=True) - _MIN_BEND_SINE, 0)
    observed = (bends * weights).mean(axis=0)

    if upright.rest_orientation is None:
        towards = rotations.applied(trunk_rotation, bends_towards)
        expected = capture.mean_in_local(limb.upper, np.cross(along_upper, towards))
    else:
        towards = rotations.applied(upright.rest_orientation, bends_towards)
        expected = np.cross(capture.mean_in_local(limb.upper, along_upper), towards)

    axis = unit(observed + _EXPECTED_HINGE_WEIGHT * unit(expected) + _LAST_RESORT_HINGE)
    return capture.to_world(limb.upper, axis)


def _pose_limb(
    solution: Solution, bones: list[int], limb: Limb, hinge: Floats, rest_hinge: Floats, parent_rotation: Floats
) -> None:
    """Point both halves of a limb as the file's, with the rig's `rest_hinge` turned onto the file's `hinge`."""
    capture = solution.upright.capture
    upper, middle, end = bones
    along_upper = rest_direction(solution.rest, upper, middle)
    along_lower = rest_direction(solution.rest, middle, end)
    upper_rotation = rotations.aligning(along_upper, rest_hinge, capture.direction(limb.upper, limb.middle), hinge)

    # Where the upper half has several bones, they share its twist, and only the last has all of it.
    twist = _bounded(_twist_between(parent_rotation, upper_rotation, along_upper), _MAX_UPPER_TWIST)
    segments = bones_between(solution.rest, upper, middle)
    for number, bone in enumerate(segments, start=1):
        share = number / len(segments)
        solution.world_rotations[bone] = _twisted(upper_rotation, along_upper, twist * (share - 1))

    solution.world_rotations[middle] = aimed(upper_rotation, along_lower, capture.direction(limb.middle, limb.end))
    solution.used_joints.update(limb.down_to_end)


def _pose_clavicle(solution: Solution, side: str, arm: Limb, chest_rotation: Floats) -> Floats:
    """Pose the clavicle if both the rig and the file have one, and give the world rotation of what carries the arm."""
    clavicle = solution.bone_for.get(f"clavicle.{side}")
    if not arm.above_upper or clavicle is None or clavicle in solution.world_rotations:
        return chest_rotation
    solution.world_rotations[clavicle] = _clavicle_rotation(solution.upright, arm, chest_rotation)
    return solution.world_rotations[clavicle]


def _clavicle_rotation(upright: UprightCapture, arm: Limb, chest_rotation: Floats) -> Floats:
    """The world rotation that takes the shoulder where the file's goes. Clavicles are too unlike to copy theirs."""
    capture = upright.capture
    shortest = _SHORTEST_CLAVICLE * upright.anatomy.leg_length
    pivots = [joint for joint in arm.above_upper if capture.rest_distance(joint, arm.upper) > shortest]
    if not pivots:
        return chest_rotation
    pivot = pivots[-1]

    # Both directions are in the chest's axes.
    posed = rotations.applied(rotations.inverse(chest_rotation), capture.direction(pivot, arm.upper))
    neutral = unit(posed.mean(axis=0))
    if upright.rest_orientation is not None:
        at_rest = unit(capture.rest[arm.upper] - capture.rest[pivot])
        at_rest = rotations.applied(rotations.inverse(upright.rest_orientation), at_rest)
        if at_rest @ neutral > np.cos(_MAX_CLAVICLE_SWING):  # or else no shoulder could stay there
            neutral = at_rest
    swing = rotations.to_vector(rotations.between(neutral, posed))
    angles = np.minimum(np.linalg.norm(swing, axis=1, keepdims=True), _MAX_CLAVICLE_SWING)
    return rotations.multiply(chest_rotation, rotations.from_vector(unit(swing) * angles))


def _twist_forearm(solution: Solution, elbow: int, wrist: int, forearm_rotation: Floats) -> None:
    """Share the hand's twist among the bones of the forearm, each by where its middle is."""
    world = solution.world_rotations
    along_forearm = rest_direction(solution.rest, elbow, wrist)
    in_file = _twist_between(forearm_rotation, world[wrist], along_forearm)
    twist = _bounded(in_file, _MAX_FOREARM_TWIST)
    # What no forearm can do, the hand gives up too.
    untwist = rotations.from_vector(rotations.applied(forearm_rotation, along_forearm) * (twist - in_file)[:, None])
    for bone in world.keys() & set(bones_from(solution.rest, wrist)):
        world[bone] = rotations.multiply(untwist, world[bone])
    segments = bones_between(solution.rest, elbow, wrist)
    for index, bone in enumerate(segments):
        angles = twist * (index + 0.5) / len(segments)
        world[bone] = _twisted(forearm_rotation, along_forearm, angles)


def _foot_rotation(upright: UprightCapture, leg: Limb, hinge: Floats, is_flat: Bools) -> Floats:
    """The world rotation of a foot. It is flat while it stands lowest, even if the rest pose has pointed feet."""
    capture = upright.capture
    ankle = leg.end
    # `up` and `forward` are in the ankle's axes.
    if upright.rest_orientation is None:
        up = capture.mean_in_local(ankle, capture.direction(ankle, leg.middle))
    else:
        up = rotations.applied(upright.rest_orientation, UP)
    if is_flat.any():
        up_when_flat = capture.to_local(ankle, UP)[is_flat].mean(axis=0)
        if unit(up_when_flat) @ unit(up) > _MAX_SOLE_TILT_COSINE:
            up = up_when_flat

    forward = capture.mean_in_local(ankle, capture.direction(ankle, leg.chain[-1]))
    if np.linalg.norm(np.cross(forward, unit(up))) < _MIN_TOE_SINE:
        forward = np.cross(capture.mean_in_local(ankle, hinge), up)
    return capture.rotation_with_offset(ankle, rotations.aligning(UP, FORWARD, up, forward))


def _pose_toes(solution: Solution, side: str, leg: Limb, foot: int, is_flat: Bools) -> None:
    """Turn all toes with the file's last toe joint, so that they are straight while the foot stands flat."""
    capture = solution.upright.capture
    joints = capture.without_end_sites(leg.below_end)
    if not joints:
        return
    offsets = capture.offsets_to(joints[-1], solution.world_rotations[foot])
    if is_flat.any():
        offsets = offsets[is_flat]
    rotation = capture.rotation_with_offset(joints[-1], rotations.mean(offsets))
    for number in range(1, 6):
        toe = solution.bone_for.get(f"toe{number}-1.{side}")
        if toe is not None and toe != foot:
            solution.world_rotations[toe] = rotation
            solution.used_joints.update(joints)


def _twist_between(parent_rotation: Floats, rotation: Floats, axis: Floats) -> Floats:
    """Per frame, the angle by which a bone is twisted about an axis against its parent."""
    return rotations.twist_about(rotations.multiply(rotations.inverse(parent_rotation), rotation), axis)


def _bounded(twist: Floats, limit: float) -> Floats:
    """Beyond the limit a twist fades, to zero at half a turn. So it never jumps, and a whole turn leaves nothing."""
    return np.interp(twist, (-np.pi, -limit, limit, np.pi), (0, -limit, limit, 0))


def _twisted(rotation: Floats, axis: Floats, angles: Floats) -> Floats:
    return rotations.multiply(rotation, rotations.from_vector(axis * angles[:, None]))
