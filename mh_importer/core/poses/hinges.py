"""Limbs that bend about one axis only, as IK solves them."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..rigs.bone_layouts import BoneLayout

_LEAST_BEND = np.radians(3)  # IK cannot tell which way a straight limb bends
_LEAST_CURL = 0.01  # of its first bone's length; a finger whose tip is less out of line is straight
_CLEAR_BEND = 0.35  # the sine of 20 degrees; a limb that is bent backwards by less is only overstretched
_HINGE_WEIGHT = 0.03  # the sine of the bend below which the hinge decides the twist, and not the limb's plane


def hinge_rotations(upper: Floats, lower: Floats, spans: Floats, axis: Floats) -> tuple[Floats, Floats]:
    """World rotations for a limb's two bones that bend it about `axis` only, and keep its joints where they are.

    `upper` and `lower` are free world rotations, per frame. `spans`, from joint to joint, and `axis` are at rest.
    The limb is first bent at rest as far as the pose bends it, and then rotated into place as one piece.
    """
    upper_at_rest, lower_at_rest = unit(spans)
    upper_posed = rotations.applied(upper, upper_at_rest)
    lower_posed = rotations.applied(lower, lower_at_rest)
    if np.cross(upper_at_rest, lower_at_rest) @ axis < 0:
        axis = -axis  # so that a positive angle bends the limb further

    posed_cosines = (upper_posed * lower_posed).sum(axis=1)
    angles = _hinge_angles(upper_at_rest, lower_at_rest, axis, posed_cosines)
    bend = rotations.from_vector(axis * angles[:, None])
    bent_span = rotations.applied(bend, spans[1])

    # Two things fix the place of a bent limb: the chord from its top to its end, and the normal of its plane.
    # The normal shrinks to nothing as the limb straightens, so a little of the hinge is added to take over.
    chord = spans[0] + bent_span
    normal = np.cross(upper_at_rest, unit(bent_span)) + _HINGE_WEIGHT * axis
    posed_axis = rotations.applied(upper, axis)
    posed_chord = rotations.applied(upper, spans[0]) + rotations.applied(lower, spans[1])
    posed_normal = _bend_normals(upper_posed, lower_posed, posed_axis) + _HINGE_WEIGHT * posed_axis
    into_place = rotations.aligning(chord, normal, posed_chord, posed_normal)
    return into_place, rotations.multiply(into_place, bend)


def _hinge_angles(upper: Floats, lower: Floats, axis: Floats, cosines: Floats) -> Floats:
    """How far to rotate the direction `lower` about the axis, so that its angle with `upper` has these cosines."""
    # The hinge need not be square to the bones, so `lower` sweeps a cone. By Rodrigues' formula:
    #     upper . lower(angle) = fixed + cosine_part * cos(angle) + sine_part * sin(angle)
    #                          = fixed + amplitude * cos(angle - straightest)
    fixed = (upper @ axis) * (lower @ axis)
    cosine_part = upper @ lower - fixed
    sine_part = upper @ np.cross(axis, lower)
    amplitude = np.hypot(cosine_part, sine_part)
    straightest = np.arctan2(sine_part, cosine_part)
    within_reach = np.clip((cosines - fixed) / amplitude, -1, 1)
    return straightest + np.maximum(np.arccos(within_reach), _LEAST_BEND)


def _bend_normals(upper: Floats, lower: Floats, axis: Floats) -> Floats:
    """Per frame, the normal of the plane of two directions, as long as the sine of their angle.

    It is zero for a limb that is a little overstretched, which would otherwise twist by half a turn.
    """
    normals = np.cross(upper, lower)
    bends_forwards = (normals * axis).sum(axis=1, keepdims=True) > 0
    bends_clearly = np.linalg.norm(normals, axis=1, keepdims=True) > _CLEAR_BEND
    return np.where(bends_forwards | bends_clearly, normals, 0)


def ready_for_ik(bones: BoneLayout, limbs: Iterable[Sequence[str]]) -> BoneLayout:
    """The bones with each knee or elbow bent a little, and about its X axis only. The joint moves by millimetres."""
    ends = bones.ends.copy()
    heads, tails = ends
    z_axes = bones.z_axes.copy()
    for limb in limbs:
        upper, lower = bones.rows(limb[:2])
        top = heads[upper]
        chord = tails[lower] - top
        along = unit(chord)
        outwards = unit(np.cross(chord, bones.matrices[lower, :3, 0]))  # where the knee or elbow points

        # Put the joint into the plane of `along` and `outwards`, and far enough out. With two bones of one length,
        # each leaves the chord by half of the bend.
        joint = heads[lower] - top
        least_out = np.linalg.norm(chord) * np.tan(_LEAST_BEND / 2) / 2
        joint = along * (joint @ along) + outwards * max(joint @ outwards, least_out)
        tails[upper] = top + joint
        heads[lower] = top + joint

        # Roll both bones so that their X axis is the normal of that plane.
        x_axis = np.cross(outwards, chord)
        z_axes[upper] = unit(np.cross(x_axis, joint))
        z_axes[lower] = unit(np.cross(x_axis, chord - joint))
    return BoneLayout(bones.names, ends, z_axes)


def with_finger_hinges(bones: BoneLayout, fingers: Iterable[Sequence[str]]) -> BoneLayout:
    """The bones with each finger rolled so that it curls about X, in the plane in which it is bent."""
    heads, tails = bones.ends
    z_axes = bones.z_axes.copy()
    for finger in fingers:
        rows = bones.rows(finger)
        first, last = rows[0], rows[-1]
        x_axis = np.cross(unit(tails[first] - heads[first]), tails[last] - heads[first])
        is_bent = np.linalg.norm(x_axis) >= _LEAST_CURL * bones.lengths[first]
        if not is_bent:
            x_axis = bones.matrices[first, :3, 0]
        z_axes[rows] = unit(np.cross(x_axis, tails[rows] - heads[rows]))
    return BoneLayout(bones.names, bones.ends, z_axes)
