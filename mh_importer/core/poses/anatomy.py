"""Finding a human in a tree of joints by its shape. Names only settle left and right, and close calls."""

import re
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..common.report import warn
from ..formats.bvh import Bvh
from .posing import world_rotations

_SHORTEST_LIMB = 0.2  # of the longest way through the tree
_LEFT = re.compile(r"(?i:left)|(^|[\W_])[lL]([\W_A-Z]|$)|^l(?!ower|eg|o[A-Z]|o(arm|leg))")
_RIGHT = re.compile(r"(?i:right)|(^|[\W_])[rR]([\W_A-Z]|$)|^r(?!oot|ing|adius)")
_MIDDLE = re.compile(r"(?i)^(?!.*(twist|roll|^__)).*(elbow|forearm|lo(wer)?_?(arm|leg)|radius|knee|shin|calf|tibia)")
_END = re.compile(r"(?i)^(?!.*(twist|roll|^__)).*(wrist|hand|ankle|foot)([\W_]*(l|r|left|right))?$")
_FINGERS = ("thumb|finger0", "index|finger1", "mid|finger2", "ring|finger3", "pink|little|small|finger4")


@record
class Capture:
    """A file's joints in the world. An end site follows the joints as one more, named after its parent."""

    names: tuple[str, ...]
    parents: tuple[int, ...]
    joint_count: int
    turns: Floats  # frames x joints x quaternion
    places: Floats
    rest: Floats  # the places with all angles zero

    def transformed(self, axes: Floats) -> "Capture":
        return replace(
            self, turns=rotations.rebased(self.turns, axes), places=self.places @ axes.T, rest=self.rest @ axes.T
        )

    @cached_property
    def children(self) -> list[list[int]]:
        return [
            [child for child, parent in enumerate(self.parents) if parent == joint]
            for joint in range(len(self.parents))
        ]

    @cached_property
    def lengths(self) -> Floats:
        """To each joint from its parent."""
        return np.linalg.norm(self.rest - self.rest[list(self.parents)], axis=1) * (np.array(self.parents) >= 0)

    @cached_property
    def reaches(self) -> Floats:
        """From each joint's parent, through it, to the farthest end."""
        below = np.zeros(len(self.parents) + 1)
        for joint, parent in reversed(list(enumerate(self.parents))):
            below[parent] = max(below[parent], below[joint] + self.lengths[joint])
        return below[:-1] + self.lengths

    def longest_chain(self, start: int) -> list[int]:
        chain = [start]
        while children := self.children[chain[-1]]:
            chain.append(max(children, key=lambda child: self.reaches[child]))
        return chain

    def lineage(self, joint: int) -> list[int]:
        """From the root down to it."""
        return [*self.lineage(self.parents[joint]), joint] if joint >= 0 else []


@record
class Limb:
    chain: list[int]  # from the trunk to the farthest end
    upper: int
    middle: int
    end: int

    @property
    def joints(self) -> list[int]:
        return [self.upper, self.middle, self.end]


@record
class Anatomy:
    """Pairs have the left one first."""

    spine: list[int]  # from the joint that carries the legs to the one that carries the arms
    neck: list[int]  # the last is the head; there may be none
    arms: tuple[Limb, Limb]
    legs: tuple[Limb, Limb]
    leg_length: float


def capture_of(bvh: Bvh) -> Capture:
    tipped = np.flatnonzero(bvh.tips.any(axis=1)).tolist()
    parents, frames = (*bvh.parents, *tipped), len(bvh.rotations)
    turns = world_rotations(np.concatenate([bvh.rotations, rotations.identity(frames, len(tipped))], axis=1), parents)
    offsets = np.concatenate([bvh.offsets, bvh.tips[tipped]])
    # Some writers put zeros into the position channels of every joint.
    slides = {joint: bvh.places[:, i] for i, joint in enumerate(bvh.sliding) if joint == 0 or bvh.places[:, i].any()}
    places, rest = np.zeros((frames, len(parents) + 1, 3)), np.zeros((len(parents) + 1, 3))
    for joint, parent in enumerate(parents):
        offset = slides.get(joint, offsets[joint])
        places[:, joint] = places[:, parent] + (rotations.applied(turns[:, parent], offset) if parent >= 0 else offset)
        rest[joint] = rest[parent] + (np.median(offset, axis=0) if joint in slides and parent >= 0 else offsets[joint])
    names = (*bvh.names, *(f"{bvh.names[joint]} end" for joint in tipped))
    return Capture(names, parents, len(bvh.names), turns, places[:, :-1], rest[:-1])


