"""Pose one rig so that its skin lands where another rig puts it.

A skinned point is a sum of fixed levers, each turned by one bone's world rotation. So the squared
distance between the two skins depends on the rotations through two small tables, whatever the
number of points, and is minimised bone by bone, for all frames at once.

With a rig's rotation matrices side by side in one of 3 x (bones * 3), its skin is `rotations @ arms.T`. The tables
are `source.arms.T @ target.arms` and `target.arms.T @ target.arms`. Both skins are centred for the fit, and the
way from one centre to the other becomes the root's offset.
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

SAMPLE = np.arange(0, SKIN_VERTICES, 5)  # the vertices on which the skins are compared
_SWEEPS = 12  # through all bones
_FRAMES_AT_ONCE = 250  # between two reports of progress
# A bone with a shorter lever than this share of the body's height keeps its natural rotation.
# Otherwise fingers would bend to make up for an error at the shoulder.
_STIFF_LEVER = 0.02
_LEAST_CARRIED = 1e-3  # in vertices; keeps the step of a bone without skin defined


@record
class Skinning:
    rest: RestPose
    weights: Weights  # at least those of `SAMPLE`


@record
class _Levers:
    """A rig's skin as a linear function of its bones' world rotations."""

    shares: Floats  # points x bones; the weights, adding up to one
    carried: Floats  # per bone, the weight on it and on all below it
    arms: Floats  # points x (bones * 3), centred
    mean_arm: Floats  # what centring took off the arms
    mean_anchor: Floats  # the part of the skin's centre that no rotation moves


def retarget(motion: Motion, source: Skinning, target: Skinning, body: Floats, face: Collection[str]) -> Motion:
    """The motion of the target rig that brings its skin nearest to where the source's motion puts it.

    The target's `face` bones only copy their namesakes, so that a body pose never makes a face.
    """
    points = body[SAMPLE]
    source_levers = _levers(source, points)
    target_levers = _levers(target, points)
    overlap = source_levers.shares.T @ target_levers.shares  # how much skin each two bones have in common
    pull = source_levers.arms.T @ target_levers.arms
    coupling = target_levers.arms.T @ target_levers.arms
    height = np.ptp(points[:, 1])
    stiffness = np.maximum(target_levers.carried, _LEAST_CARRIED) * (_STIFF_LEVER * height) ** 2
    order = _depth_first(target.rest.parents)

    source_local = motion.for_bones(source.rest.names).rotations
    local_batches = []
    offset_batches = []
    for start in progress(range(0, len(source_local), _FRAMES_AT_ONCE)):
        source_world = world_rotations(source_local[start : start + _FRAMES_AT_ONCE], source.rest.parents)
        goal = _side_by_side(rotations.to_matrix(source_world))
        natural = _natural_rotations(source_world, overlap, target.rest)
        fitted = _descend(rotations.to_matrix(natural), goal @ pull, coupling, stiffness, order)
        local_batches.append(local_rotations(rotations.from_matrix(fitted), target.rest.parents))
        offset_batches.append(goal @ source_levers.mean_arm - _side_by_side(fitted) @ target_levers.mean_arm)

    root_offsets = np.concatenate(offset_batches) + source_levers.mean_anchor - target_levers.mean_anchor
    if motion.root_offsets is not None:
        root_offsets += motion.root_offsets
    in_face = np.array([name in face for name in target.rest.names])
    of_namesakes = motion.for_bones(target.rest.names).rotations
    local = np.where(in_face[:, None], of_namesakes, np.concatenate(local_batches))
    return Motion(target.rest.names, local, root_offsets, motion.frame_time)


def _depth_first(parents: Sequence[int]) -> list[int]:
    """Blender's order of bones, so that the result is the same with and without it."""
    lineages: list[tuple[int, ...]] = []
    for bone, parent in enumerate(parents):
        ancestors = lineages[parent] if parent >= 0 else ()
        lineages.append((*ancestors, bone))
    return sorted(range(len(parents)), key=lambda bone: lineages[bone])


