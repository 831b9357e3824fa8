"""An armature that Blender has played, in the form of a motion capture file."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, identities, unit
from ..common.neighbours import nearest_distances
from ..common.records import record
from ..formats.bvh import Bvh
from ..model.skeleton import children_of, descendants, parent_indices
from ..model.space import Z_UP, nearest_rotation
from .posing import local_rotations

Parents = Mapping[str, str | None]  # parents come first

_OBJECT = ""  # among bones, the armature itself
_HELPER_NAME = re.compile(r"(?<![A-Za-z])ik(?![a-z])|IK(?![A-Z])|(?i:pole|ctrl|control|target|slot|socket)")
_END_NAME = re.compile(r"(?i)(end|nub|tip)([\W_]+[lr])?[\W_\d]*$")
_LIMB_JOINTS = 3  # the fewest that a leg or a trunk has
_ALONG_COSINE = 0.95  # a bone points at its child
_LAST_BONE = 0.5  # of the bone before, about as long as a hand or a toe is
_NOISE = 2e-5  # in a quaternion; Blender works in single precision
_SAME_PLACE = 1e-4  # as a share of the skeleton's size
_SYMMETRY = 0.015  # of the skeleton's size: how far a joint is from its mirror image, on average
_POSE_SECONDS = 1 / 24  # for which a pose is held if it must be a motion


@record
class SampledSkeleton:
    parents: Parents
    rest: Floats  # bones x 4 x 4, in the armature's space
    lengths: Floats
    posed: Floats  # frames x bones x 4 x 4, in the armature's space
    world: Floats  # frames x 4 x 4: the armature's own matrix
    frame_time: float

    @property
    def moves(self) -> bool:
        return not (self._is_alike(self.posed, self.posed[0]) and self._is_alike(self.world, self.world[0]))

    @property
    def is_blank(self) -> bool:
        """Whether it only waits in its rest pose. A single keyed frame is a pose, even if it is that one."""
        return self.frame_time > 0 and not self.moves and self._is_alike(self.posed[0], self.rest)

    def _is_alike(self, matrices: Floats, others: Floats) -> bool:
        size = np.ptp(self.rest[:, :3, 3], axis=0).max()
        differences = np.abs(matrices - others)
        return bool(differences[..., :3].max() < _SAME_PLACE and differences[..., 3].max() <= _SAME_PLACE * size)


def without_helpers(parents: Parents, deforming: Collection[str]) -> Parents:
    """The bones less IK targets, other controls and holders of props, whose chains could be taken for limbs."""
    kept: set[str | None] = set()
    for name in reversed(list(parents)):
        is_helper = _HELPER_NAME.search(name.rpartition(":")[2]) or (deforming and name not in deforming)
        if name in kept or not is_helper:
            kept.update((name, parents[name]))
    return {name: parent for name, parent in parents.items() if name in kept} or parents


def without_noise(quaternions: Floats) -> Floats:
    """The rotations, with those bones at rest that only rounding has turned."""
    is_still = np.abs(quaternions[..., 1:]).max(axis=(0, 2)) < _NOISE
    return np.where(is_still[:, None], rotations.identity(), quaternions)


def with_likely_lengths(sampled: SampledSkeleton) -> SampledSkeleton:
    """Files give bones no length, and what an importer makes up for the last ones can be in another unit."""
    heads = sampled.rest[:, :3, 3]
    from_parents = heads - heads[list(parent_indices(sampled.parents))]
    return replace(sampled, lengths=_LAST_BONE * np.linalg.norm(from_parents, axis=1))


def held(bvh: Bvh) -> Bvh:
    """A pose as a motion of two frames, and a motion as it is."""
    if len(bvh.rotations) > 1:
        return bvh
    return replace(
        bvh,
        rotations=bvh.rotations[[0, 0]],
        displacements=bvh.displacements[[0, 0]],
        places=bvh.places[[0, 0]],
        frame_time=_POSE_SECONDS,
    )


def as_bvh(sampled: SampledSkeleton, is_z_up: bool = True) -> Bvh:
    """The body's joints from the hips on. `is_z_up` tells how the source had them before Blender stood them up."""
    below_object = {name: parent or _OBJECT for name, parent in sampled.parents.items()}
    tree = _body_tree({_OBJECT: None} | below_object)
    parents = parent_indices(tree)
    row_of = {name: row for row, name in enumerate([_OBJECT, *sampled.parents])}
    rows = [row_of[name] for name in tree]
    rest, posed = (matrices[..., rows, :, :] for matrices in _in_makehumans_axes(sampled))

    # An .fbx without a mesh has some frame of its motion for a rest pose. The joints' own axes tell more than that.
    zero_axes = rest[:, :3, :3] if _is_symmetrical(rest[:, :3, 3]) else np.eye(3)
    turns = nearest_rotation(posed[..., :3, :3] @ np.linalg.inv(zero_axes))
    turns *= np.sign(np.linalg.det(turns))[..., None, None]  # a bone that is scaled to nothing may seem mirrored
    world = rotations.from_matrix(turns)

    heads = posed[..., :3, 3]
    places = rotations.applied(rotations.inverse(world[:, parents]), heads - heads[:, parents])
    places[:, 0] = heads[:, 0]
    offsets = np.median(places, axis=0)
    offsets[0] = rest[0, :3, 3]
    slides = np.abs(places - offsets).max(axis=(0, 2)) > _SAME_PLACE * np.abs(offsets[1:]).sum()
    slides[0] = True

    along_bones = rotations.applied(rotations.inverse(world[0]), posed[0, :, :3, 1])
    lengths = np.append(0, sampled.lengths)  # the armature's own comes first
    tails = along_bones * lengths[rows, None]
    tips, is_joint = _tips(list(tree), parents, offsets, tails)
    spans = tips.copy()
    for child in reversed(range(1, len(parents))):
        spans[parents[child]] = offsets[child]

    joints = {name: tree[name] for name, kept in zip(tree, is_joint, strict=True) if kept}
    return Bvh(
        names=tuple(joints),
        parents=parent_indices(joints),
        spans=spans[is_joint],
        rotations=without_noise(local_rotations(world, parents))[:, is_joint],
        displacements=heads[:, 0],
        frame_time=sampled.frame_time,
        offsets=offsets[is_joint],
        tips=tips[is_joint],
        sliding=tuple(np.flatnonzero(slides[is_joint]).tolist()),
        places=places[:, slides & is_joint],
        is_z_up=is_z_up,
        is_up_certain=True,
    )


