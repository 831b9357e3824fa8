"""A BVH file's joints as places and rotations in the world, frame by frame."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.records import record
from ..formats.bvh import Bvh
from .posing import world_rotations


@record
class Capture:
    """A file's joints in the world. The end sites follow the joints, as further ones named after their parents."""

    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for a root
    joint_count: int  # without the end sites
    world_rotations: Floats  # frames x joints x quaternion
    places: Floats  # frames x joints x 3
    rest: Floats  # the places in the file's rest pose, in which all angles are zero

    def transformed(self, axes: Floats) -> "Capture":
        return replace(
            self,
            world_rotations=rotations.rebased(self.world_rotations, axes),
            places=self.places @ axes.T,
            rest=self.rest @ axes.T,
        )

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.parents]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(joint)
        return children

    @cached_property
    def lengths(self) -> Floats:
        """Each joint's distance from its parent, which is zero for a root."""
        parents = np.array(self.parents)
        distances = np.linalg.norm(self.rest - self.rest[parents], axis=1)
        return np.where(parents >= 0, distances, 0)

    @cached_property
    def reaches(self) -> Floats:
        """The length of the way from each joint's parent, through the joint, to the farthest end below it."""
        below = np.zeros(len(self.parents))
        for joint in reversed(range(len(self.parents))):
            parent = self.parents[joint]
            if parent >= 0:
                below[parent] = max(below[parent], below[joint] + self.lengths[joint])
        return below + self.lengths

    def farthest_reaching(self, joints: list[int]) -> int:
        return max(joints, key=lambda joint: self.reaches[joint])

    def longest_chain(self, start: int) -> list[int]:
        """The joints from `start` down to the farthest end."""
        chain = [start]
        while self.children[chain[-1]]:
            chain.append(self.farthest_reaching(self.children[chain[-1]]))
        return chain

    def lineage(self, joint: int) -> list[int]:
        """The joints from the root down to this one."""
        if joint < 0:
            return []
        return [*self.lineage(self.parents[joint]), joint]

    def is_end_site(self, joint: int) -> bool:
        return joint >= self.joint_count

    def without_end_sites(self, joints: list[int]) -> list[int]:
        return [joint for joint in joints if not self.is_end_site(joint)]

    def short_name(self, joint: int) -> str:
        """The joint's name without a namespace such as `mixamorig:`."""
        return self.names[joint].rpartition(":")[2]

    def rest_distance(self, start: int, end: int) -> float:
        return float(np.linalg.norm(self.rest[end] - self.rest[start]))

    def direction(self, start: int, end: int) -> Floats:
        """Per frame, the unit vector from one joint to another."""
        return unit(self.places[:, end] - self.places[:, start])

    def to_local(self, joint: int, vectors: Floats) -> Floats:
        """Per frame, a vector of the world in the joint's axes."""
        return rotations.applied(rotations.inverse(self.world_rotations[:, joint]), vectors)

    def mean_in_local(self, joint: int, vectors: Floats) -> Floats:
        """Where a vector of the world points in the joint's axes, on average over the frames."""
        return self.to_local(joint, vectors).mean(axis=0)

    def to_world(self, joint: int, vector: Floats) -> Floats:
        """Per frame, where a vector in the joint's axes points in the world."""
        return rotations.applied(self.world_rotations[:, joint], vector)

    def rotation_with_offset(self, joint: int, offset: Floats) -> Floats:
        """Per frame, the world rotation of a bone that is fixed to the joint, turned by `offset` in its axes."""
        return rotations.multiply(self.world_rotations[:, joint], offset)

    def offsets_to(self, joint: int, goal: Floats) -> Floats:
        """Per frame, the offset for which `rotation_with_offset` gives the world rotation `goal`."""
        return rotations.multiply(rotations.inverse(self.world_rotations[:, joint]), goal)


def capture_of(bvh: Bvh) -> Capture:
    frame_count = len(bvh.rotations)
    end_site_parents = np.flatnonzero(bvh.tips.any(axis=1)).tolist()
    end_site_names = [f"{bvh.names[joint]} end" for joint in end_site_parents]
    end_site_rotations = rotations.identity(frame_count, len(end_site_parents))

    names = (*bvh.names, *end_site_names)
    parents = (*bvh.parents, *end_site_parents)
    offsets = np.concatenate([bvh.offsets, bvh.tips[end_site_parents]])
    world = world_rotations(np.concatenate([bvh.rotations, end_site_rotations], axis=1), parents)
    animated_offsets = _animated_offsets(bvh)

    places = np.zeros((frame_count, len(parents), 3))
    rest = offsets.copy()
    for joint, parent in enumerate(parents):
        offset = animated_offsets.get(joint, offsets[joint])
        if parent < 0:
            places[:, joint] = offset
            continue
        places[:, joint] = places[:, parent] + rotations.applied(world[:, parent], offset)
        if joint in animated_offsets:
            rest[joint] = rest[parent] + np.median(offset, axis=0)
        else:
            rest[joint] = rest[parent] + offset
    return Capture(names, parents, len(bvh.names), world, places, rest)


def _animated_offsets(bvh: Bvh) -> dict[int, Floats]:
    """The offset per frame of each joint whose position channels are in use."""
    offsets = {}
    for column, joint in enumerate(bvh.sliding):
        # Some writers put zeros into the position channels of every joint.
        if joint == 0 or bvh.places[:, column].any():
            offsets[joint] = bvh.places[:, column]
    return offsets
