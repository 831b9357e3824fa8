"""Where a captured body goes: its feet on the floor, and still while the file's are.

A foot touches the floor with its heel or its ball. Arrays of these contact points are frames x legs x 2, with the ankle
standing for the heel. A point's lift is how much higher it is than when the foot stands flat.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats
from ..rigs.rest_pose import RestPose
from .foot_sliding import HORIZONTAL, reach_with_leg, sliding_correction
from .limb_search import Limb
from .posing import Motion, posed_heads
from .upright_captures import UprightCapture, between_upper_joints

_FLAT_LIFT = 0.02  # in leg lengths: the highest that the ankle of a flat foot is
_PLANTED_LIFT = 0.06  # in leg lengths: the highest that a planted point is
_PLANTED_SPEED = 0.35  # in leg lengths per second: the fastest that it moves
_ANKLE_HEIGHT = 0.06  # in leg lengths; other joints can lie this much lower than an ankle
_FRAMES_PER_GLITCH = 25  # one frame in so many may be too low

_START_FRAMES = 12  # they tell how long a usual step from frame to frame is
_JUMP_STEPS = 10  # a first step that is longer than so many usual ones is a jump
_SWAY_SECONDS = 0.5  # travel is the mean over this time before and after a frame; the rest is sway


def stands_flat(upright: UprightCapture, leg: Limb) -> Bools:
    """The frames in which the ankle is about as low as either ankle gets."""
    heights = upright.capture.places[..., 1]
    left, right = upright.anatomy.legs
    lowest = _low_point(np.minimum(heights[:, left.end], heights[:, right.end]))
    return heights[:, leg.end] < lowest + _FLAT_LIFT * upright.anatomy.leg_length


def place_on_floor(
    upright: UprightCapture, rest: RestPose, world: Floats, legs: Sequence[Sequence[int]], frame_time: float
) -> tuple[Floats, Floats]:
    """The world rotations with the legs corrected, and the root's offsets. Each leg is a hip, a knee and an ankle."""
    hips = [leg[0] for leg in legs]
    ankles = [leg[2] for leg in legs]
    leg_length = float(np.linalg.norm(np.diff(rest.heads[legs[0]], axis=0), axis=1).sum())

    file_places = upright.capture.places * leg_length / upright.anatomy.leg_length
    file_contacts = file_places[:, [_contact_joints(leg) for leg in upright.anatomy.legs]]
    file_lifts = _file_lifts(upright, file_places, file_contacts, leg_length)

    heads = posed_heads(rest, world)
    rig_hips = heads[:, hips].mean(axis=1)
    rig_contacts, rig_lifts = _rig_contacts(rest, world, heads, ankles)

    # The hips travel as the file's do, at the height that lifts the lowest contact point as far as the file's.
    root_offsets = between_upper_joints(file_places, upright.anatomy.legs) - rig_hips
    root_offsets[:, 1] = np.maximum(file_lifts.min(axis=(1, 2)), 0) - rig_lifts.min(axis=(1, 2))

    world = world.copy()
    if len(world) > 2:  # fewer frames do not tell whether a foot is still
        for side, leg in enumerate(legs):
            is_planted = _is_planted(file_contacts[:, side], file_lifts[:, side], leg_length, frame_time)
            gaps = rig_contacts[:, side] + root_offsets[:, None] - file_contacts[:, side]
            goal = heads[:, ankles[side]] + sliding_correction(gaps, is_planted, leg_length)
            reach_with_leg(world, rest, leg, heads, goal)

    # A motion starts where the character stands.
    hip_offsets = root_offsets + (rig_hips - rest.heads[hips].mean(axis=0))
    return world, root_offsets - hip_offsets[_start_frame(hip_offsets)] * HORIZONTAL


def kept_in_place(motion: Motion) -> Motion:
    """The motion without its travel over the ground, but with the sway of each step."""
    offsets = motion.root_offsets
    if offsets is None or len(offsets) < 2:
        return motion
    radius = max(int(_SWAY_SECONDS / motion.frame_time), 1)
    window = np.hanning(2 * radius + 1)
    # An odd reflection carries the travel on at both ends, where the mean would otherwise lag.
    padded = np.pad(offsets, ((radius, radius), (0, 0)), "reflect", reflect_type="odd")
    travel = np.column_stack([np.convolve(axis, window / window.sum(), "valid") for axis in padded.T])
    return replace(motion, root_offsets=offsets - travel * HORIZONTAL)


def _low_point(heights: Floats) -> float:
    """Nearly the lowest height. The very lowest may be a glitch, or a T-pose that was put in front."""
    return float(np.sort(heights)[len(heights) // _FRAMES_PER_GLITCH])


def _contact_joints(leg: Limb) -> list[int]:
    ball = leg.below_end[0] if leg.below_end else leg.end  # some files end at the ankle
    return [leg.end, ball]


def _file_lifts(upright: UprightCapture, places: Floats, contacts: Floats, leg_length: float) -> Floats:
    """The lifts of the file's contact points. Its floor may be at any height."""
    # Each ball is raised to where its ankle is when flat, so that one level serves for all four points.
    heights = contacts[..., 1].copy()
    largest_drop = 0.0
    for side, leg in enumerate(upright.anatomy.legs):
        is_flat = stands_flat(upright, leg)
        if is_flat.any():
            ankle_to_ball_drop = float(np.median(heights[is_flat, side, 0] - heights[is_flat, side, 1]))
            heights[:, side, 1] += ankle_to_ball_drop
            largest_drop = max(largest_drop, ankle_to_ball_drop)

    # The feet of a body that lies or stands on its hands never come down, and then its lowest joint tells the level.
    level_by_feet = _low_point(heights.min(axis=(1, 2)))
    level_by_any_joint = _low_point(places[..., 1].min(axis=1)) + _ANKLE_HEIGHT * leg_length + largest_drop
    return heights - min(level_by_feet, level_by_any_joint)


def _rig_contacts(rest: RestPose, world: Floats, heads: Floats, ankles: list[int]) -> tuple[Floats, Floats]:
    """The rig's contact points and their lifts, with the root in place. They are the ends of its foot bones."""
    rest_heels = rest.heads[ankles]
    rest_balls = rest.tails[ankles]
    heels = heads[:, ankles]
    balls = heels + rotations.applied(world[:, ankles], rest_balls - rest_heels)
    contacts = np.stack([heels, balls], axis=2)
    rest_contacts = np.stack([rest_heels, rest_balls], axis=1)
    return contacts, contacts[..., 1] - rest_contacts[..., 1]


def _is_planted(contacts: Floats, lifts: Floats, leg_length: float, frame_time: float) -> Bools:
    """Per frame, whether the heel and whether the ball of one foot are low and still."""
    speeds = np.linalg.norm(np.gradient(contacts, axis=0), axis=-1) / frame_time
    return (lifts < _PLANTED_LIFT * leg_length) & (speeds < _PLANTED_SPEED * leg_length)


def _start_frame(places: Floats) -> int:
    """The first frame, or the second if the body jumps there, as from a T-pose that was put in front."""
    if len(places) < _START_FRAMES:
        return 0
    steps = np.linalg.norm(np.diff(places[:_START_FRAMES], axis=0), axis=1)
    if steps[0] > _JUMP_STEPS * np.median(steps):
        return 1
    return 0
