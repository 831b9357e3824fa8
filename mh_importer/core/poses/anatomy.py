"""Finding a human in a tree of joints by its shape. Names only decide left and right, and close calls."""

import re

import numpy as np

from ..common.arrays import Floats, unit
from ..common.records import record
from ..common.report import warn
from .captures import Capture
from .limb_search import Limb, LimbPair, between_upper_joints, find_branch_pairs, find_limbs, limb_length

_LONGEST_NECK = 0.22  # in leg lengths
_ANIMAL_PROPORTION = 0.88  # in leg lengths: an animal's forelegs and trunk are both longer than this
_UPRIGHT_COSINE = 0.8
_STOOPED_COSINE = 0.6  # a running ogre is straighter, and a dog is near zero
_CLEAR_BEND = 0.5  # knee's sine plus ankle's: legs that bend this far one way overrule their names

_LEFT_NAME = re.compile(r"(?i:left)|(^|[\W_])[lL]([\W_A-Z]|$)|^l(?!ower|eg|o[A-Z]|o(arm|leg))")
_RIGHT_NAME = re.compile(r"(?i:right)|(^|[\W_])[rR]([\W_A-Z]|$)|^r(?!oot|ing|adius)")


@record
class Anatomy:
    """Which joints of a capture are which parts of a human. Each pair has the left limb first."""

    spine: list[int]  # from the joint that carries the legs to the one that carries the arms
    neck: list[int]  # the last is the head; there may be none
    arms: LimbPair
    legs: LimbPair
    leg_length: float

    @property
    def body_joints(self) -> list[int]:
        """Those that are surely inside the body. Others may be helpers, or a root on the ground."""
        limbs = [joint for limb in (*self.arms, *self.legs) for joint in limb.joints]
        return [*limbs, *(leg.ball for leg in self.legs), *self.neck]


def find_anatomy(capture: Capture) -> Anatomy | None:
    pairs = find_branch_pairs(capture)
    if len(pairs) < 2:
        return None
    # The limbs are the two longest pairs, and the legs are nearer to the root than the arms.
    longest_first = sorted(pairs, key=lambda pair: -capture.reaches[pair[0]])
    leg_tops, arm_tops = sorted(longest_first[:2], key=lambda pair: len(capture.lineage(pair[0])))

    legs = find_limbs(capture, leg_tops)
    if legs is None:
        return None
    leg_length = float(np.mean([limb_length(capture, leg) for leg in legs]))
    arms = find_limbs(capture, arm_tops, leg_length)
    if arms is None:
        return None
    legs = _left_leg_first(capture, legs)
    arms = _left_arm_first(capture, arms, legs)

    hips = capture.parents[leg_tops[0]]
    chest = capture.parents[arm_tops[0]]
    spine = _find_spine(capture, hips, chest)
    neck = _find_neck(capture, chest, arm_tops, leg_length)
    return Anatomy(spine, neck, arms, legs, leg_length)


def is_four_legged(capture: Capture, anatomy: Anatomy) -> bool:
    """Whether the body has an animal's proportions and does not stand. Its pose alone is no sign: people crawl."""
    arm = anatomy.arms[0]
    leg = anatomy.legs[0]
    # A cartoon has short legs too, but they go on in the line of its trunk.
    if _straightness(capture.rest, anatomy) > _UPRIGHT_COSINE:
        return False
    if np.median(_straightness(capture.places, anatomy)) > _STOOPED_COSINE:
        return False
    hip_to_shoulder = capture.places[:, arm.upper] - capture.places[:, leg.upper]
    trunk_length = np.median(np.linalg.norm(hip_to_shoulder, axis=1))
    return bool(min(limb_length(capture, arm), trunk_length) > _ANIMAL_PROPORTION * anatomy.leg_length)


def _straightness(places: Floats, anatomy: Anatomy) -> Floats:
    """The cosine between the trunk and the legs, in one pose or in each of many."""
    shoulders = between_upper_joints(places, anatomy.arms)
    hips = between_upper_joints(places, anatomy.legs)
    ankles = places[..., [leg.end for leg in anatomy.legs], :].mean(axis=-2)
    cosines: Floats = (unit(shoulders - hips) * unit(hips - ankles)).sum(axis=-1)
    return cosines


