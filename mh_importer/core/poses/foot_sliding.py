"""Holding a planted foot still. It would slide, since the rig's legs have other proportions than a capture's."""

import numpy as np

from ..common.arrays import Bools, Floats
from .reaching import HORIZONTAL

_MAX_CORRECTION = 0.07  # in leg lengths
_MAX_STEP_IN_CONTACT = 3  # in frames; planted frames that are further apart are two contacts


def sliding_correction(gaps: Floats, is_planted: Bools, leg_length: float) -> Floats:
    """Per frame, the offset that keeps a foot at one distance from the file's while it is planted.

    `gaps` go from the file's foot to the rig's. They and `is_planted` are given for the heel and the ball.
    """
    planted_frames = np.flatnonzero(is_planted.any(axis=1))
    if not len(planted_frames):
        return np.zeros((len(gaps), 3))
    slid = _distance_slid(gaps, is_planted)[planted_frames]

    # During each contact, the foot is held where it is on average.
    starts_contact = np.diff(planted_frames, prepend=planted_frames[0]) > _MAX_STEP_IN_CONTACT
    contact_of_frame = np.cumsum(starts_contact)
    sums = np.column_stack([np.bincount(contact_of_frame, axis) for axis in slid.T])
    means = sums / np.bincount(contact_of_frame)[:, None]
    while_planted = means[contact_of_frame] - slid

    # In the air, it blends from one contact's correction to the next one's.
    frames = np.arange(len(gaps))
    correction = np.column_stack([np.interp(frames, planted_frames, axis) for axis in while_planted.T])
    lengths = np.linalg.norm(correction, axis=1, keepdims=True) + 1e-9
    return correction * np.minimum(1, _MAX_CORRECTION * leg_length / lengths)


def _distance_slid(gaps: Floats, is_planted: Bools) -> Floats:
    """How far a foot has slid up to each frame: by its heel while that stays planted, and else by its ball."""
    stays_planted = is_planted[1:] & is_planted[:-1]
    steps = np.diff(gaps, axis=0) * HORIZONTAL
    ball_steps = np.where(stays_planted[:, 1, None], steps[:, 1], 0)
    foot_steps = np.where(stays_planted[:, 0, None], steps[:, 0], ball_steps)
    return np.concatenate([np.zeros((1, 3)), np.cumsum(foot_steps, axis=0)])