def skin_levers(skinning: Skinning, points: Floats) -> tuple[Floats, Floats, Floats]:
    """For the points of `SAMPLE`: their shares of each bone, their arms, and what of them no rotation moves."""
    rest = skinning.rest
    shares = dense(skinning.weights, rest.names, SAMPLE)
    unweighted = shares.sum(axis=1) <= 0
    shares[unweighted, 0] = 1
    shares /= shares.sum(axis=1, keepdims=True)

    # A bone moves a point in two ways. By its own weight, it swings the lever from its head to the point.
    arms = shares.T[:, :, None] * (points - rest.heads[:, None])
    # By the weight on each child and all below that, it swings the lever from its head to the child's.
    carried = shares.T.copy()
    anchors = np.zeros((len(points), 3))
    for bone in reversed(range(len(rest.parents))):
        parent = rest.parents[bone]
        if parent >= 0:
            arms[parent] += np.outer(carried[bone], rest.heads[bone] - rest.heads[parent])
            carried[parent] += carried[bone]
        else:
            anchors += np.outer(carried[bone], rest.heads[bone])
    return shares, arms.transpose(1, 0, 2).reshape(len(points), -1), anchors


def _levers(skinning: Skinning, points: Floats) -> _Levers:
    shares, arms, anchors = skin_levers(skinning, points)
    carried = shares.sum(axis=0)
    for bone, parent in reversed(list(enumerate(skinning.rest.parents))):
        if parent >= 0:
            carried[parent] += carried[bone]
    mean_arm = arms.mean(axis=0)
    return _Levers(shares, carried, arms - mean_arm, mean_arm, anchors.mean(axis=0))


def _side_by_side(matrices: Floats) -> Floats:
    """The matrices of frames x bones x 3 x 3 as frames x 3 x (bones * 3)."""
    return matrices.transpose(0, 2, 1, 3).reshape(len(matrices), 3, -1)


def _natural_rotations(source_world: Floats, overlap: Floats, rest: RestPose) -> Floats:
    """A first guess at the target's world rotations: per bone, the mean of the source bones under its skin.

    A bone without skin rotates with its parent.
    """
    world = rotations.identity(len(source_world), len(rest.names))
    for bone, parent in enumerate(rest.parents):
        under = np.flatnonzero(overlap[:, bone])
        if len(under):
            quaternions = source_world[:, under]
            # q and -q are the same rotation, and would cancel out. So all get the sign of the one that counts most.
            strongest = source_world[:, overlap[:, bone].argmax(), None]
            signs = np.sign((quaternions * strongest).sum(axis=-1))
            world[:, bone] = unit(np.einsum("fs,fsq->fq", signs * overlap[under, bone], quaternions))
        elif parent >= 0:
            world[:, bone] = world[:, parent]
    return world


def _descend(natural: Floats, pull: Floats, coupling: Floats, stiffness: Floats, order: list[int]) -> Floats:
    """The world matrices that fit best, by Gauss-Newton steps from the natural ones, on one bone at a time.

    Think of springs that draw each point to its goal, and each bone to its natural rotation. A step rotates one
    bone by the torque of those springs, divided by the inertia of what it carries.
    """
    frame_count, bone_count = natural.shape[:2]
    current = _side_by_side(natural).copy()
    blocks = [slice(3 * bone, 3 * bone + 3) for bone in range(bone_count)]  # each bone's columns
    inverse_inertias = []
    for bone, block in enumerate(blocks):
        spread = coupling[block, block] + stiffness[bone] * np.eye(3)
        inertia = np.trace(spread) * np.eye(3) - spread
        inverse_inertias.append(np.linalg.inv(inertia))

    for _ in range(_SWEEPS):
        for bone in order:
            block = blocks[bone]
            # `moments` is the sum over all points of the outer product of their error and this bone's lever.
            reached = (current.reshape(3 * frame_count, -1) @ coupling[:, block]).reshape(frame_count, 3, 3)
            moments = pull[:, :, block] - reached + stiffness[bone] * natural[:, bone]
            # In the bone's axes, its antisymmetric part is the sum of their cross products.
            local = current[:, :, block].transpose(0, 2, 1) @ moments
            torque = local[:, (2, 0, 1), (1, 2, 0)] - local[:, (1, 2, 0), (2, 0, 1)]
            step = rotations.from_vector(torque @ inverse_inertias[bone])
            current[:, :, block] = current[:, :, block] @ rotations.to_matrix(step)
    return current.reshape(frame_count, 3, bone_count, 3).transpose(0, 2, 1, 3)
