"""Resting a body on whatever carries it: hands, knees, back or head as well as feet.

The rig has other proportions than the file's body, and flesh. So the whole goes up or down until all that lies on the
file's floor can reach ours, and then neck and limbs give way, from the trunk outwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, Ints, unit
from ..common.records import record
from ..model.space import LEFT, UP
from ..rigs.rest_pose import RestPose
from ..rigs.rig_families import ARM_BONES, LEG_BONES
from .capture_heights import Lifts, contact_of, nearness_to_floor
from .capture_solution import bones_from, elbow_hinge
from .hand_shapes import hand_of
from .posing import posed_heads
from .reaching import HORIZONTAL, raising, reach_with_limb
from .retarget import SAMPLE, Skinning, skin_levers

_HIGHER_PART_COST = 2.5  # a part that is higher in the file needs the body so much less
_MOST_SWING = 0.5  # how far the end of a level bone rises or sinks, as a share of its length
_LEVEL_COSINES = (0.7, 0.95)  # a steeper bone would slide, so it gives less and less
_NEAR_JOINT = 0.5  # of the bone above: so far around a knee or an elbow, the skin is the joint's
_NEAR_WRIST = 0.2  # of the forearm
_BACK_LEAN = 0.6  # of a hand's lever, towards the back of the hand
_HAND_SWING_GAIN = 3  # that lever may swing to so many times its angle from straight down
_MOST_HAND_SWING = np.radians(135)  # of that lever, from straight down
_HAND_ROUNDS = 3  # the lowest point is seldom at the lever's end, so one swing falls short
_FAR_ABOVE = 1e3  # for a part that has no skin
_CELL = 0.025  # in leg lengths: one point of the skin is looked at in each


@record
class _Skin:
    """Points of the skin at rest, each with the bone that moves it most."""

    rest: RestPose
    points: Floats
    owners: Ints

    def after(self, bone: int) -> Bools:
        return np.isin(self.owners, bones_from(self.rest, bone))

    def near(self, bone: int, span: Floats) -> Bools:
        """The points that are nearer to a bone's head than the span is long."""
        return np.linalg.norm(self.points - self.rest.heads[bone], axis=1) < np.linalg.norm(span)


@record
class _Support:
    """A part that can lie on the floor, and the bones that swing to bring it there."""

    points: Bools
    turned: list[int]  # the first is the pivot
    lever: Floats  # from the pivot, at rest
    limb: Sequence[int] = ()  # three joints that reach for what the swing leaves
    hinge: Floats = field(default_factory=lambda: LEFT)  # that limb's, at rest


@dataclass
class _Body:
    """The rig in the frames in which it is near the floor."""

    rest: RestPose
    world: Floats
    rise: Floats  # of the root
    arms: Floats  # as in `retarget`: points x (bones * 3)
    heights: Floats  # per point, the part of its height above the floor that no rotation moves

    def lever_of(self, support: _Support) -> Floats:
        return rotations.applied(self.world[:, support.turned[0]], support.lever)

    def lowest(self, points: Bools) -> Floats:
        up_rows = rotations.applied(rotations.inverse(self.world), UP).reshape(len(self.world), -1)
        heights = up_rows.astype(np.float32) @ self.arms[points].T + self.heights[points]
        return heights.min(axis=1, initial=_FAR_ABOVE) + self.rise


def rest_on_floor(
    skinning: Skinning, skin: Floats, bone_for: dict[str, int], lifts: Lifts, world: Floats, root_offsets: Floats
) -> None:
    """Correct the world rotations and the root's offsets, which so far only mind the feet."""
    rest = skinning.rest
    nearness = nearness_to_floor(lifts)
    frames = np.flatnonzero(nearness)
    leg_length = rest.length_through([bone_for[f"{name}.L"] for name in LEG_BONES])

    points = skin[SAMPLE]
    shares, arms, anchors = skin_levers(skinning, points)
    _, chosen = np.unique(np.floor(points / (_CELL * leg_length)), axis=0, return_index=True)
    heights = anchors[chosen, 1] - points[:, 1].min()
    body = _Body(rest, world[frames], root_offsets[frames, 1], arms[chosen].astype(np.float32), heights)

    part_lifts = {name: lift[frames] for name, lift in lifts.parts.items()}
    for index, side in enumerate("LR"):
        part_lifts[f"foot.{side}"] = np.maximum(lifts.feet[frames, index].min(axis=1), 0)
    skin_parts = _Skin(rest, points[chosen], shares[chosen].argmax(axis=1))
    supports = _supports(skin_parts, bone_for)

    body.rise += _rise(body, supports, {name: lift * leg_length for name, lift in part_lifts.items()})
    for name, support in supports.items():
        lowest = body.lowest(support.points)
        goal = lowest + (part_lifts[name] * leg_length - lowest) * contact_of(part_lifts[name])
        _settle(body, support, np.maximum(goal, 0) - lowest)
    for side in "LR":
        _lift_hand(body, _hand(skin_parts, bone_for, side), supports[f"wrist.{side}"])

    share = nearness[frames]
    world[frames] = rotations.mixed(world[frames], body.world, share[:, None, None])
    root_offsets[frames, 1] += (body.rise - root_offsets[frames, 1]) * share


