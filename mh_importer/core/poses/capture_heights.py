"""How far each part of a captured body is above its floor, in leg lengths. That floor may be at any height.

A foot touches the floor with its heel or its ball, and the ankle stands for the heel. A part's lift is how much higher
it is than when it touches.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.arrays import Bools, Floats
from ..common.records import record
from .limb_search import Limb, between_upper_joints
from .upright_captures import UprightCapture

# How far above the floor a joint may be while its part lies on it. On a thin body it is half that.
_THICKNESS = {"trunk": 0.2, "head": 0.16, "knee": 0.11, "elbow": 0.08, "wrist": 0.08}
_TOUCHING = 0.08  # the lift from which a part does not count as lying at all
_NEAR_FLOOR = (0.15, 0.3)  # as its other parts rise through these lifts, a body is left to its feet
_HOVER = (0.14, 0.3)  # a lasting lift up to the first is a fault of the file; from the second on, it is a bench
_LONGEST_LEAP = 0.6  # seconds

_FLAT_LIFT = 0.02  # the highest that the ankle of a flat foot is
_BALL_HEIGHT = 0.025
_LEAST_ANKLE_HEIGHT = 0.07
_FLOOR_DOUBT = 0.06  # by how much other parts must be lower than the feet, to tell the floor in their place
_FRAMES_PER_GLITCH = 25  # one frame in so many may be too low


@record
class Lifts:
    feet: Floats  # frames x legs x (heel, ball)
    parts: dict[str, Floats]  # per frame, by a name such as "head" or "knee.L"


def lifts_of(upright: UprightCapture, frame_time: float) -> Lifts:
    heights = upright.capture.places[..., 1] / upright.anatomy.leg_length
    # Each ball is raised to where its ankle is when flat, so that one level serves for all four points.
    feet = heights[:, [[leg.end, leg.ball] for leg in upright.anatomy.legs]]
    ankle_height = _LEAST_ANKLE_HEIGHT
    for side, leg in enumerate(upright.anatomy.legs):
        is_flat = stands_flat(upright, leg)
        if is_flat.any():
            drop = max(float(np.median(feet[is_flat, side, 0] - feet[is_flat, side, 1])), 0)
            feet[:, side, 1] += drop
            ankle_height = max(ankle_height, drop + _BALL_HEIGHT)
    floor = _low_point(feet.min(axis=(1, 2))) - ankle_height

    # The feet of a body that lies or stands on its hands may never come down.
    joints = _joint_heights(upright)
    undersides = [height - _thickness_of(name) / 2 for name, height in joints.items()]
    floor = min(floor, _low_point(np.min(undersides, axis=0)) + _FLOOR_DOUBT)

    parts = {name: height - floor - _thickness_of(name) for name, height in joints.items()}
    lifts = Lifts(feet - floor - ankle_height, parts)
    hover = _hover(lifts, frame_time)
    return Lifts(lifts.feet - hover[:, None, None], {name: np.maximum(lift - hover, 0) for name, lift in parts.items()})


def nearness_to_floor(lifts: Lifts) -> Floats:
    """Per frame, 1 if more than the feet may touch the floor, going to 0 as the body rises."""
    return np.interp(np.min(list(lifts.parts.values()), axis=0), _NEAR_FLOOR, (1, 0))


def contact_of(lift: Floats) -> Floats:
    """1 for a part that lies on the floor, going to 0 as it leaves it."""
    return np.clip(1 - lift / _TOUCHING, 0, 1)


def stands_flat(upright: UprightCapture, leg: Limb) -> Bools:
    """The frames in which the ankle is about as low as either ankle gets."""
    heights = upright.capture.places[..., 1]
    left, right = upright.anatomy.legs
    lowest = _low_point(np.minimum(heights[:, left.end], heights[:, right.end]))
    return heights[:, leg.end] < lowest + _FLAT_LIFT * upright.anatomy.leg_length


def _hover(lifts: Lifts, frame_time: float) -> Floats:
    """Per frame, how far a body that is down stays just above the floor, for longer than any leap lasts."""
    least = np.min([lifts.feet.min(axis=(1, 2)), *lifts.parts.values()], axis=0)
    radius = min(int(_LONGEST_LEAP / 2 / max(frame_time, 1e-3)), len(least))
    lasting = sliding_window_view(np.pad(least, radius, "edge"), 2 * radius + 1).min(axis=1)
    slight, furniture = _HOVER
    return np.interp(lasting, (0, slight, furniture), (0, slight, 0)) * nearness_to_floor(lifts)


def _joint_heights(upright: UprightCapture) -> dict[str, Floats]:
    anatomy = upright.anatomy
    places = upright.capture.places / anatomy.leg_length
    hips = between_upper_joints(places, anatomy.legs)
    shoulders = between_upper_joints(places, anatomy.arms)
    # On its side, the trunk lies on one shoulder, which is thinner.
    lower_shoulder = places[:, [arm.upper for arm in anatomy.arms], 1].min(axis=1) + _THICKNESS["trunk"] / 2
    heights = {"trunk": np.min([hips[:, 1], shoulders[:, 1], lower_shoulder], axis=0)}
    heights["head"] = places[:, anatomy.neck[-1], 1] if anatomy.neck else shoulders[:, 1]
    for side, arm, leg in zip("LR", anatomy.arms, anatomy.legs, strict=True):
        heights[f"knee.{side}"] = places[:, leg.middle, 1]
        heights[f"elbow.{side}"] = places[:, arm.middle, 1]
        heights[f"wrist.{side}"] = places[:, arm.end, 1]
    return heights


def _thickness_of(part: str) -> float:
    return _THICKNESS[part.partition(".")[0]]


def _low_point(heights: Floats) -> float:
    """Nearly the lowest height. The very lowest may be a glitch, or a T-pose that was put in front."""
    return float(np.sort(heights)[len(heights) // _FRAMES_PER_GLITCH])
