"""Bones by their ends and rolls, and how they follow a body that changes."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import (
    Bools,
    Floats,
    interpolated_shifts,
    inverted,
    mask_of,
    matrices_of,
    transformed,
    transformed_vectors,
    unit,
)
from ..common.records import record
from ..model.space import similarity
from .rest_pose import RestPose

_SAME = 1e-5  # of the rig's size; less is rounding in what Blender stores
_SAME_ROLL = 2e-3  # between two Z axes, so about radians
_SAME_LENGTH = 2e-3  # of the median bone's length
_SAME_ROTATION = 5e-3  # between the cells of two rotation matrices, so about radians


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
        """Per bone, its axes and its head, as in `EditBone.matrix`."""
        y = unit(self.ends[1] - self.ends[0])
        x = unit(np.cross(y, self.z_axes))
        return matrices_of(np.stack([x, y, np.cross(x, y)], axis=-1), self.ends[0])

    def transformed(self, matrix: Floats) -> "BoneLayout":
        """The bones under one 4x4 matrix, or each under its own."""
        return BoneLayout(self.names, transformed(matrix, self.ends), unit(transformed_vectors(matrix, self.z_axes)))

    def rows(self, names: Iterable[str]) -> list[int]:
        row = {name: i for i, name in enumerate(self.names)}
        return [row[name] for name in names]

    def subset(self, names: Sequence[str]) -> "BoneLayout":
        rows = self.rows(names)
        return BoneLayout(names, self.ends[:, rows], self.z_axes[rows])

    def moved_from(self, other: "BoneLayout") -> Bools:
        """Per bone, whether an end lies elsewhere."""
        distances = np.abs(self.ends - other.ends).max(axis=(0, 2))
        rig_size = np.abs(self.ends).max(initial=0)
        return distances > _SAME * rig_size

    def differs_from(self, other: "BoneLayout") -> Bools:
        """Per bone, whether it was moved or rolled."""
        rolled = np.abs(self.z_axes - other.z_axes).max(axis=1) > _SAME_ROLL
        return self.moved_from(other) | rolled


def layout_of(rest: RestPose) -> BoneLayout:
    return BoneLayout(rest.names, np.array([rest.heads, rest.tails]), rest.axes[:, :, 2])


def follow_skeleton(
    bones: BoneLayout, before: BoneLayout, after: BoneLayout, fitted: Collection[str], follow_rolls: bool
) -> BoneLayout:
    """The bones, moved as a skeleton moved from `before` to `after`.

    Those in `fitted` move like their namesakes, and the others like the joints near them. Only the difference is
    added, so the user's edits stay. Unless the rolls are the skeleton's own, they change as little as they can.
    """
    names = [name for name in bones.names if name in fitted]
    rows = bones.rows(names)
    skeleton_rows = before.rows(names)
    others = ~mask_of(np.array(rows, int), len(bones.names))

    offsets = after.ends - before.ends
    ends = bones.ends.copy()
    ends[:, rows] += offsets[:, skeleton_rows]
    ends[:, others] += interpolated_shifts(ends[:, others], before.ends.reshape(-1, 3), offsets.reshape(-1, 3))

    # The shortest swing from a bone's old direction to its new one carries its Z axis along without twist.
    old_directions = bones.matrices[:, :3, 1]
    new_directions = unit(ends[1] - ends[0])
    changes = rotations.to_matrix(rotations.between(old_directions, new_directions))
    if follow_rolls:
        # The rotation from the skeleton's old axes to its new ones has the change of roll in it too.
        skeleton_changes = after.matrices[:, :3, :3] @ before.matrices[:, :3, :3].transpose(0, 2, 1)
        changes[rows] = skeleton_changes[skeleton_rows]
    return BoneLayout(bones.names, ends, np.einsum("bij,bj->bi", changes, bones.z_axes))


def pose_between(before: BoneLayout, after: BoneLayout, parents: Sequence[int]) -> Floats | None:
    """The deform of each bone, if a pose can lead from one layout to the other and bends some joint."""
    moved = after.moved_from(before)
    if not moved.any():
        return None
    # A pose keeps the bones' lengths, which edits by hand hardly do.
    stretch = np.abs(after.lengths - before.lengths).max()
    if stretch > _SAME_LENGTH * np.median(before.lengths):
        return None

    deforms = after.matrices @ inverted(before.matrices)
    # A bone that stayed and has no child that moved was only rolled.
    parents_of_moved = np.array(parents)[moved]
    has_moved_child = mask_of(parents_of_moved[parents_of_moved >= 0], len(moved))
    deforms[~(moved | has_moved_child)] = np.eye(4)

    # If all bones have the same rotation, the rig moved as one piece.
    if np.ptp(deforms[:, :3, :3], axis=0).max() > _SAME_ROTATION:
        return deforms
    return None


def follow_joints(points: Floats, joints: Floats, goals: Floats) -> Floats:
    """Where points that lie around joints go when those move to their goals."""
    # One rotation, scale and shift does most of it. What that leaves at each joint is spread to the points nearby.
    space = similarity(joints, goals)
    remainders = goals - space.from_makehuman(joints)
    return space.from_makehuman(points) + interpolated_shifts(points, joints, remainders)
