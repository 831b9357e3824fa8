"""Where a captured body goes: its feet on the floor, and still while the file's are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, unit
from ..rigs.rest_pose import RestPose
from .anatomy import Limb
from .posing import Motion, posed_heads
from .upright_captures import UprightCapture, X

_LOW, _STILL = 0.06, 0.35  # of a planted foot: in leg lengths, and in those per second
_MOST_CORRECTION = 0.07  # in leg lengths
_ANKLE_HEIGHT = 0.06  # in leg lengths; other joints can lie this much lower than an ankle


def stands_flat(upright: UprightCapture, leg: Limb) -> Bools:
    """The frames in which the ankle is about as low as either ankle gets."""
    heights = upright.capture.places[:, [each.end for each in upright.anatomy.legs], 1]
    return upright.capture.places[:, leg.end, 1] < _low(heights.min(axis=1)) + 0.02 * upright.anatomy.leg_length


def place_on_floor(
    upright: UprightCapture, rest: RestPose, world: Floats, legs: Sequence[Sequence[int]], frame_time: float
) -> tuple[Floats, Floats]:
    """The world rotations with the legs corrected, and the root's shifts. `legs` are hip, knee and ankle."""
    anatomy = upright.anatomy
    length = float(np.linalg.norm(np.diff(rest.heads[legs[0]], axis=0), axis=1).sum())
    theirs = upright.capture.places * length / anatomy.leg_length
    heads, hips = posed_heads(rest, world), [leg[0] for leg in legs]
    shifts = theirs[:, [leg.upper for leg in anatomy.legs]].mean(axis=1) - heads[:, hips].mean(axis=1)

    # Each foot touches with its heel or with its ball. Heights count from where each is when it stands flat.
    their_marks = [[leg.end, (leg.chain[leg.chain.index(leg.end) :] * 2)[1]] for leg in anatomy.legs]
    their_feet = theirs[:, their_marks]
    drops = [
        np.median(np.diff(their_feet[:, i, :, 1])[flat]) if (flat := stands_flat(upright, leg)).any() else 0.0
        for i, leg in enumerate(anatomy.legs)
    ]
    their_heights = their_feet[..., 1] - np.multiply.outer(drops, (0, 1))
    floor = min(
        _low(their_heights.min(axis=(1, 2))),
        _low(theirs[..., 1].min(axis=1)) + _ANKLE_HEIGHT * length + max(-min(drops), 0),
    )
    their_heights = their_heights - floor
    ankles = [leg[2] for leg in legs]
    feet = heads[:, ankles, None] + np.stack(
        [np.zeros((len(world), 2, 3)), rotations.applied(world[:, ankles], rest.tails[ankles] - rest.heads[ankles])],
        axis=2,
    )
    heights = feet[..., 1] - np.stack([rest.heads[ankles, 1], rest.tails[ankles, 1]], axis=1)
    shifts[:, 1] = np.maximum(their_heights.min(axis=(1, 2)), 0) - heights.min(axis=(1, 2))

    world = world.copy()
    for side, leg in enumerate(legs if len(world) > 2 else ()):
        speeds = np.linalg.norm(np.gradient(their_feet[:, side], axis=0), axis=-1) / frame_time
        planted = (their_heights[:, side] < _LOW * length) & (speeds < _STILL * length)
        correction = _against_sliding(feet[:, side] + shifts[:, None] - their_feet[:, side], planted)
        correction *= np.minimum(
            1, _MOST_CORRECTION * length / (np.linalg.norm(correction, axis=1, keepdims=True) + 1e-9)
        )
        _reach(world, rest, leg, heads[:, leg], heads[:, leg[2]] + correction)
    return world, shifts - _start(shifts, heads[:, hips].mean(axis=1) - rest.heads[hips].mean(axis=0))


def kept_in_place(motion: Motion) -> Motion:
    """Without its travel over the ground, but with the sway of each step."""
    if motion.root_offsets is None or len(motion.root_offsets) < 2:
        return motion
    reach = max(int(0.5 / motion.frame_time), 1)
    padded, window = (
        np.pad(motion.root_offsets, ((reach, reach), (0, 0)), "reflect", reflect_type="odd"),
        np.hanning(2 * reach + 1),
    )
    path = np.column_stack([np.convolve(axis, window / window.sum(), "valid") for axis in padded.T])
    return replace(motion, root_offsets=motion.root_offsets - path * (1, 0, 1))


def _low(heights: Floats) -> float:
    """Not the very lowest, which may be a glitch or a T-pose that was put in front."""
    return float(np.sort(heights)[len(heights) // 25])


def _start(shifts: Floats, hip_shifts: Floats) -> Floats:
    """A motion starts where the character stands. A first frame that jumps is no part of it."""
    places = shifts + hip_shifts
    steps = np.linalg.norm(np.diff(places[:12], axis=0), axis=1)
    return places[int(len(steps) > 10 and steps[0] > 10 * np.median(steps))] * (1, 0, 1)


def _against_sliding(apart: Floats, planted: Bools) -> Floats:
    """What keeps a foot at one distance from the file's while it is planted. Both have a heel and a ball."""
    held = planted[1:] & planted[:-1]
    steps = np.diff(apart, axis=0) * (1, 0, 1)
    slid = np.concatenate(
        [np.zeros((1, 3)), np.cumsum(np.where(held[:, :1], steps[:, 0], steps[:, 1] * held[:, 1:]), axis=0)]
    )
    if not len(frames := np.flatnonzero(planted.any(axis=1))):
        return np.zeros_like(slid)
    # Short gaps are noise. Each contact is corrected about its middle, and the swings lead from one to the next.
    contact = np.cumsum(np.diff(frames, prepend=frames[0]) > 3)
    means = np.column_stack([np.bincount(contact, axis) for axis in slid[frames].T]) / np.bincount(contact)[:, None]
    return np.column_stack(
        [np.interp(np.arange(len(slid)), frames, axis) for axis in (means[contact] - slid[frames]).T]
    )


def _reach(world: Floats, rest: RestPose, leg: Sequence[int], joints: Floats, goal: Floats) -> None:
    """Bend and swing a leg so that its ankle is at the goal, as far as it can without snapping straight."""
    hip, knee, ankle = joints.transpose(1, 0, 2)
    thigh, shin = (np.linalg.norm(part, axis=1) for part in (knee - hip, ankle - knee))
    now, wanted = (np.linalg.norm(end - hip, axis=1) for end in (ankle, goal))
    wanted = np.minimum(wanted, now + 0.7 * (thigh + shin - now))
    angles = [np.arccos(np.clip((each**2 - thigh**2 - shin**2) / (2 * thigh * shin), -1, 1)) for each in (now, wanted)]
    axis = unit(
        np.cross(unit(knee - hip), unit(ankle - knee)) + 0.1 * rotations.applied(world[:, rest.parents[leg[1]]], X)
    )
    bend = rotations.from_vector(axis * (angles[1] - angles[0])[:, None])
    swing = rotations.between(unit(knee + rotations.applied(bend, ankle - knee) - hip), unit(goal - hip))
    bone, turn = leg[2], rotations.multiply(swing, bend)
    while bone != leg[0]:
        turn = swing if bone == leg[1] else turn
        bone = rest.parents[bone]
        world[:, bone] = rotations.multiply(turn, world[:, bone])
