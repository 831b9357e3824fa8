"""Pose one rig so that its skin lands where another rig puts it.

A skinned point is a sum of fixed levers, each turned by one bone's world rotation. So the squared
distance between the two skins depends on the rotations through two small tables, whatever the
number of points, and is minimised bone by bone, for all frames at once.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..common.report import progress
from ..model.mesh import SKIN_VERTICES
from ..model.weights import Weights, dense
from ..rigs.rest_pose import RestPose
from .posing import Motion, local_rotations, world_rotations

SAMPLE = np.arange(0, SKIN_VERTICES, 5)
_SWEEPS = 12
_FRAMES_AT_ONCE = 250
# A bone with a shorter lever than this share of the body's height keeps its natural rotation.
# Otherwise fingers would bend to make up for an error at the shoulder.
_STIFF_LEVER = 0.02


@record
class Skinning:
    rest: RestPose
    weights: Weights  # at least those of `SAMPLE`


@record
class _Levers:
    shares: Floats  # points x bones
    carried: Floats  # per bone, the weight on it and on all below it
    arms: Floats  # points x (bones * 3), centred
    mean_arm: Floats
    mean_anchor: Floats


def retarget(motion: Motion, source: Skinning, target: Skinning, body: Floats, face: Collection[str]) -> Motion:
    """The target's `face` bones only copy their namesakes, so that a body pose never makes a face."""
    in_face = np.array([name in face for name in target.rest.names])[:, None]
    points = body[SAMPLE]
    theirs, ours = _levers(source, points), _levers(target, points)
    overlap = theirs.shares.T @ ours.shares
    stiffness = np.maximum(ours.carried, 1e-3) * (_STIFF_LEVER * np.ptp(points[:, 1])) ** 2
    pull, coupling = theirs.arms.T @ ours.arms, ours.arms.T @ ours.arms

    turns, shifts, order = [], [], _depth_first(target.rest.parents)
    given = motion.for_bones(source.rest.names).rotations
    for start in progress(range(0, len(given), _FRAMES_AT_ONCE)):
        world = world_rotations(given[start : start + _FRAMES_AT_ONCE], source.rest.parents)
        goal = _side_by_side(rotations.to_matrix(world))
        natural = _natural(world, overlap, target.rest)
        fitted = _descend(rotations.to_matrix(natural), goal @ pull, coupling, stiffness, order)
        turns.append(local_rotations(rotations.from_matrix(fitted), target.rest.parents))
        shifts.append(goal @ theirs.mean_arm - _side_by_side(fitted) @ ours.mean_arm)
    moved = np.concatenate(shifts) + theirs.mean_anchor - ours.mean_anchor
    moved += 0 if motion.root_offsets is None else motion.root_offsets
    local = np.where(in_face, motion.for_bones(target.rest.names).rotations, np.concatenate(turns))
    return Motion(target.rest.names, local, moved, motion.frame_time)


def _depth_first(parents: Sequence[int]) -> list[int]:
    """Blender's order of bones, so that the result is the same with and without it."""
    lineages: list[tuple[int, ...]] = []
    for bone, parent in enumerate(parents):
        lineages.append((*(lineages[parent] if parent >= 0 else ()), bone))
    return sorted(range(len(parents)), key=lineages.__getitem__)


def _levers(skinning: Skinning, points: Floats) -> _Levers:
    rest = skinning.rest
    shares = dense(skinning.weights, rest.names, SAMPLE)
    shares[shares.sum(axis=1) <= 0, 0] = 1
    shares /= shares.sum(axis=1, keepdims=True)
    arms = shares.T[:, :, None] * (points - rest.heads[:, None])
    below, anchor = shares.T.copy(), np.zeros(3)
    for bone, parent in reversed(list(enumerate(rest.parents))):
        if parent >= 0:
            arms[parent] += np.outer(below[bone], rest.heads[bone] - rest.heads[parent])
            below[parent] += below[bone]
        else:
            anchor += below[bone].mean() * rest.heads[bone]
    flat = arms.transpose(1, 0, 2).reshape(len(points), -1)
    return _Levers(shares, below.sum(axis=1), flat - flat.mean(axis=0), flat.mean(axis=0), anchor)


def _side_by_side(matrices: Floats) -> Floats:
    return matrices.transpose(0, 2, 1, 3).reshape(len(matrices), 3, -1)


def _natural(theirs: Floats, overlap: Floats, rest: RestPose) -> Floats:
    """Each bone turns as the source bones under its skin do; one without skin turns with its parent."""
    ours = rotations.identity(len(theirs), len(rest.names))
    for bone, parent in enumerate(rest.parents):
        if len(under := np.flatnonzero(overlap[:, bone])):
            signs = np.sign((theirs[:, under] * theirs[:, overlap[:, bone].argmax(), None]).sum(axis=-1))
            ours[:, bone] = unit(np.einsum("fs,fsq->fq", signs * overlap[under, bone], theirs[:, under]))
        elif parent >= 0:
            ours[:, bone] = ours[:, parent]
    return ours


def _descend(natural: Floats, pull: Floats, coupling: Floats, stiffness: Floats, order: list[int]) -> Floats:
    """Gauss-Newton steps on one bone at a time."""
    frames, bones = natural.shape[:2]
    current = _side_by_side(natural).copy()
    blocks = [slice(3 * bone, 3 * bone + 3) for bone in range(bones)]
    spreads = [coupling[block, block] + stiff * np.eye(3) for block, stiff in zip(blocks, stiffness, strict=True)]
    yields = [np.linalg.inv(np.trace(spread) * np.eye(3) - spread) for spread in spreads]
    for _ in range(_SWEEPS):
        for bone in order:
            block = blocks[bone]
            present = (current.reshape(3 * frames, -1) @ coupling[:, block]).reshape(frames, 3, 3)
            force = pull[:, :, block] - present + stiffness[bone] * natural[:, bone]
            local = current[:, :, block].transpose(0, 2, 1) @ force
            torque = local[:, (2, 0, 1), (1, 2, 0)] - local[:, (1, 2, 0), (2, 0, 1)]
            current[:, :, block] = current[:, :, block] @ rotations.to_matrix(
                rotations.from_vector(torque @ yields[bone])
            )
    return current.reshape(frames, 3, bones, 3).transpose(0, 2, 1, 3)
