"""A rig's hand: its axes, how far its fingers bend, and how they rest."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..model import bundled
from ..rigs.reference import bundled_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from .capture_solution import aimed, rest_direction
from .finger_search import INDEX, LITTLE, MIDDLE, THUMB

# In degrees, for the knuckle and the two joints after it.
_MOST_BACK = (50, 15, 20)
_MOST_CURL = (110, 125, 100)
_MOST_SPREAD = (40, 20, 20)
_RELAXED_CURL = (16, 24, 12)
_RELAXED_SPREAD = 3  # between two fingers
_CURL_GROWTH = 0.15  # from each finger to the next, towards the little one
_THUMB_CLOSING = 0.7  # how much of the hand's direction is added to the thumb's


@record
class Hand:
    """In the rig's rest pose."""

    along: Floats
    across: Floats  # towards the thumb
    out_of_palm: Floats
    fingers: dict[int, list[int]]  # each finger's own bones, by its number


def hand_of(rest: RestPose, bone_for: dict[str, int], side: str) -> Hand:
    taken = {bone_for[f"wrist.{side}"]}
    fingers: dict[int, list[int]] = {}
    for number in range(THUMB, LITTLE + 1):
        fingers[number] = []
        for segment in (1, 2, 3):
            bone = bone_for.get(f"finger{number}-{segment}.{side}")
            if bone is not None and bone not in taken:  # one bone may stand for several
                taken.add(bone)
                fingers[number].append(bone)
    along, across = _palm_axes(rest, bone_for, side)
    out_of_palm = unit(np.cross(along, across)) * (1 if side == "L" else -1)
    return Hand(along, across, out_of_palm, fingers)


def relaxed_fingers(rest: RestPose, hand: Hand, curl: Floats) -> dict[int, Floats]:
    """Per frame, each finger bone's rotation against the hand. At a `curl` of 0 they lie flat, and at 1 they hang."""
    turns: dict[int, Floats] = {}
    sideways = unit(hand.across - hand.along * (hand.across @ hand.along))
    hinge = np.cross(hand.along, hand.out_of_palm)
    for number in range(INDEX, LITTLE + 1):
        straight = unit(hand.along + sideways * np.radians(_RELAXED_SPREAD) * (MIDDLE - number))
        angles = np.radians(np.cumsum(_RELAXED_CURL)) * (1 + _CURL_GROWTH * (number - MIDDLE))
        for bone, angle in zip(hand.fingers[number], angles, strict=False):
            straightened = rotations.between(rest.axes[bone, :, 1], straight)
            turns[bone] = rotations.multiply(rotations.from_vector(np.outer(curl * angle, hinge)), straightened)

    turn = rotations.identity(len(curl))
    for bone in hand.fingers[THUMB]:
        at_rest = rest.axes[bone, :, 1]
        flat = at_rest - hand.out_of_palm * (at_rest @ hand.out_of_palm)
        closed = at_rest + _THUMB_CLOSING * hand.along
        turn = aimed(turn, at_rest, unit(np.outer(1 - curl, flat) + np.outer(curl, closed)))
        turns[bone] = turn
    return turns


def within_joint_limits(hand: Hand, segment: int, before: Floats, direction: Floats) -> Floats:
    """The nearest direction in which a finger's bone can point, if the one before it points along `before`.

    Both are as they would be if that one were at rest. The knuckle's segment is 0.
    """
    inwards = unit(hand.out_of_palm - before * (hand.out_of_palm @ before))
    sideways = np.cross(before, inwards)
    curl = np.arctan2(direction @ inwards, direction @ before)
    spread = np.arcsin(np.clip(direction @ sideways, -1, 1))
    curl = np.clip(curl, -np.radians(_MOST_BACK[segment]), np.radians(_MOST_CURL[segment]))[:, None]
    spread = np.clip(spread, -np.radians(_MOST_SPREAD[segment]), np.radians(_MOST_SPREAD[segment]))[:, None]
    return (before * np.cos(curl) + inwards * np.sin(curl)) * np.cos(spread) + sideways * np.sin(spread)


def _palm_axes(rest: RestPose, bone_for: dict[str, int], side: str) -> tuple[Floats, Floats]:
    names = [f"wrist.{side}", f"finger{INDEX}-1.{side}", f"finger{MIDDLE}-1.{side}", f"finger{LITTLE}-1.{side}"]
    bones = [bone_for[name] for name in names if name in bone_for]
    if len(set(bones)) < len(names):
        # The rig has too few fingers to tell, and its hand is like the default human's.
        rest = fit_skeleton(bundled_skeleton(), bundled.base_mesh().points)
        bones = [rest.names.index(name) for name in names]
    wrist, index, middle, little = bones
    return rest_direction(rest, wrist, middle), rest_direction(rest, little, index)