def find_anatomy(capture: Capture) -> Anatomy | None:
    if len(pairs := _limb_pairs(capture)) < 2:
        return None
    pairs = sorted(pairs, key=lambda pair: -capture.reaches[pair[0]])[:2]
    leg_tops, arm_tops = sorted(pairs, key=lambda pair: len(capture.lineage(pair[0])))
    if not (legs := _limbs(capture, leg_tops, None)):
        return None
    length = float(np.mean([limb_length(capture, leg) for leg in legs]))
    if not (arms := _limbs(capture, arm_tops, length)):
        return None
    hips, chest = capture.parents[leg_tops[0]], capture.parents[arm_tops[0]]
    spine = [hips, *(joint for joint in capture.lineage(chest) if joint not in capture.lineage(hips))]
    arms, legs = _left_first(capture, arms, legs)
    return Anatomy(spine, _neck(capture, chest, arm_tops, length), arms, legs, length)


def limb_length(capture: Capture, limb: Limb) -> float:
    return float(np.median(np.linalg.norm(np.diff(capture.places[:, limb.joints], axis=1), axis=-1).sum(axis=1)))


def is_four_legged(capture: Capture, anatomy: Anatomy) -> bool:
    """People crawl too, but their arms and their trunks are much shorter than their legs."""
    trunk = np.linalg.norm(capture.places[:, anatomy.arms[0].upper] - capture.places[:, anatomy.legs[0].upper], axis=1)
    return bool(min(limb_length(capture, anatomy.arms[0]), np.median(trunk)) > 0.88 * anatomy.leg_length)


def fingers_of(capture: Capture, wrist: int) -> dict[int, list[int]]:
    """Chains by their number, from 1 for the thumb. Unnamed ones go by their places, if there are five."""
    palm = wrist
    while len(capture.children[palm]) == 1:
        (palm,) = capture.children[palm]
    chains = []
    for top in capture.children[palm] or capture.children[wrist]:
        chain = capture.longest_chain(top)
        fork = next((joint for joint in chain if len(capture.children[joint]) > 1), None)
        chains += [chain] if fork is None else [capture.longest_chain(child) for child in capture.children[fork]]
    chains = [chain for chain in chains if chain[0] < capture.joint_count]
    named = {
        number: chain
        for chain in chains
        for number, pattern in enumerate(_FINGERS, start=1)
        if re.search(pattern, capture.names[chain[:2][-1]].rpartition(":")[2], re.IGNORECASE)
    }
    if len(named) == len(chains) or len(chains) != 5:
        others = [chain for chain in chains if chain not in named.values()]
        return named | ({3: others[0]} if len(others) == 1 and 3 not in named else {})
    knuckles = capture.places[0, [chain[-4:][0] for chain in chains]]
    thumb = np.linalg.norm(knuckles - capture.places[0, wrist], axis=1).argmin()
    order = np.linalg.norm(capture.places[0, chains[thumb][-4:][1]] - knuckles, axis=1)
    order[thumb] = -1
    return {number: chains[index] for number, index in enumerate(order.argsort(), start=1)}


def _limb_pairs(capture: Capture) -> list[tuple[int, int]]:
    """Two long branches of one joint that are alike, and hold no such pair themselves."""
    reaches, children = capture.reaches, capture.children
    span = max((sum(sorted(reaches[below])[-2:]) for below in children if len(below) > 1), default=0)
    sizes, pairs, holders = [1] * len(children), [], set()
    for joint in reversed(range(len(children))):
        sizes[joint] += sum(sizes[child] for child in children[joint])
        long = [child for child in children[joint] if child not in holders and reaches[child] > _SHORTEST_LIMB * span]
        unlike = {
            (a, b): abs(np.log(reaches[a] / reaches[b])) + 0.02 * (sizes[a] != sizes[b])
            for a, b in combinations(long[:20], 2)
        }
        if unlike and min(unlike.values()) < 0.2:
            pairs.append(min(unlike, key=unlike.__getitem__))
            holders.update(capture.lineage(joint))
    return pairs