def leftwards(capture: Capture, pair: LimbPair) -> Floats:
    """Per frame, the direction from the second hip or shoulder of a pair to the first."""
    left, right = pair
    return capture.direction(right.upper, left.upper)


def _find_spine(capture: Capture, hips: int, chest: int) -> list[int]:
    down_to_hips = capture.lineage(hips)
    above_hips = [joint for joint in capture.lineage(chest) if joint not in down_to_hips]
    return [hips, *above_hips]


def _find_neck(capture: Capture, chest: int, arm_tops: tuple[int, int], leg_length: float) -> list[int]:
    """The joints after the chest, up to and with the head."""
    tops = [child for child in capture.without_end_sites(capture.children[chest]) if child not in arm_tops]
    if not tops:
        return []
    named_tops = [top for top in tops if re.search("(?i)neck|head", capture.names[top])]
    if named_tops:
        tops = named_tops
    chain = capture.without_end_sites(capture.longest_chain(capture.farthest_reaching(tops)))
    head = _find_head(capture, chain, leg_length)
    return chain[: chain.index(head) + 1]


def _find_head(capture: Capture, chain: list[int], leg_length: float) -> int:
    """The joint that is named so, or else the first fork, as to eyes and jaw, or else the last in a neck's reach."""
    for joint in chain:
        if re.search("(?i)head$", capture.names[joint]):
            return joint
    for joint in chain:
        if len(capture.children[joint]) > 1:
            return joint
    in_reach = [joint for joint in chain if capture.rest_distance(chain[0], joint) < _LONGEST_NECK * leg_length]
    return in_reach[-1]


def _left_leg_first(capture: Capture, legs: LimbPair) -> LimbPair:
    """The legs in the order that their names give, unless knees and toes clearly say otherwise."""
    by_names = _order_by_names(capture, legs)
    left = leftwards(capture, legs)
    by_bends = float(np.mean([_bend_about(capture, leg, left) for leg in legs]))
    if by_names and abs(by_bends) <= _CLEAR_BEND:
        return _ordered(legs, by_names)
    if by_names * by_bends < 0:
        warn("The file's left and right seem to be swapped, and were taken the other way round.")
    return _ordered(legs, by_bends)


def _left_arm_first(capture: Capture, arms: LimbPair, legs: LimbPair) -> LimbPair:
    """The arms in the same order as the legs: by the names if both pairs have telling ones, and else by place."""
    agreement = _order_by_names(capture, arms) * _order_by_names(capture, legs)
    if agreement == 0:
        agreement = (leftwards(capture, arms) * leftwards(capture, legs)).sum()
    return _ordered(arms, agreement)


def _ordered(pair: LimbPair, order: float) -> LimbPair:
    """The pair as it is, or swapped if `order` is negative."""
    if order >= 0:
        return pair
    return pair[1], pair[0]


def _order_by_names(capture: Capture, pair: LimbPair) -> int:
    """1 if the names have the left limb first, -1 if they have it second, and 0 if they do not tell."""
    first = _side_of(capture.short_name(pair[0].middle))
    second = _side_of(capture.short_name(pair[1].middle))
    return int(np.sign(first - second))


def _side_of(name: str) -> int:
    """1 for a name that says left, -1 for right, and 0 for neither or both."""
    says_left = bool(_LEFT_NAME.search(name))
    says_right = bool(_RIGHT_NAME.search(name))
    return int(says_left) - int(says_right)


def _bend_about(capture: Capture, leg: Limb, axis: Floats) -> float:
    """How far a leg bends about an axis. Knees bend back and toes point ahead, so it is positive about the left."""
    thigh = capture.direction(leg.upper, leg.middle)
    shin = capture.direction(leg.middle, leg.end)
    foot = capture.direction(leg.end, leg.chain[-1])
    bends = np.cross(thigh, shin) - np.cross(shin, foot)
    return float((bends * axis).sum(axis=1).mean())
