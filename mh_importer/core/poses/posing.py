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
_STILL = 1e-6  # a quaternion whose x, y and z stay below this does not rotate


@record
class Motion:
    """Bone rotations per frame. Each is about the bone's head and relative to its parent."""

    bones: tuple[str, ...]
    rotations: Floats  # frames x bones x quaternion
    root_offsets: Floats | None = None  # of the root bones, per frame
    frame_time: float = 0.0

    def for_bones(self, bones: Sequence[str]) -> "Motion":
        """The motion of exactly these bones; those that it lacks are at rest."""
        index = {name: i for i, name in enumerate(self.bones)}
        columns = [index.get(name, -1) for name in bones]
        quaternions = _with_identity_last(self.rotations)[:, columns]
        return Motion(tuple(bones), quaternions, self.root_offsets, self.frame_time)

    def at(self, frame: int) -> "Motion":
        root_offsets = None if self.root_offsets is None else self.root_offsets[[frame]]
        return Motion(self.bones, self.rotations[[frame]], root_offsets, self.frame_time)

    def without(self, bones: Collection[str]) -> "Motion":
        return self.for_bones([name for name in self.bones if name not in bones])

    @property
    def is_at_rest(self) -> bool:
        """Whether no bone rotates at all."""
        return not self.rotations[..., 1:].any()

    def moved_bones(self) -> set[str]:
        is_moved = np.abs(self.rotations[..., 1:]).max(axis=(0, 2)) > _STILL
        return {name for name, moved in zip(self.bones, is_moved, strict=True) if moved}


def _with_identity_last(quaternions: Floats) -> Floats:
    """The rotations per frame with one more bone, at rest, so that the index -1 can stand for no bone."""
    return np.concatenate([quaternions, rotations.identity(len(quaternions), 1)], axis=1)


def still_pose(bones: Sequence[str], quaternions: Floats) -> Motion:
    return Motion(tuple(bones), quaternions.reshape(1, len(bones), 4))


def at_rest(bones: Sequence[str]) -> Motion:
    return still_pose(bones, rotations.identity(len(bones)))


def overlaid(motion: Motion, pose: Motion) -> Motion:
    """The motion with some of its bones held in a pose."""
    held = [motion.bones.index(name) for name in pose.bones]
    quaternions = motion.rotations.copy()
    quaternions[:, held] = pose.rotations
    return Motion(motion.bones, quaternions, motion.root_offsets, motion.frame_time)


def foot_pose(bvh: Bvh) -> FootPose:
    feet = set(default_bones_in("Feet"))
    first_frame = zip(bvh.names, bvh.rotations[0].tolist(), strict=True)
    return {name: quaternion for name, quaternion in first_frame if name in feet}


def world_rotations(local: Floats, parents: Sequence[int]) -> Floats:
    """Each bone's rotation with those of all its ancestors. Parents come first."""
    world = np.array(local)
    for bone, parent in enumerate(parents):
        if parent >= 0:
            world[:, bone] = rotations.multiply(world[:, parent], local[:, bone])
    return world


def local_rotations(world: Floats, parents: Sequence[int]) -> Floats:
    """Each bone's rotation relative to its parent: the reverse of `world_rotations`."""
    of_parents = _with_identity_last(world)[:, list(parents)]
    return rotations.multiply(rotations.inverse(of_parents), world)


def swings_and_head_offsets(rest: RestPose, motion: Motion) -> tuple[Floats, Floats]:
    """Per frame and bone: its swing, and how far its head moves. The roots stay in place.

    A swing is the world rotation's matrix less the identity. Times a lever, it gives how far the lever's end moves.
    """
    head_offsets = np.zeros((len(motion.rotations), len(rest.names), 3))
    if motion.is_at_rest:
        return np.zeros((*head_offsets.shape, 3)), head_offsets
    world = world_rotations(motion.for_bones(rest.names).rotations, rest.parents)
    swings = rotations.to_matrix(world) - np.eye(3)
    for bone, parent in enumerate(rest.parents):
        if parent >= 0:
            lever = rest.heads[bone] - rest.heads[parent]
            head_offsets[:, bone] = head_offsets[:, parent] + swings[:, parent] @ lever
    return swings, head_offsets


def skin_offsets(rest: RestPose, motion: Motion, points: Floats, weights: Weights) -> Floats:
    """How far linear blend skinning moves each point, per frame. The roots stay in place."""
    offsets = np.zeros((len(motion.rotations), len(points), 3), np.float32)
    if motion.is_at_rest:
        return offsets
    swings, head_offsets = swings_and_head_offsets(rest, motion)
    on_bones = transferred(weights, {name: [name] for name in rest.names})
    totals = np.bincount(on_bones.vertex, on_bones.weight, len(points))

    # Bones that stay still add nothing, and in a face unit that is most of them.
    is_moved = swings.any(axis=(0, 2, 3)) | head_offsets.any(axis=(0, 2))
    used = on_bones.where(is_moved[on_bones.group] & (on_bones.weight > 0))
    levers = points[used.vertex] - rest.heads[used.group]
    shares = used.weight / totals[used.vertex]

    for frame in range(len(swings)):
        per_weight = np.einsum("eij,ej->ei", swings[frame, used.group], levers) + head_offsets[frame, used.group]
        for axis in range(3):
            offsets[frame, :, axis] = np.bincount(used.vertex, per_weight[:, axis] * shares, len(points))
    return offsets


