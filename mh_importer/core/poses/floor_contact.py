"""Where a captured body goes: its feet on the floor, and still while the file's are.

Arrays of contact points are frames x legs x (heel, ball), as in `capture_heights`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats
from ..model.space import UP
from .capture_solution import Solution, bones_from
from .foot_sliding import sliding_correction
from .limb_search import between_upper_joints
from .posing import Motion, posed_heads
from .reaching import HORIZONTAL, raising, reach_with_limb

_PLANTED_LIFT = 0.06  # in leg lengths: the highest that a planted point is
_PLANTED_SPEED = 0.35  # in leg lengths per second: the fastest that it moves
_INSTEP_LEAN = 0.3

_START_FRAMES = 12  # they tell how long a usual step from frame to frame is
_JUMP_STEPS = 10  # a first step that is longer than so many usual ones is a jump
_SWAY_SECONDS = 0.5  # travel is the mean over this time before and after a frame; the rest is sway


def place_on_floor(
    solution: Solution, world: Floats, legs: Sequence[Sequence[int]], frame_time: float
) -> tuple[Floats, Floats]:
    """The world rotations with the legs corrected, and the root's offsets. Each leg is a hip, a knee and an ankle."""
    upright = solution.upright
    rest = solution.rest
    hips = [leg[0] for leg in legs]
    ankles = [leg[2] for leg in legs]
    leg_length = rest.length_through(legs[0])

    file_places = upright.capture.places * leg_length / upright.anatomy.leg_length
    file_contacts = file_places[:, [[leg.end, leg.ball] for leg in upright.anatomy.legs]]
    file_lifts = solution.lifts.feet * leg_length

    heads = posed_heads(rest, world)
    rig_hips = heads[:, hips].mean(axis=1)
    rig_contacts, rig_lifts = _rig_contacts(solution, world, heads, ankles)

    # The hips travel as the file's do, at the height that lifts the lowest contact point as far as the file's.
    root_offsets = between_upper_joints(file_places, upright.anatomy.legs) - rig_hips
    root_offsets[:, 1] = np.maximum(file_lifts.min(axis=(1, 2)), 0) - rig_lifts.min(axis=(1, 2))

    world = world.copy()
    if len(world) > 2:  # fewer frames do not tell whether a foot is still
        for side, leg in enumerate(legs):
            is_planted = _is_planted(file_contacts[:, side], file_lifts[:, side], leg_length, frame_time)
            gaps = rig_contacts[:, side] + root_offsets[:, None] - file_contacts[:, side]
            goal = heads[:, ankles[side]] + sliding_correction(gaps, is_planted, leg_length)
            reach_with_limb(world, rest, leg, heads, goal)
    _keep_toes_up(solution, world, root_offsets[:, 1])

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


def _keep_toes_up(solution: Solution, world: Floats, root_heights: Floats) -> None:
    """Bend the toes where they would go through the floor. Many files have none, or stiff ones."""
    rest = solution.rest
    heads = posed_heads(rest, world)
    for side in "LR":
        foot = solution.bone_for[f"foot.{side}"]
        toes = {solution.bone_for.get(f"toe{number}-1.{side}", foot) for number in range(1, 6)}
        for toe in toes - {foot}:
            bones = bones_from(rest, toe)
            lever = rest.tails[bones[-1]] - rest.heads[toe]
            posed = rotations.applied(world[:, toe], lever)
            # Toes that point straight down bend towards the instep.
            instep = rotations.applied(world[:, foot], UP) * np.linalg.norm(lever) * _INSTEP_LEAN
            lift = np.maximum(heads[:, toe, 1] + root_heights - rest.heads[toe, 1], 0)
            depth = np.maximum(lever[1] - posed[:, 1] - lift, 0)
            world[:, bones] = rotations.multiply(raising(posed + instep, depth)[:, None], world[:, bones])


def _rig_contacts(solution: Solution, world: Floats, heads: Floats, ankles: list[int]) -> tuple[Floats, Floats]:
    """The rig's contact points and their lifts, with the root in place."""
    rest = solution.rest
    rest_heels = rest.heads[ankles]
    rest_balls = rest.tails[ankles]
    for index, side in enumerate("LR"):
        toe = solution.bone_for.get(f"toe3-1.{side}", ankles[index])
        if toe != ankles[index]:  # the default rig's foot bone ends well before it
            rest_balls[index] = rest.heads[toe]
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
