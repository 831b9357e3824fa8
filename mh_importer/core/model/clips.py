"""Animation as engines take it: a location, a rotation and a scale per frame, relative to the parent."""

from collections.abc import Mapping

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, identities, inverted, matrices_of
from ..common.records import record
from .space import nearest_rotation

_Y_TO_X = np.array([1, 0, 0, -1]) / np.sqrt(2)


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
    place: Transform  # of the whole
    bones: dict[str, Transform]
    keys: dict[str, dict[str, Floats]]  # the values of each mesh's shape keys


def transform_of(matrices: Floats) -> Transform:
    """Shear is left out in such a way that Y, along which a bone lies, keeps its direction."""
    quaternions = rotations.multiply(rotations.facing(matrices[:, :3, 1], -matrices[:, :3, 0]), _Y_TO_X)
    scales = np.einsum("fij,fij->fj", rotations.to_matrix(quaternions), matrices[:, :3, :3])
    return Transform(
        matrices[:, :3, 3], rotations.continuous(quaternions), np.where(np.abs(scales - 1) < 1e-4, 1, scales)
    )


def local_transforms(posed: Floats, parents: Mapping[str, str | None]) -> dict[str, Transform]:
    """From frames x bones x 4 x 4. Each bone makes up for what its parent could not do. Parents come first."""
    found: dict[str, Transform] = {}
    reached: dict[str | None, Floats] = {None: identities(len(posed))}
    for index, (name, parent) in enumerate(parents.items()):
        found[name] = transform_of(inverted(reached[parent]) @ posed[:, index])
        reached[name] = reached[parent] @ found[name].matrices
    return found


def rigid_part(matrix: Floats) -> Floats:
    """The turn and shift of a 4x4 matrix, without its scale and mirroring."""
    rotation = nearest_rotation(matrix[:3, :3])
    return matrices_of(rotation[None] * (np.sign(np.linalg.det(rotation)), 1, 1), matrix[None, :3, 3])[0]