def _supports(skin: _Skin, bone_for: dict[str, int]) -> dict[str, _Support]:
    """The parts that can carry, by the names of their lifts. Each comes after those that it hangs on."""
    rest = skin.rest
    supports = {}
    if "head" in bone_for:
        head = bone_for["head"]
        neck = bone_for.get("neck01", head)
        supports["head"] = _Support(skin.after(head), bones_from(rest, neck), rest.tails[head] - rest.heads[neck])
    for side in "LR":
        leg = [bone_for[f"{name}.{side}"] for name in LEG_BONES]
        supports[f"knee.{side}"], supports[f"foot.{side}"] = _halves(skin, leg, LEFT)
        arm = [bone_for[f"{name}.{side}"] for name in ARM_BONES]
        supports[f"elbow.{side}"], forearm = _halves(skin, arm, elbow_hinge(rest, arm))
        supports[f"wrist.{side}"] = replace(forearm, points=forearm.points & ~_hand(skin, bone_for, side).points)
    on_hands = skin.after(bone_for["wrist.L"]) | skin.after(bone_for["wrist.R"])
    on_trunk = ~np.any([on_hands, *(support.points for support in supports.values())], axis=0)
    return {"trunk": _Support(on_trunk, [0], np.zeros(3)), **supports}


def _halves(skin: _Skin, limb: list[int], hinge: Floats) -> tuple[_Support, _Support]:
    """The knee and the foot, or the elbow and the wrist."""
    rest = skin.rest
    upper, middle, end = limb
    upper_span, lower_span = np.diff(rest.heads[limb], axis=0)
    on_joint = skin.after(upper) & skin.near(middle, _NEAR_JOINT * upper_span)
    upper_bones = [bone for bone in bones_from(rest, upper) if bone not in bones_from(rest, middle)]
    lower_bones = [bone for bone in bones_from(rest, middle) if bone not in bones_from(rest, end)]
    joint = _Support(on_joint, upper_bones, upper_span)
    return joint, _Support(skin.after(middle) & ~on_joint, lower_bones, lower_span, limb, hinge)


def _hand(skin: _Skin, bone_for: dict[str, int], side: str) -> _Support:
    """All but the heel of the hand, which goes with the wrist."""
    rest = skin.rest
    _, elbow, wrist = (bone_for[f"{name}.{side}"] for name in ARM_BONES)
    points = skin.after(wrist) & ~skin.near(wrist, _NEAR_WRIST * (rest.heads[wrist] - rest.heads[elbow]))
    hand = hand_of(rest, bone_for, side)
    length = np.linalg.norm(skin.points[points] - rest.heads[wrist], axis=1).max(initial=0)
    # The lever leans to the back of the hand, so that a hand that points straight down comes to lie on its palm.
    return _Support(points, bones_from(rest, wrist), unit(hand.along - _BACK_LEAN * hand.out_of_palm) * length)


def _rise(body: _Body, supports: dict[str, _Support], lifts: dict[str, Floats]) -> Floats:
    """How far the whole body must rise. A limb can bend but not grow, so the part that needs it lowest decides."""
    least_lift = np.min([lifts[name] for name in supports], axis=0)
    wanted = []
    needed = []  # by what cannot bend out of the floor
    for name, support in supports.items():
        lowest = body.lowest(support.points)
        wanted.append(lifts[name] - lowest + _HIGHER_PART_COST * (lifts[name] - least_lift))
        if not support.limb:
            needed.append(-lowest - _give(body, support))
    return np.maximum(np.min(wanted, axis=0), np.max(needed, axis=0))


def _give(body: _Body, support: _Support) -> Floats:
    """How far a part can rise or sink by a swing."""
    level_cosine = np.linalg.norm(unit(body.lever_of(support)) * HORIZONTAL, axis=1)
    return _MOST_SWING * np.linalg.norm(support.lever) * np.interp(level_cosine, _LEVEL_COSINES, (0, 1))


def _settle(body: _Body, support: _Support, rise: Floats) -> None:
    give = _give(body, support)
    by_swing = np.clip(rise, -give, give)
    _swing(body, support, by_swing)
    if support.limb:
        heads = posed_heads(body.rest, body.world)
        goal = heads[:, support.limb[-1]] + np.outer(rise - by_swing, UP)
        reach_with_limb(body.world, body.rest, support.limb, heads, goal, support.hinge)


def _lift_hand(body: _Body, hand: _Support, wrist: _Support) -> None:
    """Swing the hand out of the floor, and raise the wrist for what that leaves."""
    # The nearer to straight down, the less it swings. Or it would flip over as it passes there.
    from_down = np.arccos(np.clip(-unit(body.lever_of(hand))[:, 1], -1, 1))
    highest = -np.cos(np.minimum(from_down * _HAND_SWING_GAIN, _MOST_HAND_SWING)) * np.linalg.norm(hand.lever)
    for _ in range(_HAND_ROUNDS):
        room = highest - body.lever_of(hand)[:, 1]
        _swing(body, hand, np.maximum(np.minimum(-body.lowest(hand.points), room), 0))
    _settle(body, wrist, np.maximum(-body.lowest(hand.points), 0))


def _swing(body: _Body, support: _Support, rise: Floats) -> None:
    turn = raising(body.lever_of(support), rise)
    body.world[:, support.turned] = rotations.multiply(turn[:, None], body.world[:, support.turned])
