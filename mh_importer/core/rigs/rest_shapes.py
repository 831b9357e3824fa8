"""A body's shape in MakeHuman's space and rest pose, and the way from there to what its mesh holds."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..common.arrays import Floats, inverted, transformed, transformed_vectors
from ..common.records import record
from ..model.fitting import Binding, interpolated
from ..model.mesh import BODY_VERTICES, SKIN_VERTICES
from ..model.skeleton import parent_indices
from ..model.space import BodySpace, upright_space
from ..model.weights import Weights, blended, skin_matrices
from .reference import bundled_skeleton, default_parents, stand_in_weights
from .rest_pose import bone_heads

_ROUNDS = 6  # of undoing a turn; each leaves a small share of the error
_EXACT, _AT_ORIGIN = 1e-5, 1e-2


@record
class Pivots:
    """The default rig's bones at the time when a body was turned into another rest pose."""

    deforms: Floats  # 4x4 per bone
    heads: Floats  # in MakeHuman's rest pose


@record
class RestDeform:
    """From MakeHuman's rest pose to the body's own.

    Each vertex has a fixed matrix. Once the body's shape moves the joints, the limbs must turn about the new ones,
    and the `sway` makes up for that.
    """

    matrices: Floats
    pivots: Pivots

    def sway(self, points: Floats) -> Floats:
        shifts = bone_heads(bundled_skeleton(), points) - self.pivots.heads
        return _spread(pivot_shifts(self.pivots.deforms, parent_indices(default_parents()), shifts))

    def turn(self, points: Floats) -> Floats:
        return transformed(self.matrices, points) + self.sway(points)

    def unturn(self, goal: Floats) -> Floats:
        back, moves = inverted(self.matrices), self.pivots.deforms[:, :3, :3]
        points, origins = transformed(back, goal), bone_heads(bundled_skeleton(), np.zeros_like(goal))
        for _ in range(_ROUNDS):
            if np.abs(error := goal - self.turn(points)).max() < _EXACT:
                break
            # The joints' own errors tell how the pivots have moved.
            at_joints, sways = bone_heads(bundled_skeleton(), error) - origins, np.zeros((len(moves) + 1, 3))
            for bone, parent in enumerate(parent_indices(default_parents())):
                above = moves[parent] if parent >= 0 else np.eye(3)
                sways[bone] = sways[parent] + (above - moves[bone]) @ above.T @ (at_joints[bone] - sways[parent])
            points = points + transformed_vectors(back, error - _spread(sways[:-1]))
        return points


@record
class RestShape:
    """A body's shape without its pose or expression."""

    space: BodySpace  # from MakeHuman's space to the body's own
    points: Floats  # in MakeHuman's space and rest pose
    rest_deform: RestDeform | None = None

    def to_mesh(self, points: Floats) -> Floats:
        """A shape as the body's mesh would hold it."""
        return self.space.from_makehuman(self.rest_deform.turn(points) if self.rest_deform else points)

    def from_mesh(self, placed: Floats) -> Floats:
        points = self.space.to_makehuman(placed)
        return self.rest_deform.unturn(points) if self.rest_deform else points

    @cached_property
    def sway(self) -> Floats:
        return self.rest_deform.sway(self.points) if self.rest_deform else np.zeros_like(self.points)

    def matrices_for(self, binding: Binding, own: Weights | None) -> Floats | None:
        """What turns a new asset into the body's rest pose. `own` are its weights on the reference rig."""
        if not self.rest_deform:
            return None
        if own:
            return skin_matrices(own, list(default_parents()), self.rest_deform.pivots.deforms, len(binding.vertices))
        return interpolated(binding, self.rest_deform.matrices)

    def turned_with(self, binding: Binding, matrices: Floats | None, points: Floats) -> Floats:
        """An asset's points in the body's rest pose, still in MakeHuman's space."""
        return points if matrices is None else transformed(matrices, points) + interpolated(binding, self.sway)

    def unturned_with(self, binding: Binding, matrices: Floats | None, points: Floats) -> Floats:
        return (
            points if matrices is None else transformed(inverted(matrices), points - interpolated(binding, self.sway))
        )


def new_rest_shape(points: Floats, scale: float, feet_on_ground: bool) -> RestShape:
    floor = float(points[:SKIN_VERTICES, 1].min()) if feet_on_ground else 0.0
    return RestShape(upright_space(scale, floor), points)


def pivot_shifts(moves: Floats, parents: Sequence[int], head_shifts: Floats) -> Floats:
    """What each bone's move must add so that the bones stay joined when their heads shift."""
    axes = np.concatenate([moves[:, :3, :3], [np.eye(3)]])
    shifts = np.zeros((len(axes), 3))
    shifts[:-1] = np.einsum("bij,bj->bi", axes[list(parents)] - axes[:-1], head_shifts)
    for bone, parent in enumerate(parents):
        shifts[bone] += shifts[parent]
    return shifts[:-1]


def _spread(per_bone: Floats) -> Floats:
    return blended(stand_in_weights(), list(default_parents()), per_bone, BODY_VERTICES)


def reshaped(rest_shape: RestShape, moves: Floats) -> RestShape:
    """The feet keep their place, unless the body was put with MakeHuman's origin, its hips, at its own."""
    space, points = rest_shape.space, rest_shape.points + moves
    if abs(space.to_makehuman(np.zeros(3))[1]) > _AT_ORIGIN:
        sunk = rest_shape.points[:SKIN_VERTICES, 1].min() - points[:SKIN_VERTICES, 1].min()
        space = replace(space, origin=space.from_makehuman(np.array([0, sunk, 0])))
    return RestShape(space, points, rest_shape.rest_deform)
