"""Where a skeleton's bones lie on a shaped body, and how they are rolled."""

from collections.abc import Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, starts_of, unit
from ..common.errors import listing
from ..common.records import record
from ..common.report import warn
from ..model.skeleton import FIRST, LAST, Joint, Skeleton, parent_indices
from ..model.space import Z_UP

_UP = np.array([0.0, 1.0, 0.0])
SHORTEST_BONE = 1e-3  # a tenth of a millimetre; Blender deletes bones that have no length


@record
class RestPose:
    """Bones in MakeHuman's space. Parents come before their children."""

    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for a root
    heads: Floats
    axes: Floats  # per bone, its x, y and z as columns
    lengths: Floats

    @property
    def tails(self) -> Floats:
        return self.heads + self.axes[:, :, 1] * np.maximum(self.lengths, SHORTEST_BONE)[:, None]

    @property
    def parent_names(self) -> dict[str, str | None]:
        return {name: self.names[p] if p >= 0 else None for name, p in zip(self.names, self.parents, strict=True)}


def fit_skeleton(skeleton: Skeleton, body: Floats, reference: Skeleton | None = None) -> RestPose:
    """`reference` lends its rolls to the bones that have neither a plane nor a roll."""
    bones = skeleton.bones
    joints = _joint_positions(list(skeleton.joints.values()), body)
    joint_index = {name: i for i, name in enumerate(skeleton.joints)}
    heads = joints[[joint_index[bone.head] for bone in bones]]
    spans = joints[[joint_index[bone.tail] for bone in bones]] - heads
    lengths = np.linalg.norm(spans, axis=1)
    along = np.where(lengths[:, None] > 1e-7, unit(spans), _UP)

    normals = _plane_normals(skeleton, joints, joint_index)
    if reference and skeleton.borrows_planes:
        normals += _borrowed_normals(skeleton, fit_skeleton(reference, body))
    if rolled := [i for i, bone in enumerate(bones) if bone.roll is not None]:
        normals[rolled] = _rolled_x_axes(along[rolled], np.array([bones[i].roll for i in rolled]))

    return RestPose(tuple(skeleton.parents), parent_indices(skeleton.parents), heads, _axes(along, normals), lengths)


def bone_heads(skeleton: Skeleton, body: Floats) -> Floats:
    return _joint_positions([skeleton.joints[bone.head] for bone in skeleton.bones], body)


def warn_of_short_bones(source: str, rest: RestPose) -> None:
    if short := [name for name, length in zip(rest.names, rest.lengths, strict=True) if length < SHORTEST_BONE]:
        warn(f"{source}: these bones have no length and got a little, or Blender would drop them: {listing(short)}.")


def _joint_positions(joints: Sequence[Joint], body: Floats) -> Floats:
    counts = np.array([len(joint.vertices) for joint in joints])
    points = body[[vertex for joint in joints for vertex in joint.vertices]]
    positions = np.add.reduceat(points, starts_of(counts)) / counts[:, None]
    for i, joint in enumerate(joints):
        if joint.per_axis:
            positions[i] = body[joint.vertices, range(3)]
    return positions + np.array([joint.offset for joint in joints])


def _plane_normals(skeleton: Skeleton, joints: Floats, joint_index: dict[str, int]) -> Floats:
    rows = [
        (i, *(joint_index[joint] for joint in plane))
        for i, bone in enumerate(skeleton.bones)
        for plane in bone.planes or ()
    ]
    owner, first, second, third = np.array(rows, int).reshape(-1, 4).T
    crossed = np.cross(unit(joints[third] - joints[second]), unit(joints[second] - joints[first]))
    crossed[np.linalg.norm(crossed, axis=1) < 1e-6] = 0
    normals = np.zeros((len(skeleton.bones), 3))
    np.add.at(normals, owner, unit(crossed))
    return normals


def _borrowed_normals(skeleton: Skeleton, reference: RestPose) -> Floats:
    index = {name: i for i, name in enumerate(reference.names)}
    chosen = {FIRST: slice(1), LAST: slice(-1, None)}.get(skeleton.plane_strategy, slice(None))
    links = [
        (i, lender)
        for i, bone in enumerate(skeleton.bones)
        if bone.planes is None
        for lender in [index[name] for name in bone.references or [bone.name] if name in index][chosen]
    ]
    borrower, lender = np.array(links, int).reshape(-1, 2).T
    normals = np.zeros((len(skeleton.bones), 3))
    np.add.at(normals, borrower, reference.axes[lender, :, 0])
    return normals


def _rolled_x_axes(along: Floats, rolls: Floats) -> Floats:
    """Blender's roll: swing its Y axis onto the bone by the shortest arc, then turn about the bone."""
    direction = along @ Z_UP.T
    turned = rotations.multiply(rotations.from_vector(direction * rolls[:, None]), rotations.between(_UP, direction))
    return rotations.to_matrix(turned)[:, :, 0] @ Z_UP


def _axes(along: Floats, normals: Floats) -> Floats:
    z = np.cross(unit(normals), along)
    # No normal means MakeHuman's up; a bone that points up as well needs a second choice.
    for fallback in (_UP, np.array([1.0, 0.0, 0.0])):
        undefined = np.linalg.norm(z, axis=1) < 1e-6
        z[undefined] = np.cross(fallback, along[undefined])
    z = unit(z)
    return np.stack([np.cross(along, z), along, z], axis=-1)