def deform_matrices(rest: RestPose, pose: Motion) -> Floats:
    """The 4x4 matrix by which a still pose moves each bone."""
    (swings,), (head_offsets,) = swings_and_head_offsets(rest, pose)
    if pose.root_offsets is not None:
        head_offsets = head_offsets + pose.root_offsets[0]
    # A matrix rotates about the origin, so take off how far that alone moves the head.
    translations = head_offsets - np.einsum("bij,bj->bi", swings, rest.heads)
    return matrices_of(swings + np.eye(3), translations)


def pose_from_deforms(rest: RestPose, deforms: Floats, root_motion: Sequence[int] = (0,)) -> Motion:
    """The pose with these `deform_matrices`, as far as rotations and a shift of the whole can give them."""
    world = rotations.from_matrix(nearest_rotation(deforms[None, :, :3, :3]))
    root = root_motion[0]
    hips = root_motion[-1]
    root_head = rest.heads[[root]]
    hips_head = rest.heads[[hips]]
    # The root goes to where its rotation brings the hips to their place.
    posed_hips = transformed(deforms[hips], hips_head)
    posed_root = posed_hips - transformed_vectors(deforms[root], hips_head - root_head)
    return Motion(rest.names, local_rotations(world, rest.parents), posed_root - root_head)


def local_rotations_for(worlds: Mapping[str, Floats], pose: Motion, rest: RestPose) -> Floats:
    """Local rotations per frame that give some bones these world rotations, while the others hold a pose."""
    held = pose.for_bones(rest.names).rotations
    frame_count = max(map(len, worlds.values()), default=1)
    world = rotations.identity(frame_count, len(rest.names))
    for bone, parent in enumerate(rest.parents):
        name = rest.names[bone]
        if name in worlds:
            world[:, bone] = worlds[name]
        elif parent >= 0:
            world[:, bone] = rotations.multiply(world[:, parent], held[:, bone])
        else:
            world[:, bone] = held[:, bone]
    return local_rotations(world, rest.parents)


def inherit_world_rotations(worlds: Mapping[int, Floats], rest: RestPose) -> Floats:
    """World rotations per frame for all bones, where those that are not given rotate with their parents."""
    frame_count = max(map(len, worlds.values()))
    world = rotations.identity(frame_count, len(rest.names))
    for bone, parent in enumerate(rest.parents):
        if bone in worlds:
            world[:, bone] = worlds[bone]
        elif parent >= 0:
            world[:, bone] = world[:, parent]
    return world


def with_still_root(motion: Motion, rest: RestPose, root_motion: Sequence[int]) -> Motion:
    """The same motion with the hips taking over the rotation of a root bone above them, which stays square."""
    names = [rest.names[bone] for bone in root_motion]
    if len(names) < 2 or not set(names) <= set(motion.bones):
        return motion
    root, hips = map(motion.bones.index, names)
    root_rotations = motion.rotations[:, root]

    quaternions = motion.rotations.copy()
    quaternions[:, hips] = rotations.multiply(root_rotations, quaternions[:, hips])
    quaternions[:, root] = rotations.identity()

    # The root's rotation also swung the hips to another place, which an offset must make up for.
    lever = rest.heads[root_motion[1]] - rest.heads[root_motion[0]]
    root_offsets = rotations.applied(root_rotations, lever) - lever
    if motion.root_offsets is not None:
        root_offsets = root_offsets + motion.root_offsets
    return Motion(motion.bones, quaternions, root_offsets, motion.frame_time)


def posed_heads(rest: RestPose, world: Floats) -> Floats:
    """Where these world rotations put each bone's head, per frame. The roots stay in place."""
    heads = np.tile(rest.heads, (len(world), 1, 1))
    for bone, parent in enumerate(rest.parents):
        if parent >= 0:
            lever = rest.heads[bone] - rest.heads[parent]
            heads[:, bone] = heads[:, parent] + rotations.applied(world[:, parent], lever)
    return heads


def on_fewer_bones(motion: Motion, source: RestPose, rest: RestPose) -> Motion:
    """The motion on a skeleton that skips some of the source's bones. Each bone keeps its world rotation."""
    source_world = world_rotations(motion.for_bones(source.names).rotations, source.parents)
    shared = {}
    for bone, name in enumerate(rest.names):
        if name in source.names:
            shared[bone] = source_world[:, source.names.index(name)]
    world = inherit_world_rotations(shared, rest)
    return replace(motion, bones=rest.names, rotations=local_rotations(world, rest.parents))