def _body_tree(parents: Parents) -> dict[str, str | None]:
    """The bones from the first fork into limbs on. What is above only carries the body, or props."""
    children = children_of(parents)
    depths: dict[str, int] = {}
    for name in reversed(list(parents)):
        depths[name] = 1 + max((depths[child] for child in children.get(name, ())), default=0)
    top = _OBJECT
    while len(limbs := [child for child in children.get(top, ()) if depths[child] >= _LIMB_JOINTS]) == 1:
        top = limbs[0]
    if not limbs:  # it is no body, and the refusal will name its bones
        return dict(parents)
    return {top: None} | {name: parents[name] for name in descendants(children, top)}


def _in_makehumans_axes(sampled: SampledSkeleton) -> tuple[Floats, Floats]:
    """The matrices at rest and on each frame, from where the armature starts. The armature's own come first."""
    to_y_up = np.eye(4)
    to_y_up[:3, :3] = Z_UP.T
    world = to_y_up @ sampled.world
    world[:, :3, 3] -= world[0, :3, 3].copy()
    posed = np.concatenate([world[:, None], world[:, None] @ sampled.posed], axis=1)

    # A rest pose is taken to lie along the axes, so whatever else the object is turned by counts as motion.
    upright = np.eye(4)
    upright[:3, :3] = _nearest_axes(world[0, :3, :3])
    rest = upright @ np.concatenate([identities(1), sampled.rest])
    return rest, posed


def _is_symmetrical(joints: Floats) -> bool:
    """Whether the joints are their own mirror image along one of the axes, as in a rest pose that was built as one."""
    centred = joints - joints[0]
    for flip in 1 - 2 * np.eye(3):
        mirrored = centred * flip
        gaps = nearest_distances(mirrored, centred)
        if gaps.mean() < _SYMMETRY * np.ptp(centred, axis=0).max():
            return True
    return False


def _nearest_axes(matrix: Floats) -> Floats:
    """The matrix with each column along an axis of its own."""
    snapped = np.zeros((3, 3))
    free_rows = [0, 1, 2]
    for column, direction in enumerate(matrix.T):
        row = free_rows.pop(int(np.abs(direction[free_rows]).argmax()))
        snapped[row, column] = np.copysign(np.linalg.norm(direction) or 1, direction[row])
    return snapped


def _tips(names: list[str], parents: tuple[int, ...], offsets: Floats, tails: Floats) -> tuple[Floats, Bools]:
    """The way to each last joint's end, and which bones are joints rather than marks of such an end."""
    child_counts = np.bincount(parents[1:], minlength=len(parents))
    only_children = [child for child in range(1, len(parents)) if child_counts[parents[child]] == 1]

    # Files have no tails. Those that importers make up are only right if the joints' Y axes run along the limbs.
    cosines = (unit(offsets[only_children]) * unit(tails[np.array(parents)[only_children]])).sum(axis=1)
    has_true_tails = 2 * (cosines > _ALONG_COSINE).sum() > len(cosines)
    tips = tails * (has_true_tails & (child_counts == 0))[:, None]

    is_joint = np.ones(len(parents), bool)
    for child in only_children:
        if not child_counts[child] and _END_NAME.search(names[child]):
            tips[parents[child]] = offsets[child]
            is_joint[child] = False
    return tips, is_joint
