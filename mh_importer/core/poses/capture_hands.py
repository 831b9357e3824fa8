"""A capture's hands and fingers on a rig. Either may have five fingers, a few or none."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..model.space import FORWARD
from .capture_heights import contact_of
from .capture_solution import Solution
from .captures import Capture
from .finger_search import MIDDLE, THUMB, Fingers, find_fingers
from .hand_shapes import Hand, hand_of, relaxed_fingers, within_joint_limits
from .limb_search import Limb
from .upright_captures import UprightCapture

_MIN_KNUCKLES = 3  # besides the thumb's; fewer do not tell the plane of the palm
_MIN_AIMED_FINGERS = 4  # fewer are stand-ins, whose directions are not those of real fingers
_TIP_COSINE = np.cos(np.radians(45))  # at rest, a real tip goes on nearly as the bone before it
_STILL_ANGLE = np.radians(1)
_NEARLY_ZERO = np.radians(15)  # converters leave stand-ins at such angles, and a fist or a grip has larger ones
_MIN_STEADINESS = 0.5  # the length of a mean of unit vectors; a shorter one is no direction
_MIN_KNUCKLE_SINE = 0.3  # between the line of the knuckles and the hand; a lower one does not tell the thumb's side


def pose_hand(solution: Solution, side: str, arm: Limb, elbow_hinge: Floats) -> None:
    """Turn the hand so that it points as the file's does and has its thumb on the same side. Then pose the fingers."""
    upright = solution.upright
    fingers = find_fingers(upright.capture, arm.middle, arm.end)
    along = _along_hand(upright, arm, fingers)
    across = _towards_thumb(upright, arm, fingers, along, elbow_hinge)
    hand = hand_of(solution.rest, solution.bone_for, side)

    offset = rotations.aligning(hand.along, hand.across, along, across)
    hand_rotation = upright.capture.rotation_with_offset(arm.end, offset)
    solution.world_rotations[solution.bone_for[f"wrist.{side}"]] = hand_rotation
    _pose_fingers(solution, side, hand, fingers, arm.end, hand_rotation)


def _knuckles(fingers: Fingers) -> dict[int, int]:
    """The joint at which each finger but the thumb leaves the palm."""
    return {number: chain[0] for number, chain in fingers.items() if number != THUMB}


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


def _pose_fingers(
    solution: Solution, side: str, hand: Hand, fingers: Fingers, wrist: int, hand_rotation: Floats
) -> None:
    """Fingers that the file lacks are relaxed, and lie flat while the hand is on the floor."""
    capture = solution.upright.capture
    turns = relaxed_fingers(solution.rest, hand, curl=1 - contact_of(solution.lifts.parts[f"wrist.{side}"]))
    if _were_not_captured(capture, wrist, fingers):
        fingers = {}
    for number, bones in hand.fingers.items():
        chain = _chain_to_follow(fingers, number)
        joints = capture.without_end_sites(chain)
        if len(fingers) >= _MIN_AIMED_FINGERS and len(chain) > 1:
            _aim_finger(solution, hand, number, chain, hand_rotation)
        else:
            carrier = hand_rotation
            for segment, bone in enumerate(bones):
                if segment < len(joints):
                    carrier = rotations.multiply(_bend_from_wrist(capture, wrist, joints[segment]), hand_rotation)
                if bone in turns:
                    solution.world_rotations[bone] = rotations.multiply(carrier, turns[bone])
        for joint in joints[: len(bones)]:
            solution.used_joints.update(capture.lineage(joint))


def _were_not_captured(capture: Capture, wrist: int, fingers: Fingers) -> bool:
    """Whether a motion has fingers that only stay near their zero angles."""
    joints = [joint for chain in fingers.values() for joint in chain]
    world = capture.world_rotations
    if len(world) == 1:
        return False
    bends = rotations.multiply(rotations.inverse(world[:, [wrist]]), world[:, joints])
    moves = rotations.differ(bends, bends[0], _STILL_ANGLE).any()
    is_bent = rotations.differ(bends, rotations.identity(), _NEARLY_ZERO).any()
    return not (moves or is_bent)


def _aim_finger(solution: Solution, hand: Hand, number: int, chain: list[int], hand_rotation: Floats) -> None:
    capture = solution.upright.capture
    rotation = hand_rotation
    before = hand.along
    for segment, (bone, joint) in enumerate(zip(hand.fingers[number], capture.without_end_sites(chain), strict=False)):
        along_bone = solution.rest.axes[bone, :, 1]
        direction = capture.to_world(joint, _bone_axis(capture, chain, segment))
        if direction.any():
            unturned = rotations.applied(rotations.inverse(rotation), direction)
            if number != THUMB:
                unturned = within_joint_limits(hand, segment, before, unturned)
            rotation = rotations.multiply(rotation, rotations.between(along_bone, unturned))
        solution.world_rotations[bone] = rotation
        before = along_bone


def _bone_axis(capture: Capture, chain: list[int], segment: int) -> Floats:
    """Where a finger's bone points in its joint's axes. Many files have no tip, or one that points anywhere."""
    spans = unit(np.diff(capture.rest[chain], axis=0))
    if segment == len(spans):
        return spans[-1]
    is_tip = segment > 0 and segment == len(spans) - 1
    if is_tip and spans[segment] @ spans[segment - 1] < _TIP_COSINE:
        return spans[segment - 1]
    return spans[segment]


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
