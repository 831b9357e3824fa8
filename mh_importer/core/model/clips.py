"""Animation as engines take it: a location, a rotation and a scale per frame, relative to the parent."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, identities, inverted, matrices_of
from ..common.records import record
from .space import nearest_rotation

_Y_TO_X = np.array([1, 0, 0, -1]) / np.sqrt(2)  # a quarter turn about Z
_SCALE_ROUNDING = 1e-4  # a scale this near to 1 is written as 1
_SAME_PLACE = 1e-4  # metres; a bone that strays no further from its place on its parent has only turned


@record
class Transform:
    locations: Floats
    quaternions: Floats
    scales: Floats

    @property
    def matrices(self) -> Floats:
        return matrices_of(rotations.to_matrix(self.quaternions) * self.scales[:, None], self.locations)


@record
class Clip:
    name: str
    seconds: Floats  # of each frame, from zero
    object_transform: Transform  # of the whole
    bones: dict[str, Transform]
    keys: dict[str, dict[str, Floats]]  # the values of each mesh's shape keys


def transform_of(matrices: Floats) -> Transform:
    """Decompose a matrix per frame. Shear is left out so that Y, along which a bone lies, keeps its direction."""
    x_axes = matrices[:, :3, 0]
    y_axes = matrices[:, :3, 1]
    quaternions = rotations.multiply(rotations.facing(y_axes, -x_axes), _Y_TO_X)
    scales = np.einsum("fij,fij->fj", rotations.to_matrix(quaternions), matrices[:, :3, :3])
    scales = np.where(np.abs(scales - 1) < _SCALE_ROUNDING, 1, scales)
    return Transform(matrices[:, :3, 3].copy(), rotations.continuous(quaternions), scales)


def local_transforms(
    posed: Iterable[Floats], parents: Mapping[str, str | None], frame_count: int
) -> dict[str, Transform]:
    """Each bone's transform relative to its parent, from its pose matrix on each frame.

    Each bone makes up for the shear that its parent could not do. Parents come first.
    """
    transforms: dict[str, Transform] = {}
    reached: dict[str | None, Floats] = {None: identities(frame_count)}
    children_left = Counter(parents.values())
    for (name, parent), matrices in zip(parents.items(), posed, strict=True):
        transforms[name] = transform_of(inverted(reached[parent]) @ matrices)
        if children_left[name]:
            reached[name] = reached[parent] @ transforms[name].matrices
        children_left[parent] -= 1
        if not children_left[parent]:
            del reached[parent]
    return transforms


def fixed_bones(pose: Clip, clips: Sequence[Clip], per_metre: float = 1) -> set[str]:
    """The bones that no clip moves from where the pose has them on their parents.

    Their locations are only this body's proportions, which a clip must not force on another.
    """
    fixed = set()
    for name, posed in pose.bones.items():
        strays = [np.abs(clip.bones[name].locations - posed.locations).max() for clip in clips]
        if max(strays, default=0) < _SAME_PLACE * per_metre:
            fixed.add(name)
    return fixed


def rigid_part(matrix: Floats) -> Floats:
    """The rotation and translation of a 4x4 matrix, without its scale and mirroring."""
    rotation = nearest_rotation(matrix[:3, :3])
    handedness = np.sign(np.linalg.det(rotation))
    unmirrored = rotation * (handedness, 1, 1)
    return matrices_of(unmirrored[None], matrix[None, :3, 3])[0]
