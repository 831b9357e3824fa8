"""Limbs that bend about one axis only, as IK solves them."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..rigs.bone_layouts import BoneLayout

_LEAST_BEND = np.radians(3)  # IK cannot tell which way a straight limb bends


def hinged(upper: Floats, lower: Floats, spans: Floats, axis: Floats) -> tuple[Floats, Floats]:
    """World rotations that put the middle and the end of a limb where these do. `spans` and `axis` are at rest."""
    first, second = unit(spans)
    along, below = rotations.applied(upper, first), rotations.applied(lower, second)
    axis = axis * (np.sign(np.cross(first, second) @ axis) or 1)  # so that bending is positive
    hinge = rotations.applied(upper, axis)
    fixed = (first @ axis) * (second @ axis)
    cosine, sine = first @ second - fixed, first @ np.cross(axis, second)
    wanted = np.clip(((along * below).sum(axis=1) - fixed) / np.hypot(cosine, sine), -1, 1)
    bend = rotations.from_vector(
        axis * (np.arctan2(sine, cosine) + np.maximum(np.arccos(wanted), _LEAST_BEND))[:, None]
    )
    # A limb that is nearly straight, or a little overstretched, has no plane of its own and keeps its twist.
    normal = np.cross(along, below)
    normal *= ((normal * hinge).sum(axis=1, keepdims=True) > 0) | (np.linalg.norm(normal, axis=1, keepdims=True) > 0.35)
    bent = rotations.applied(bend, spans[1])
    own_normal = np.cross(first, unit(bent))
    goal = rotations.applied(upper, spans[0]) + rotations.applied(lower, spans[1])
    turn = rotations.aligning(spans[0] + bent, own_normal + 0.03 * axis, goal, normal + 0.03 * hinge)
    return turn, rotations.multiply(turn, bend)


def ready_for_ik(bones: BoneLayout, limbs: Iterable[Sequence[str]]) -> BoneLayout:
    """With each knee or elbow in the plane that its X axis bends it in, and bent a little. It moves by millimetres."""
    ends, z_axes = bones.ends.copy(), bones.z_axes.copy()
    for upper, lower in (bones.rows(limb[:2]) for limb in limbs):
        top, chord = ends[0, upper], ends[1, lower] - ends[0, upper]
        outwards = unit(np.cross(chord, bones.matrices[lower, :3, 0]))
        least, joint = np.linalg.norm(chord) * np.tan(_LEAST_BEND / 2) / 2, ends[0, lower] - top
        joint = unit(chord) * (joint @ unit(chord)) + outwards * max(joint @ outwards, least)
        ends[1, upper] = ends[0, lower] = top + joint
        z_axes[[upper, lower]] = unit(np.cross(np.cross(outwards, chord), [joint, chord - joint]))
    return BoneLayout(bones.names, ends, z_axes)
