"""Finding arms and legs in a capture: which branches they are, and which of their joints are the main three."""

import re
from itertools import combinations

import numpy as np

from ..common.arrays import Floats
from ..common.records import record
from .captures import Capture

# Which branches are a pair. Their difference is the logarithm of the ratio of their reaches.
_SHORTEST_LIMB = 0.2  # of the longest way through the tree
_MAX_PAIR_DIFFERENCE = 0.2
_JOINT_COUNT_DIFFERENCE = 0.02  # added if one has more joints, to decide between branches of one length

# Bounds on the work, since all pairs of branches and all triples of joints are tried.
_MAX_BRANCHES = 20
_MAX_CHAIN_JOINTS = 14
_SAMPLED_FRAMES = 30

# A human's proportions. A limb's length is that of its two bones; its width is the distance to the other limb.
_UPPER_TO_LOWER_BONE = 1.05
_LEG_LENGTH = 0.8  # of the chain from the trunk to the toes
_HIP_WIDTH = 0.18  # of that chain
_ARM_LENGTH = 0.65  # in leg lengths
_SHOULDER_WIDTH = 0.42  # in leg lengths
_SHORTEST_BONE = 0.1  # of its chain

# What it costs three joints to differ from those. The first three multiply the squared logarithm of a ratio.
_BONE_RATIO_COST = 4
_LENGTH_COST = 6
_WIDTH_COST = 0.5
_MIN_WIDTH_RATIO = 0.2  # some files start both limbs in one place
_DETOUR_COST = 15
_MAX_DETOUR = 0.2  # a larger one costs no more
_NAME_BONUS = 0.4  # for each joint that is named like what it would be
_ALL_NAMES_BONUS = 3  # if all three are, which outweighs a cartoon's proportions
_DEPTH_BONUS = 1e-3  # per step: if joints coincide, the last wins, as it inherits the others' rotations
_MAX_COST = 3  # above it, the chain is no limb

_NO_HELPER = r"(?i)^(?!.*(twist|roll|^__)).*"
_SIDE = r"(l|r|left|right)"
# Mixamo's `LeftArm` is an upper arm and its `LeftLeg` a shin, while others call the thigh so.
_BARE_ARM = rf"(left|right|\b[lr]|^)[\W_]*arm([\W_]*{_SIDE})?$"
_BARE_LEG = _BARE_ARM.replace("arm", "leg")
_UPPER_NAME = re.compile(rf"{_NO_HELPER}(up(per)?_?(arm|leg)|thigh|femur|humerus|shldr|{_BARE_ARM}|{_BARE_LEG})")
_MIDDLE_NAME = re.compile(rf"{_NO_HELPER}(elbow|fore_?arm|lo(wer)?_?(arm|leg)|radius|knee|shin|calf|tibia|{_BARE_LEG})")
_END_NAME = re.compile(rf"{_NO_HELPER}(wrist|hand|ankle|foot)([\W_]*{_SIDE})?$")


@record
class Limb:
    chain: list[int]  # from the trunk to the farthest end
    upper: int  # the shoulder or hip
    middle: int  # the elbow or knee
    end: int  # the wrist or ankle

    @property
    def joints(self) -> list[int]:
        return [self.upper, self.middle, self.end]

    @property
    def above_upper(self) -> list[int]:
        return self.chain[: self.chain.index(self.upper)]

    @property
    def down_to_end(self) -> list[int]:
        return self.chain[: self.chain.index(self.end) + 1]

    @property
    def below_end(self) -> list[int]:
        return self.chain[self.chain.index(self.end) + 1 :]

    @property
    def ball(self) -> int:
        """Of a leg's foot. Some files end at the ankle."""
        return self.below_end[0] if self.below_end else self.end


LimbPair = tuple[Limb, Limb]


@record
class _ChainShape:
    """The measures of a chain over the motion. Its arrays go by position in the chain."""

    distances: Floats  # joints x joints: the median, in a straight line
    detours: Floats  # joints x joints: the share by which the way along the chain is longer, in the worst frame
    widths: Floats  # the mean distance from each joint to its match in the other chain


def between_upper_joints(places: Floats, pair: LimbPair) -> Floats:
    """The point between the two hips or shoulders, in one pose or in each frame."""
    return places[..., [limb.upper for limb in pair], :].mean(axis=-2)


def limb_length(capture: Capture, limb: Limb) -> float:
    """The length of a limb's two bones. It is a median, since some files change it from frame to frame."""
    bones = np.diff(capture.places[:, limb.joints], axis=1)
    return float(np.median(np.linalg.norm(bones, axis=-1).sum(axis=1)))


def find_branch_pairs(capture: Capture) -> list[tuple[int, int]]:
    """The top joints of each two long branches that share a parent, are alike, and hold no such pair themselves."""
    shortest = _SHORTEST_LIMB * _longest_way(capture)
    joint_counts = [1] * len(capture.parents)  # of the branch that starts at each joint
    pairs = []
    holding_a_pair: set[int] = set()
    for joint in reversed(range(len(capture.parents))):
        children = capture.children[joint]
        joint_counts[joint] += sum(joint_counts[child] for child in children)
        tops = [child for child in children if child not in holding_a_pair and capture.reaches[child] > shortest]
        if pair := _most_alike(capture, tops[:_MAX_BRANCHES], joint_counts):
            pairs.append(pair)
            holding_a_pair.update(capture.lineage(joint))
    return pairs


