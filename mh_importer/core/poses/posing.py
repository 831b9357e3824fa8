"""Poses as rotations in MakeHuman's axes, and what they do to bones and skin."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, matrices_of, transformed, transformed_vectors
from ..common.records import record
from ..formats.bvh import Bvh
from ..model.space import nearest_rotation
from ..model.weights import Weights, transferred
from ..rigs.bone_names import default_bones_in
from ..rigs.rest_pose import RestPose

FootPose = dict[str, list[float]]  # a quaternion for bones of the default rig


@record
class Motion:
    """Each rotation is about the bone's head and relative to its parent."""

    bones: tuple[str, ...]
    rotations: Floats  # frames x bones x quaternion
    root_offsets: Floats | None = None  # of the root bones, per frame
    frame_time: float = 0.0

    def for_bones(self, bones: Sequence[str]) -> "Motion":
        """The motion of exactly these bones; those that it lacks are at rest."""
        index = {name: i for i, name in enumerate(self.bones)}
        padded = np.concatenate([self.rotations, rotations.identity(len(self.rotations), 1)], axis=1)
        return Motion(
            tuple(bones), padded[:, [index.get(name, -1) for name in bones]], self.root_offsets, self.frame_time
        )

    def at(self, frame: int) -> "Motion":
        shifts = None if self.root_offsets is None else self.root_offsets[[frame]]
        return Motion(self.bones, self.rotations[[frame]], shifts, self.frame_time)

    def without(self, bones: Collection[str]) -> "Motion":
        return self.for_bones([name for name in self.bones if name not in bones])

    def moved_bones(self) -> set[str]:
        moves = np.abs(self.rotations[..., 1:]).max(axis=(0, 2)) > 1e-6
        return {name for name, moved in zip(self.bones, moves, strict=True) if moved}


def still_pose(bones: Sequence[str], turns: Floats) -> Motion:
    return Motion(tuple(bones), turns.reshape(1, len(bones), 4))


def overlaid(motion: Motion, pose: Motion) -> Motion:
    """The motion with some of its bones held in a pose."""
    turns = motion.rotations.copy()
    turns[:, [motion.bones.index(name) for name in pose.bones]] = pose.rotations
    return Motion(motion.bones, turns, motion.root_offsets, motion.frame_time)


def foot_pose(bvh: Bvh) -> FootPose:
    feet = set(default_bones_in("Feet"))
    return {name: turn for name, turn in zip(bvh.names, bvh.rotations[0].tolist(), strict=True) if name in feet}


def world_rotations(local: Floats, parents: Sequence[int]) -> Floats:
    """Each bone's rotation with those of all its ancestors. Parents come first."""
    world = np.array(local)
    for bone, parent in enumerate(parents):
        if parent >= 0:
            world[:, bone] = rotations.multiply(world[:, parent], local[:, bone])
    return world


def local_rotations(world: Floats, parents: Sequence[int]) -> Floats:
    """The reverse of `world_rotations`."""
    above = np.concatenate([world, rotations.identity(len(world), 1)], axis=1)[:, list(parents)]
    return rotations.multiply(rotations.inverse(above), world)


def bone_moves(rest: RestPose, motion: Motion) -> tuple[Floats, Floats]:
    """Per frame and bone: its rotation less the identity, and how far its head moves. The roots stay in place."""
    turns = rotations.to_matrix(world_rotations(motion.for_bones(rest.names).rotations, rest.parents)) - np.eye(3)
    head_offsets = np.zeros((len(turns), len(rest.names), 3))
    for bone, parent in enumerate(rest.parents):
        if parent >= 0:
            head_offsets[:, bone] = head_offsets[:, parent] + turns[:, parent] @ (rest.heads[bone] - rest.heads[parent])
    return turns, head_offsets


def skin_offsets(rest: RestPose, motion: Motion, points: Floats, weights: Weights) -> Floats:
    """How far linear blend skinning moves each point, per frame. The roots stay in place."""
    turns, head_offsets = bone_moves(rest, motion)
    on_bones = transferred(weights, {name: [name] for name in rest.names})
    totals = np.bincount(on_bones.vertex, on_bones.weight, len(points))
    moves = turns.any(axis=(0, 2, 3)) | head_offsets.any(axis=(0, 2))
    used = on_bones.where(moves[on_bones.group] & (on_bones.weight > 0))
    levers, shares = points[used.vertex] - rest.heads[used.group], used.weight / totals[used.vertex]
    offsets = np.zeros((len(turns), len(points), 3), np.float32)
    for frame, result in enumerate(offsets):
        terms = np.einsum("eij,ej->ei", turns[frame, used.group], levers) + head_offsets[frame, used.group]
        for axis in range(3):
            result[:, axis] = np.bincount(used.vertex, terms[:, axis] * shares, len(points))
    return offsets


