"""Ways of standing about, for any body. Angles are in degrees; X is to the left, Y up and Z forward."""

import math
import random
from dataclasses import replace

import numpy as np

from ..common.records import record

Direction = tuple[float, float, float]


@record
class ArmStance:
    """Where the parts of a left arm point before it makes way for the body."""

    upper_arm: Direction
    forearm: Direction
    hand: Direction
    thumb_side: Direction
    curl: float  # of the fingers: 0 is flat, and 1 relaxed
    gap: float  # between the arm's skin and the dressed body, as a share of the height
    swing: float = 0.0  # forward, of the whole


@record
class Stance:
    turn: float  # of the whole person, to their left
    lean: float  # from 1, with all the weight on the left leg, to -1
    closing: float  # by which the legs come together from the rest pose
    step: float  # how far forward the free foot is, in leg lengths
    toes_out: float
    twist: float  # of the chest
    stoop: float
    look: Direction  # the head's nod, turn and tilt
    arms: tuple[ArmStance, ArmStance]  # left and right


HANGING = ArmStance((0.06, -1, -0.06), (0.04, -1, 0.24), (-0.04, -1, 0.26), (-0.35, 0, 1), curl=1, gap=0.006)
BEFORE_THIGH = ArmStance((0.06, -1, 0), (-0.22, -1, 0.5), (-0.36, -1, 0.36), (-1, 0, 0.6), curl=1.15, gap=0.004)
ON_HIP = ArmStance((0.5, -1, -0.5), (-0.8, -0.75, 0.55), (-0.3, -0.7, 0.9), (0.1, 0.8, 0.6), curl=0.4, gap=0.001)
TALKING = ArmStance((0.08, -1, -0.04), (0.05, -0.12, 1), (0.15, -0.15, 1), (1, 0.7, 0), curl=0.65, gap=0.008)
# Each pair is as common as it is named often. Either arm may be the left one.
_ARM_PAIRS = (
    *[(HANGING, HANGING)] * 5,
    *[(HANGING, BEFORE_THIGH)] * 2,
    *[(HANGING, ON_HIP)] * 2,
    (HANGING, TALKING),
    (ON_HIP, ON_HIP),
    (ON_HIP, TALKING),
)
_TODDLER_YEARS = 4  # up to which the arms only hang
_STOOPING_YEARS = (55, 90)
_OLD_STOOP = 14


def random_stance(seed: int, years: float) -> Stance:
    draw = random.Random(f"stance {seed}").random

    def between(low: float, high: float) -> float:
        return low + (high - low) * draw()

    pair = _ARM_PAIRS[int(draw() * len(_ARM_PAIRS))]
    if years < _TODDLER_YEARS:
        pair = (HANGING, HANGING)
    if draw() < 0.5:
        pair = (pair[1], pair[0])
    left, right = (replace(arm, swing=between(-4, 5), curl=arm.curl * between(0.7, 1.3)) for arm in pair)
    return Stance(
        turn=between(-25, 25),
        lean=math.sin(between(-1, 1) * math.pi / 2),  # mostly on one leg
        closing=between(2.5, 6.5),
        step=between(-0.03, 0.2),
        toes_out=between(3, 11),
        twist=between(-7, 7),
        stoop=between(-1, 3) + _OLD_STOOP * between(0.4, 1) * float(np.interp(years, _STOOPING_YEARS, (0, 1))),
        look=(between(-3, 8), between(-25, 25), between(-4, 4)),
        arms=(left, right),
    )
