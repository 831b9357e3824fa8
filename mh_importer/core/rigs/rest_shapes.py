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
from .reference import bundled_skeleton, bundled_weights, default_parents, former_weights
from .rest_pose import bone_heads

_ROUNDS = 6  # of undoing a rest pose; each leaves a small share of the error
_EXACT = 1e-5  # decimetres; an error that needs no further round
_AT_ORIGIN = 1e-2  # decimetres between the heights of MakeHuman's origin and the body's


@record
class Pivots:
    """The default rig's bones at the time when a body was put into another rest pose."""

    deforms: Floats  # 4x4 per bone
    heads: Floats  # in MakeHuman's rest pose
    has_former_weights: bool = True  # as in files that do not say

    def per_vertex(self, per_bone: Floats) -> Floats:
        """Vectors of these bones, blended for each vertex of the body."""
        weights = former_weights() if self.has_former_weights else bundled_weights()
        return blended(weights, list(default_parents()), per_bone, BODY_VERTICES)


@record
class RestDeform:
    """The way from MakeHuman's rest pose to the body's own.

    Each vertex has a fixed matrix, which rotates it about the joints as they lay when the rest pose was set. Once
    the body's shape moves the joints, the limbs must rotate about the new ones. That differs only by a shift per
    bone, which is blended to an offset per vertex: the `sway`.
    """

    matrices: Floats
    pivots: Pivots

    def sway(self, points: Floats) -> Floats:
        head_shifts = bone_heads(bundled_skeleton(), points) - self.pivots.heads
        per_bone = pivot_shifts(self.pivots.deforms, parent_indices(default_parents()), head_shifts)
        return self.pivots.per_vertex(per_bone)

    def apply(self, points: Floats) -> Floats:
        """A shape in the body's rest pose, given it in MakeHuman's."""
        return transformed(self.matrices, points) + self.sway(points)

    def undo(self, goal: Floats) -> Floats:
        """The shape in MakeHuman's rest pose for which `apply` gives the goal."""
        # The sway depends on the shape that is sought. So start without it, and correct by the error that is left.
        inverses = inverted(self.matrices)
        points = transformed(inverses, goal)
        # Joints have fixed offsets from their vertices, which are no part of an error.
        joint_offsets = bone_heads(bundled_skeleton(), np.zeros_like(goal))
        for _ in range(_ROUNDS):
            error = goal - self.apply(points)
            if np.abs(error).max() < _EXACT:
                break
            # The correction moves the joints too, and the sway from that will mend a part of the error by itself.
            head_errors = bone_heads(bundled_skeleton(), error) - joint_offsets
            coming_sway = self._sway_from_mending(head_errors)
            points = points + transformed_vectors(inverses, error - coming_sway)
        return points

    def _sway_from_mending(self, head_errors: Floats) -> Floats:
        """The sway that is added when the heads shift so as to mend these errors in the body's rest pose."""
        # This is `pivot_shifts`, with each head's shift worked out on the way down from the root.
        bone_rotations = self.pivots.deforms[:, :3, :3]
        shifts = np.zeros((len(bone_rotations) + 1, 3))  # the last stays zero, for a root's parent of -1
        for bone, parent in enumerate(parent_indices(default_parents())):
            parent_rotation = bone_rotations[parent] if parent >= 0 else np.eye(3)
            # The parent's shift mends a part. The rest, rotated back, is how far the head must shift.
            remainder = head_errors[bone] - shifts[parent]
            shifts[bone] = shifts[parent] + (parent_rotation - bone_rotations[bone]) @ parent_rotation.T @ remainder
        return self.pivots.per_vertex(shifts[:-1])