def at_rest(bones: Sequence[str]) -> Motion:
    return still_pose(bones, rotations.identity(len(bones)))


def deform_matrices(rest: RestPose, pose: Motion) -> Floats:
    """The 4x4 matrix by which a still pose moves each bone."""
    (turns,), (offsets,) = bone_moves(rest, pose)
    shift = 0 if pose.root_offsets is None else pose.root_offsets[0]
    return matrices_of(turns + np.eye(3), offsets + shift - np.einsum("bij,bj->bi", turns, rest.heads))


def pose_from_deforms(rest: RestPose, moves: Floats, root_motion: Sequence[int] = (0,)) -> Motion:
    """The reverse of `deform_matrices`, as far as rotations and a shift of the whole can tell it."""
    turns = local_rotations(rotations.from_matrix(nearest_rotation(moves[None, :, :3, :3])), rest.parents)
    top, hips = rest.heads[[root_motion[0]]], rest.heads[[root_motion[-1]]]
    return Motion(
        rest.names,
        turns,
        transformed(moves[root_motion[-1]], hips) - transformed_vectors(moves[root_motion[0]], hips - top) - top,
    )


def by_some_bones(worlds: Mapping[str, Floats], pose: Motion, rest: RestPose) -> Floats:
    """The rotations that give some bones these rotations in the world, per frame, while the others hold a pose."""
    held, frames = pose.for_bones(rest.names).rotations, max(map(len, worlds.values()), default=1)
    world = rotations.identity(frames, len(rest.names) + 1)
    for bone, (name, parent) in enumerate(zip(rest.names, rest.parents, strict=True)):
        world[:, bone] = worlds[name] if name in worlds else rotations.multiply(world[:, parent], held[:, bone])
    return local_rotations(world[:, :-1], rest.parents)


def with_parents(worlds: Mapping[int, Floats], rest: RestPose) -> Floats:
    """World rotations per frame for all bones, where those that are not given turn with their parents."""
    world = rotations.identity(max(map(len, worlds.values())), len(rest.names) + 1)
    for bone, parent in enumerate(rest.parents):
        world[:, bone] = worlds.get(bone, world[:, parent])
    return world[:, :-1]


def with_still_root(motion: Motion, rest: RestPose, root_motion: Sequence[int]) -> Motion:
    """The same motion with the hips taking over the turn of a root bone above them, which stays square."""
    names = [rest.names[bone] for bone in root_motion]
    if len(names) < 2 or not set(names) <= set(motion.bones):
        return motion
    (root, hips), turns = map(motion.bones.index, names), motion.rotations.copy()
    lever = rest.heads[root_motion[1]] - rest.heads[root_motion[0]]
    shifts = (
        rotations.applied(turns[:, root], lever) - lever + (0 if motion.root_offsets is None else motion.root_offsets)
    )
    turns[:, hips], turns[:, root] = rotations.multiply(turns[:, root], turns[:, hips]), rotations.identity()
    return Motion(motion.bones, turns, shifts, motion.frame_time)


def posed_heads(rest: RestPose, world: Floats) -> Floats:
    """Per frame, with the roots in place."""
    heads = np.tile(rest.heads, (len(world), 1, 1))
    for bone, parent in enumerate(rest.parents):
        if parent >= 0:
            heads[:, bone] = heads[:, parent] + rotations.applied(
                world[:, parent], rest.heads[bone] - rest.heads[parent]
            )
    return heads


def on_fewer_bones(motion: Motion, source: RestPose, rest: RestPose) -> Motion:
    """The motion on a skeleton that skips some of the source's bones. Each turns as far in the world."""
    world = world_rotations(motion.for_bones(source.names).rotations, source.parents)
    worlds = {bone: world[:, source.names.index(name)] for bone, name in enumerate(rest.names) if name in source.names}
    return replace(motion, bones=rest.names, rotations=local_rotations(with_parents(worlds, rest), rest.parents))
