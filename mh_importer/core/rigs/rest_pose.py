"""Where a skeleton's bones lie on a shaped body, and how they are rolled."""

from collections.abc import Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, starts_of, unit
from ..common.errors import listing
from ..common.records import record
from ..common.report import warn
from ..model.skeleton import FIRST, LAST, Joint, Skeleton, parent_indices
from ..model.space import LEFT, UP, Z_UP

SHORTEST_BONE = 1e-3  # a tenth of a millimetre; Blender deletes bones that have no length
_NO_LENGTH = 1e-7  # decimetres; a shorter bone has no direction
_PARALLEL = 1e-6  # the sine of the angle below which two directions span no plane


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
        names: dict[str, str | None] = {}
        for name, parent in zip(self.names, self.parents, strict=True):
            names[name] = self.names[parent] if parent >= 0 else None
        return names

    def length_through(self, bones: Sequence[int]) -> float:
        """The length of the way from head to head of these bones, as from a hip over the knee to the ankle."""
        spans = np.diff(self.heads[list(bones)], axis=0)
        return float(np.linalg.norm(spans, axis=1).sum())


def fit_skeleton(skeleton: Skeleton, body: Floats, reference: Skeleton | None = None) -> RestPose:
    """The skeleton's bones on a body. `reference` lends its rolls to those with neither a plane nor a roll."""
    bones = skeleton.bones
    joints = _joint_positions(list(skeleton.joints.values()), body)
    joint_index = {name: i for i, name in enumerate(skeleton.joints)}
    heads = joints[[joint_index[bone.head] for bone in bones]]
    tails = joints[[joint_index[bone.tail] for bone in bones]]
    spans = tails - heads
    lengths = np.linalg.norm(spans, axis=1)
    along = np.where(lengths[:, None] > _NO_LENGTH, unit(spans), UP)
    if aimed := [i for i, bone in enumerate(bones) if bone.direction]:
        along[aimed] = unit(np.array([bones[i].direction for i in aimed]))

    # A bone's roll is given by a normal, which its X axis comes as near to as it can.
    normals = _plane_normals(skeleton, joints, joint_index)
    if reference and skeleton.borrows_planes:
        normals += _borrowed_normals(skeleton, fit_skeleton(reference, body))
    if rolled := [i for i, bone in enumerate(bones) if bone.roll is not None]:
        rolls = np.array([bones[i].roll for i in rolled])
        normals[rolled] = _rolled_x_axes(along[rolled], rolls)
    for i, bone in enumerate(bones):
        if bone.x_axis:
            start, end = bone.x_axis
            normals[i] = joints[joint_index[end]] - joints[joint_index[start]]

    return RestPose(tuple(skeleton.parents), parent_indices(skeleton.parents), heads, _axes(along, normals), lengths)


def bone_heads(skeleton: Skeleton, body: Floats) -> Floats:
    return _joint_positions([skeleton.joints[bone.head] for bone in skeleton.bones], body)


def warn_of_short_bones(source: str, rest: RestPose) -> None:
    if short := [name for name, length in zip(rest.names, rest.lengths, strict=True) if length < SHORTEST_BONE]:
        warn(f"{source}: these bones have no length and got a little, or Blender would drop them: {listing(short)}.")


def _joint_positions(joints: Sequence[Joint], body: Floats) -> Floats:
    """Where each joint lies: at the mean of its vertices, plus its offset."""
    vertices: list[int] = []
    for joint in joints:
        vertices.extend(joint.vertices)
    counts = np.array([len(joint.vertices) for joint in joints])
    positions = np.add.reduceat(body[vertices], starts_of(counts)) / counts[:, None]
    for i, joint in enumerate(joints):
        if joint.per_axis:  # x from its first vertex, y from the second and z from the third
            positions[i] = body[joint.vertices, range(3)]
    return positions + np.array([joint.offset for joint in joints])


def _plane_normals(skeleton: Skeleton, joints: Floats, joint_index: dict[str, int]) -> Floats:
    """Per bone, the sum of the normals of its planes, each of which goes through three joints."""
    rows = []
    for i, bone in enumerate(skeleton.bones):
        if not bone.planes:
            continue
        for plane in bone.planes:
            corners = [joint_index[joint] for joint in plane]
            rows.append([i, *corners])
    owner, first, second, third = np.array(rows, int).reshape(-1, 4).T
    crossed = np.cross(unit(joints[third] - joints[second]), unit(joints[second] - joints[first]))
    crossed[np.linalg.norm(crossed, axis=1) < _PARALLEL] = 0
    normals = np.zeros((len(skeleton.bones), 3))
    np.add.at(normals, owner, unit(crossed))
    return normals


def _borrowed_normals(skeleton: Skeleton, reference: RestPose) -> Floats:
    """Per bone without planes, the sum of the X axes of the reference bones that it refers to."""
    index = {name: i for i, name in enumerate(reference.names)}
    borrowers = []
    lenders = []
    for i, bone in enumerate(skeleton.bones):
        if bone.planes is not None:
            continue
        names = bone.references or [bone.name]
        candidates = [index[name] for name in names if name in index]
        if skeleton.plane_strategy == FIRST:
            candidates = candidates[:1]
        elif skeleton.plane_strategy == LAST:
            candidates = candidates[-1:]
        for lender in candidates:
            borrowers.append(i)
            lenders.append(lender)
    normals = np.zeros((len(skeleton.bones), 3))
    np.add.at(normals, np.array(borrowers, int), reference.axes[lenders, :, 0])
    return normals


def _rolled_x_axes(along: Floats, rolls: Floats) -> Floats:
    """The X axes of bones that have these directions, and these rolls as Blender means them."""
    # In its own space, Blender swings the Y axis onto the bone by the shortest arc, and then rolls about the bone.
    direction = along @ Z_UP.T
    swing = rotations.between(UP, direction)
    roll = rotations.from_vector(direction * rolls[:, None])
    axes = rotations.to_matrix(rotations.multiply(roll, swing))
    return axes[:, :, 0] @ Z_UP


def _axes(along: Floats, normals: Floats) -> Floats:
    """Per bone, its axes as columns: Y along it, and X as near to its normal as it goes."""
    z = np.cross(unit(normals), along)
    # No normal means MakeHuman's up; a bone that points up as well needs a second choice.
    for fallback in (UP, LEFT):
        undefined = np.linalg.norm(z, axis=1) < _PARALLEL
        z[undefined] = np.cross(fallback, along[undefined])
    z = unit(z)
    return np.stack([np.cross(along, z), along, z], axis=-1)
