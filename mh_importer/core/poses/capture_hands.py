"""A capture's hands and fingers on a rig. Either may have five fingers, a few or none."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..model import bundled
from ..rigs.reference import bundled_skeleton
from ..rigs.rest_pose import fit_skeleton
from .capture_solution import Solution, aimed, rest_direction
from .captures import Capture
from .finger_search import INDEX, LITTLE, MIDDLE, THUMB, Fingers, find_fingers, from_knuckle
from .limb_search import Limb
from .upright_captures import FORWARD, UprightCapture

_MIN_KNUCKLES = 3  # besides the thumb's; fewer do not tell the plane of the palm
_MIN_AIMED_FINGERS = 4  # fewer are stand-ins, whose directions are not those of real fingers
_MIN_STEADINESS = 0.5  # the length of a mean of unit vectors; a shorter one is no direction
_MIN_KNUCKLE_SINE = 0.3  # between the line of the knuckles and the hand; a lower one does not tell the thumb's side


def pose_hand(solution: Solution, side: str, arm: Limb, elbow_hinge: Floats) -> None:
    """Turn the hand so that it points as the file's does and has its thumb on the same side. Then pose the fingers."""
    upright = solution.upright
    fingers = find_fingers(upright.capture, arm.end)
    along = _along_hand(upright, arm, fingers)
    across = _towards_thumb(upright, arm, fingers, along, elbow_hinge)
    rig_along, rig_across = _rig_hand_axes(solution, side)

    offset = rotations.aligning(rig_along, rig_across, along, across)
    hand_rotation = upright.capture.rotation_with_offset(arm.end, offset)
    solution.world_rotations[solution.bone_for[f"wrist.{side}"]] = hand_rotation
    for number in range(THUMB, LITTLE + 1):
        _pose_finger(solution, side, number, fingers, arm.end, hand_rotation)


def _knuckles(fingers: Fingers) -> dict[int, int]:
    """The joint at which each finger but the thumb leaves the palm."""
    return {number: from_knuckle(chain)[0] for number, chain in fingers.items() if number != THUMB}


def _along_hand(upright: UprightCapture, arm: Limb, fingers: Fingers) -> Floats:
    """Where the file's hand points, in its wrist's axes."""
    capture = upright.capture
    # With the wrist's angles at zero, its axes are the elbow's.
    along_forearm = capture.mean_in_local(arm.middle, capture.direction(arm.middle, arm.end))
    knuckles = _knuckles(fingers)
    if len(knuckles) >= _MIN_KNUCKLES:
        ahead = knuckles.get(MIDDLE, arm.chain[-1])
    elif upright.rest_orientation is not None:
        return along_forearm  # a standing rest pose has straight wrists
    elif fingers:
        ahead = fingers[max(fingers)][-1]
    else:
        ahead = arm.chain[-1]

    along = capture.mean_in_local(arm.end, capture.direction(arm.end, ahead))
    if np.linalg.norm(along) < _MIN_STEADINESS:
        return along_forearm
    return along


def _towards_thumb(upright: UprightCapture, arm: Limb, fingers: Fingers, along: Floats, elbow_hinge: Floats) -> Floats:
    """The direction across the file's hand from the little finger to the index finger, in its wrist's axes."""
    capture = upright.capture
    knuckles = _knuckles(fingers)
    if len(knuckles) >= _MIN_KNUCKLES:
        outermost = knuckles[max(knuckles)]
        innermost = knuckles[min(knuckles)]
        across = capture.mean_in_local(arm.end, capture.direction(outermost, innermost))
        if np.linalg.norm(np.cross(across, unit(along))) >= _MIN_KNUCKLE_SINE:
            return across

    # With the palms down or inwards, the thumb is in front, where the elbow bends to.
    if upright.rest_orientation is not None:
        return rotations.applied(upright.rest_orientation, FORWARD)
    along_forearm = capture.direction(arm.middle, arm.end)
    return capture.mean_in_local(arm.middle, np.cross(elbow_hinge, along_forearm))


def _rig_hand_axes(solution: Solution, side: str) -> tuple[Floats, Floats]:
    """The directions along the rig's hand at rest, and across it towards the thumb."""
    rest = solution.rest
    names = [f"wrist.{side}", f"finger{INDEX}-1.{side}", f"finger{MIDDLE}-1.{side}", f"finger{LITTLE}-1.{side}"]
    bones = [solution.bone_for[name] for name in names if name in solution.bone_for]
    if len(set(bones)) < len(names):
        # The rig has too few fingers to tell, and its hand is like the default human's.
        rest = fit_skeleton(bundled_skeleton(), bundled.base_mesh().points)
        bones = [rest.names.index(name) for name in names]
    wrist, index, middle, little = bones
    return rest_direction(rest, wrist, middle), rest_direction(rest, little, index)


def _pose_finger(
    solution: Solution, side: str, number: int, fingers: Fingers, wrist_joint: int, hand_rotation: Floats
) -> None:
    capture = solution.upright.capture
    chain = _chain_to_follow(fingers, number)
    joints = capture.without_end_sites(from_knuckle(chain))
    bones = [solution.bone_for.get(f"finger{number}-{segment}.{side}") for segment in (1, 2, 3)]
    distinct_bones = dict.fromkeys(bones)  # one bone may stand for several segments

    rotation = hand_rotation
    for bone, joint in zip(distinct_bones, joints, strict=False):
        if bone is None or bone in solution.world_rotations:
            break
        if len(fingers) < _MIN_AIMED_FINGERS:
            rotation = rotations.multiply(_bend_from_wrist(capture, wrist_joint, joint), hand_rotation)
        elif joint != chain[-1]:
            direction = capture.direction(joint, chain[chain.index(joint) + 1])
            if direction.any():
                rotation = aimed(rotation, solution.rest.axes[bone, :, 1], direction)
        solution.world_rotations[bone] = rotation
        solution.used_joints.update(capture.lineage(joint))


def _chain_to_follow(fingers: Fingers, number: int) -> list[int]:
    """The file's joints for one of the rig's fingers. As in a mitten, a single one beside the thumb leads all four."""
    if number in fingers:
        return fingers[number]
    is_mitten = len(fingers.keys() - {THUMB}) == 1
    if is_mitten and number != THUMB:
        return fingers[max(fingers)]
    return []


def _bend_from_wrist(capture: Capture, wrist: int, joint: int) -> Floats:
    """Per frame, the rotation in the world's axes by which a finger's joint is turned further than the wrist."""
    world = capture.world_rotations
    return rotations.multiply(world[:, joint], rotations.inverse(world[:, wrist]))
