"""Bones by their ends and rolls, and how they follow a body that changes."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import (
    Bools,
    Floats,
    flags,
    inverted,
    like_the_nearest,
    matrices_of,
    transformed,
    transformed_vectors,
    unit,
)
from ..common.records import record
from ..model.space import similarity
from .rest_pose import RestPose

_SAME = 1e-5  # of the rig's size; less is rounding in what Blender stores


@record
class BoneLayout:
    names: Sequence[str]
    ends: Floats  # the heads, then the tails
    z_axes: Floats

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.ends[1] - self.ends[0], axis=1)

    @property
    def matrices(self) -> Floats:
        y = unit(self.ends[1] - self.ends[0])
        x = unit(np.cross(y, self.z_axes))
        return matrices_of(np.stack([x, y, np.cross(x, y)], axis=-1), self.ends[0])

    def transformed(self, matrix: Floats) -> "BoneLayout":
        """One matrix, or one for each bone."""
        return BoneLayout(self.names, transformed(matrix, self.ends), unit(transformed_vectors(matrix, self.z_axes)))

    def rows(self, names: Iterable[str]) -> list[int]:
        row = {name: i for i, name in enumerate(self.names)}
        return [row[name] for name in names]

    def subset(self, names: Sequence[str]) -> "BoneLayout":
        rows = self.rows(names)
        return BoneLayout(names, self.ends[:, rows], self.z_axes[rows])

    def moved_from(self, other: "BoneLayout") -> Bools:
        """Per bone, whether an end lies elsewhere."""
        return np.abs(self.ends - other.ends).max(axis=(0, 2)) > _SAME * np.abs(self.ends).max(initial=0)

    def differs_from(self, other: "BoneLayout") -> Bools:
        return self.moved_from(other) | (np.abs(self.z_axes - other.z_axes).max(axis=1) > 2e-3)


def layout_of(rest: RestPose) -> BoneLayout:
    return BoneLayout(rest.names, np.array([rest.heads, rest.tails]), rest.axes[:, :, 2])


def follow_skeleton(
    bones: BoneLayout, last: BoneLayout, now: BoneLayout, fitted: Collection[str], own_rolls: bool
) -> BoneLayout:
    """Move the bones as a skeleton moved from `last` to `now`: those in `fitted` like their namesakes, and the others
    like the joints near them. Unless the rolls are the skeleton's own, they change as little as they can."""
    shifts, names = now.ends - last.ends, [name for name in bones.names if name in fitted]
    ours, theirs = bones.rows(names), last.rows(names)
    ends, others = bones.ends.copy(), ~flags(np.array(ours, int), len(bones.names))
    ends[:, ours] += shifts[:, theirs]
    ends[:, others] += like_the_nearest(ends[:, others], last.ends.reshape(-1, 3), shifts.reshape(-1, 3))
    turns = rotations.to_matrix(rotations.between(bones.matrices[:, :3, 1], unit(ends[1] - ends[0])))
    if own_rolls:
        turns[ours] = (now.matrices[:, :3, :3] @ last.matrices[:, :3, :3].transpose(0, 2, 1))[theirs]
    return BoneLayout(bones.names, ends, np.einsum("bij,bj->bi", turns, bones.z_axes))


def pose_between(before: BoneLayout, after: BoneLayout, parents: Sequence[int]) -> Floats | None:
    """The move of each bone, if a pose can lead from one placement to the other and bends some joint."""
    moved = after.moved_from(before)
    if not moved.any() or np.abs(after.lengths - before.lengths).max() > 2e-3 * np.median(before.lengths):
        return None
    deforms = after.matrices @ inverted(before.matrices)
    # A bone that stayed and has no child that moved was only rolled.
    deforms[~(moved | flags(np.array(parents)[moved], len(moved) + 1)[:-1])] = np.eye(4)
    return deforms if np.ptp(deforms[:, :3, :3], axis=0).max() > 5e-3 else None


def stretched(points: Floats, joints: Floats, goals: Floats) -> Floats:
    """Points that lie around joints, once those are at their goals."""
    space = similarity(joints, goals)
    return space.from_makehuman(points) + like_the_nearest(points, joints, goals - space.from_makehuman(joints))