def _limbs(capture: Capture, tops: tuple[int, int], leg_length: float | None) -> tuple[Limb, Limb] | None:
    """The three joints of each chain between which lie two straight, rigid bones of a limb's proportions."""
    chains = [capture.longest_chain(top)[:14] for top in tops]
    places = capture.places[:: len(capture.places) // 30 + 1]
    limbs = []
    for chain, other in (chains, chains[::-1]):
        chords = np.linalg.norm(places[:, chain, None] - places[:, None, chain], axis=-1) + 1e-9
        lengths, ways = np.median(chords, axis=0), np.cumsum(capture.lengths[chain])
        paths = np.cumsum(
            np.linalg.norm(np.diff(places[:, chain], axis=1, prepend=places[:, chain[:1]]), axis=-1), axis=1
        )
        crooked = (np.abs(paths[:, :, None] - paths[:, None]) / chords).max(axis=0) - 1
        apart = np.linalg.norm(places[:, chain] - places[:, (other + other[-1:] * 14)[: len(chain)]], axis=-1).mean(
            axis=0
        )
        faults = {}
        for a, b, c in combinations(range(len(chain)), 3):
            upper, lower = lengths[a, b], lengths[b, c]
            if min(upper, lower) < 0.1 * ways[-1]:
                continue
            size, width = (0.65 * leg_length, 0.42 * leg_length) if leg_length else (0.8 * ways[-1], 0.18 * ways[-1])
            fault = 4 * np.log(upper / lower / 1.05) ** 2 + 6 * np.log((upper + lower) / size) ** 2
            fault += 0.5 * np.log(max(apart[a] / width, 0.2)) ** 2 + 15 * min(
                max(crooked[a, b], 0) + max(crooked[b, c], 0), 0.2
            )
            fault -= 0.4 * sum(bool(hint.search(capture.names[chain[at]])) for hint, at in ((_MIDDLE, b), (_END, c)))
            faults[a, b, c] = fault - 1e-3 * (a + b + c)  # of joints in one place, the last has all their turns
        if not faults or min(faults.values()) > 3:
            return None
        limbs.append(Limb(chain, *(chain[at] for at in min(faults, key=faults.__getitem__))))
    return limbs[0], limbs[1]


def _neck(capture: Capture, chest: int, arm_tops: tuple[int, int], leg_length: float) -> list[int]:
    branches = [child for child in capture.children[chest] if child not in arm_tops and child < capture.joint_count]
    named = [top for top in branches if re.search("(?i)neck|head", capture.names[top])]
    if not branches:
        return []
    chain = [
        joint
        for joint in capture.longest_chain(max(named or branches, key=lambda top: capture.reaches[top]))
        if joint < capture.joint_count
    ]
    heads = [joint for joint in chain if re.search("(?i)head$", capture.names[joint])]
    forks = [joint for joint in chain if len(capture.children[joint]) > 1]
    within = [
        joint for joint in chain if np.linalg.norm(capture.rest[joint] - capture.rest[chain[0]]) < 0.22 * leg_length
    ]
    return chain[: chain.index([*heads, *forks, within[-1]][0]) + 1]


def _left_first(capture: Capture, arms: tuple[Limb, Limb], legs: tuple[Limb, Limb]) -> list[tuple[Limb, Limb]]:
    """By the names, unless knees and toes clearly say otherwise."""

    def by_names(pair: tuple[Limb, Limb]) -> int:
        names = [capture.names[limb.middle].rpartition(":")[2] for limb in pair]
        scores = [bool(_LEFT.search(name)) - bool(_RIGHT.search(name)) for name in names]
        return int(np.sign(scores[0] - scores[1]))

    def line(pair: tuple[Limb, Limb]) -> Floats:
        return unit(capture.places[:, pair[0].upper] - capture.places[:, pair[1].upper])

    def by_bends(leg: Limb) -> float:
        thigh, shin, foot = unit(np.diff(capture.places[:, [*leg.joints, leg.chain[-1]]], axis=1)).transpose(1, 0, 2)
        return float(((np.cross(thigh, shin) - np.cross(shin, foot)) * line(legs)).sum(axis=1).mean())

    bends = np.mean([by_bends(leg) for leg in legs])
    is_clear = abs(bends) > 0.5 or not by_names(legs)
    if is_clear and by_names(legs) * bends < 0:
        warn("The file's left and right seem to be swapped, and were taken the other way round.")
    legs = legs if (bends if is_clear else by_names(legs)) >= 0 else (legs[1], legs[0])
    agreement = by_names(arms) * by_names(legs) or (line(arms) * line(legs)).sum()
    return [arms if agreement >= 0 else (arms[1], arms[0]), legs]