@record
class RestShape:
    """A body's shape without its pose or expression."""

    space: BodySpace  # from MakeHuman's space to the body's own
    points: Floats  # in MakeHuman's space and rest pose
    rest_deform: RestDeform | None = None

    def to_mesh(self, points: Floats) -> Floats:
        """A shape as the body's mesh would hold it."""
        if self.rest_deform:
            points = self.rest_deform.apply(points)
        return self.space.from_makehuman(points)

    def from_mesh(self, mesh_points: Floats) -> Floats:
        """A shape that the body's mesh holds, in MakeHuman's space and rest pose."""
        points = self.space.to_makehuman(mesh_points)
        if self.rest_deform:
            return self.rest_deform.undo(points)
        return points

    def offsets_to_mesh(self, offsets: Floats) -> Floats:
        """How the mesh's vertices move when this shape changes by the offsets."""
        return self.to_mesh(self.points + offsets) - self.to_mesh(self.points)

    def offsets_from_mesh(self, mesh_offsets: Floats) -> Floats:
        """The reverse of `offsets_to_mesh`."""
        return self.from_mesh(self.to_mesh(self.points) + mesh_offsets) - self.points

    @cached_property
    def sway(self) -> Floats:
        if self.rest_deform:
            return self.rest_deform.sway(self.points)
        return np.zeros_like(self.points)

    def matrices_for(self, binding: Binding, weights: Weights | None) -> Floats | None:
        """The rest matrices of a new asset: by its weights on the reference rig, or else from the body under it."""
        if not self.rest_deform:
            return None
        if weights:
            deforms = self.rest_deform.pivots.deforms
            return skin_matrices(weights, list(default_parents()), deforms, len(binding.vertices))
        return interpolated(binding, self.rest_deform.matrices)

    def asset_to_rest_pose(self, binding: Binding, matrices: Floats | None, points: Floats) -> Floats:
        """An asset's points in the body's rest pose, still in MakeHuman's space."""
        if matrices is None:
            return points
        return transformed(matrices, points) + interpolated(binding, self.sway)

    def asset_from_rest_pose(self, binding: Binding, matrices: Floats | None, points: Floats) -> Floats:
        """An asset's points back in MakeHuman's rest pose: the reverse of `asset_to_rest_pose`."""
        if matrices is None:
            return points
        return transformed(inverted(matrices), points - interpolated(binding, self.sway))


def floor_of(points: Floats) -> float:
    """The height of a body's soles, in MakeHuman's space."""
    return float(points[:SKIN_VERTICES, 1].min())


def new_rest_shape(points: Floats, scale: float, feet_on_ground: bool) -> RestShape:
    floor = floor_of(points) if feet_on_ground else 0.0
    return RestShape(upright_space(scale, floor), points)


def pivot_shifts(deforms: Floats, parents: Sequence[int], head_shifts: Floats) -> Floats:
    """What each bone's deform must add so that the bones stay joined when their heads shift."""
    # Both arrays get a last entry that does nothing, for a root's parent of -1.
    bone_rotations = np.concatenate([deforms[:, :3, :3], [np.eye(3)]])
    shifts = np.zeros((len(bone_rotations), 3))
    # A bone and its parent rotate a head's shift differently, which opens a gap between them.
    differences = bone_rotations[list(parents)] - bone_rotations[:-1]
    shifts[:-1] = np.einsum("bij,bj->bi", differences, head_shifts)
    # Each bone closes its gap, and follows its parent in closing those above.
    for bone, parent in enumerate(parents):
        shifts[bone] += shifts[parent]
    return shifts[:-1]


def reshaped(rest_shape: RestShape, offsets: Floats) -> RestShape:
    """The shape with these offsets added.

    The feet keep their height, unless the body has its origin at the hips, where MakeHuman has it.
    """
    points = rest_shape.points + offsets
    space = rest_shape.space
    origin_height = space.to_makehuman(np.zeros(3))[1]
    if abs(origin_height) > _AT_ORIGIN:
        sunk = rest_shape.points[:SKIN_VERTICES, 1].min() - points[:SKIN_VERTICES, 1].min()
        space = replace(space, origin=space.from_makehuman(np.array([0, sunk, 0])))
    return RestShape(space, points, rest_shape.rest_deform)
