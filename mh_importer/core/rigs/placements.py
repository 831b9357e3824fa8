"""Bones by their ends and rolls, and how they follow a body that changes."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, flags, inverted, like_the_nearest, matrices_of, transformed, turned, unit
from ..common.records import record
from ..model.space import similarity
from .rest_pose import RestPose

_SAME = 1e-5  # of the rig's size; less is rounding in what Blender stores


@record
class Placement:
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

    def under(self, matrix: Floats) -> "Placement":
        """One matrix, or one for each bone."""
        return Placement(self.names, transformed(matrix, self.ends), unit(turned(matrix, self.z_axes)))

    def rows(self, names: Iterable[str]) -> list[int]:
        row = {name: i for i, name in enumerate(self.names)}
        return [row[name] for name in names]

    def chosen(self, names: Sequence[str]) -> "Placement":
        rows = self.rows(names)
        return Placement(names, self.ends[:, rows], self.z_axes[rows])

    def moved_from(self, other: "Placement") -> Bools:
        """Per bone, whether an end lies elsewhere."""
        return np.abs(self.ends - other.ends).max(axis=(0, 2)) > _SAME * np.abs(self.ends).max(initial=0)

    def differs_from(self, other: "Placement") -> Bools:
        return self.moved_from(other) | (np.abs(self.z_axes - other.z_axes).max(axis=1) > 2e-3)


def placement_of(rest: RestPose) -> Placement:
    return Placement(rest.names, np.array([rest.heads, rest.tails]), rest.axes[:, :, 2])


def followed(bones: Placement, last: Placement, now: Placement, fitted: Collection[str], own_rolls: bool) -> Placement:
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
    return Placement(bones.names, ends, np.einsum("bij,bj->bi", turns, bones.z_axes))


def pose_between(before: Placement, after: Placement, parents: Sequence[int]) -> Floats | None:
    """The move of each bone, if a pose can lead from one placement to the other and bends some joint."""
    moved = after.moved_from(before)
    if not moved.any() or np.abs(after.lengths - before.lengths).max() > 2e-3 * np.median(before.lengths):
        return None
    moves = after.matrices @ inverted(before.matrices)
    # A bone that stayed and has no child that moved was only rolled.
    moves[~(moved | flags(np.array(parents)[moved], len(moved) + 1)[:-1])] = np.eye(4)
    return moves if np.ptp(moves[:, :3, :3], axis=0).max() > 5e-3 else None


def stretched(points: Floats, joints: Floats, goals: Floats) -> Floats:
    """Points that lie around joints, once those are at their goals."""
    frame = similarity(joints, goals)
    return frame.place(points) + like_the_nearest(points, joints, goals - frame.place(joints))