def find_limbs(capture: Capture, tops: tuple[int, int], leg_length: float | None = None) -> LimbPair | None:
    """The limbs in two branches, if both are one: arms if `leg_length` is given, and else legs."""
    first_chain = capture.longest_chain(tops[0])[:_MAX_CHAIN_JOINTS]
    second_chain = capture.longest_chain(tops[1])[:_MAX_CHAIN_JOINTS]
    first = _find_limb(capture, first_chain, second_chain, leg_length)
    if first is None:
        return None
    second = _find_limb(capture, second_chain, first_chain, leg_length)
    if second is None:
        return None
    return first, second


def _longest_way(capture: Capture) -> float:
    """The length of the longest way from one end of the tree, over a fork, to another."""
    longest = 0.0
    for children in capture.children:
        if len(children) > 1:
            two_longest = sorted(capture.reaches[children])[-2:]
            longest = max(longest, sum(two_longest))
    return longest


def _most_alike(capture: Capture, tops: list[int], joint_counts: list[int]) -> tuple[int, int] | None:
    """The two branches that differ least, if they are alike enough to be a pair."""
    best_pair = None
    least_difference = _MAX_PAIR_DIFFERENCE
    for first, second in combinations(tops, 2):
        difference = abs(np.log(capture.reaches[first] / capture.reaches[second]))
        if joint_counts[first] != joint_counts[second]:
            difference += _JOINT_COUNT_DIFFERENCE
        if difference < least_difference:
            best_pair = (first, second)
            least_difference = difference
    return best_pair


def _find_limb(capture: Capture, chain: list[int], other_chain: list[int], leg_length: float | None) -> Limb | None:
    """The three joints of a chain between which lie two straight, rigid bones of a limb's proportions."""
    shape = _measure_chain(capture, chain, other_chain)
    chain_length = capture.lengths[chain].sum()
    if leg_length:
        usual_length = _ARM_LENGTH * leg_length
        usual_width = _SHOULDER_WIDTH * leg_length
    else:
        usual_length = _LEG_LENGTH * chain_length
        usual_width = _HIP_WIDTH * chain_length

    costs = {}
    for upper, middle, end in combinations(range(len(chain)), 3):
        shorter_bone = min(shape.distances[upper, middle], shape.distances[middle, end])
        if shorter_bone < _SHORTEST_BONE * chain_length:
            continue
        cost = _shape_cost(shape, upper, middle, end, usual_length, usual_width)
        cost -= _name_bonus(capture.names[chain[upper]], capture.names[chain[middle]], capture.names[chain[end]])
        cost -= _DEPTH_BONUS * (upper + middle + end)
        costs[upper, middle, end] = cost
    if not costs or min(costs.values()) > _MAX_COST:
        return None
    upper, middle, end = min(costs, key=lambda positions: costs[positions])
    return Limb(chain, chain[upper], chain[middle], chain[end])


def _measure_chain(capture: Capture, chain: list[int], other_chain: list[int]) -> _ChainShape:
    frame_step = len(capture.places) // _SAMPLED_FRAMES + 1
    sampled = capture.places[::frame_step]
    places = sampled[:, chain]

    # Across a joint that bends, the way along the chain is longer than the straight line. Within a bone it is not.
    straight = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1) + 1e-9
    steps = np.diff(places, axis=1, prepend=places[:, :1])
    from_top = np.cumsum(np.linalg.norm(steps, axis=-1), axis=1)
    along_chain = np.abs(from_top[:, :, None] - from_top[:, None])
    detours = np.maximum((along_chain / straight).max(axis=0) - 1, 0)

    last = len(other_chain) - 1
    matches = [other_chain[min(position, last)] for position in range(len(chain))]
    widths = np.linalg.norm(places - sampled[:, matches], axis=-1).mean(axis=0)
    return _ChainShape(np.median(straight, axis=0), detours, widths)


def _shape_cost(
    shape: _ChainShape, upper: int, middle: int, end: int, usual_length: float, usual_width: float
) -> float:
    """How unlike a limb the joints at these three positions of a chain are. A perfect one costs nothing."""
    upper_bone = shape.distances[upper, middle]
    lower_bone = shape.distances[middle, end]
    bone_ratio = upper_bone / lower_bone / _UPPER_TO_LOWER_BONE
    length_ratio = (upper_bone + lower_bone) / usual_length
    width_ratio = max(shape.widths[upper] / usual_width, _MIN_WIDTH_RATIO)
    detour = min(shape.detours[upper, middle] + shape.detours[middle, end], _MAX_DETOUR)

    cost = _BONE_RATIO_COST * np.log(bone_ratio) ** 2
    cost += _LENGTH_COST * np.log(length_ratio) ** 2
    cost += _WIDTH_COST * np.log(width_ratio) ** 2
    cost += _DETOUR_COST * detour
    return cost


def _name_bonus(upper_name: str, middle_name: str, end_name: str) -> float:
    if _UPPER_NAME.search(upper_name) and _MIDDLE_NAME.search(middle_name) and _END_NAME.search(end_name):
        return _ALL_NAMES_BONUS
    bonus = 0.0
    if _MIDDLE_NAME.search(middle_name):
        bonus += _NAME_BONUS
    if _END_NAME.search(end_name):
        bonus += _NAME_BONUS
    return bonus
