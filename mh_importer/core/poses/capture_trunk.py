"""A capture's hips, spine, neck and head on a rig, which may have more bones there or fewer."""

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..model.space import LEFT
from .anatomy import leftwards
from .capture_solution import Solution, aimed, bones_between
from .limb_search import LimbPair, between_upper_joints
from .upright_captures import UprightCapture, snapped_orientation

_ALLOWED_LEAN = np.radians(6)  # the trunks of two bodies in one pose differ by this much
_LEAN_GAIN = 1.2  # the hips keep their rotation, so the bones above must lean further than the whole
_HEAD_SHARE_OF_NECK = 0.4  # how far the last of several neck bones turns with the head
_JOINT_GAP = 1e-6  # keeps joints that are in one place in their order


def pose_trunk(solution: Solution) -> tuple[Floats, Floats]:
    """Pose the bones from the hips to the head, and give the world rotations of hips and chest."""
    upright = solution.upright
    joint_rotations = _spine_rotations(upright)
    bones = _trunk_bones(solution)

    _spread_over_spine(solution, bones, joint_rotations)
    solution.world_rotations[bones[0]] = joint_rotations[0]
    solution.world_rotations[bones[-1]] = joint_rotations[-1]
    _correct_lean(solution, bones)
    chest_rotation = solution.world_rotations[bones[-1]]

    head = solution.bone_for.get("head")
    if upright.anatomy.neck and head is not None and head not in bones:
        _pose_neck_and_head(solution, bones[-1], head)
    for joint in upright.anatomy.spine + upright.anatomy.neck:
        solution.used_joints.update(upright.capture.lineage(joint))
    return joint_rotations[0], chest_rotation


def _trunk_bones(solution: Solution) -> list[int]:
    """The rig's bones from the hips to the chest, which are those that carry both arms."""
    root = solution.bone_for["root"]
    to_left_arm = bones_between(solution.rest, root, solution.bone_for["upperarm01.L"])
    to_right_arm = bones_between(solution.rest, root, solution.bone_for["upperarm01.R"])
    return sorted(set(to_left_arm) & set(to_right_arm))


def _spine_rotations(upright: UprightCapture) -> list[Floats]:
    """The world rotation of the body at each joint of the file's spine."""
    anatomy = upright.anatomy
    joint_rotations = []
    for index, joint in enumerate(anatomy.spine):
        nearer_limbs = anatomy.legs if index < len(anatomy.spine) / 2 else anatomy.arms
        joint_rotations.append(_spine_rotation(upright, joint, nearer_limbs))
    # The line of the hips is known exactly, even where joints lie between the root and the thighs.
    joint_rotations[0] = aimed(joint_rotations[0], LEFT, leftwards(upright.capture, anatomy.legs))
    return joint_rotations


def _spine_rotation(upright: UprightCapture, joint: int, nearer_limbs: LimbPair) -> Floats:
    capture = upright.capture
    orientation = upright.rest_orientation
    if orientation is None:
        # With no standing rest pose to go by, the joint's axes are found in the motion.
        left = unit(capture.mean_in_local(joint, leftwards(capture, nearer_limbs)))
        up = unit(capture.mean_in_local(joint, upright.trunk_direction))
        orientation = snapped_orientation(left, up)
    return capture.rotation_with_offset(joint, orientation)


def _spread_over_spine(solution: Solution, bones: list[int], joint_rotations: list[Floats]) -> None:
    """Give each bone of the trunk the rotation that the file has at its height."""
    heights = solution.rest.heads[:, 1]
    shoulder = solution.bone_for["upperarm01.L"]
    hip = solution.bone_for["upperleg01.L"]
    bone_middles = _relative_middles(heights[[*bones, shoulder]] - heights[hip])
    joint_middles = _relative_middles(_distances_along_spine(solution.upright))

    # Position 1.25 is a quarter of the way from the second joint to the third.
    positions = np.interp(bone_middles, joint_middles, np.arange(len(joint_rotations)))
    for bone, position in zip(bones, positions, strict=True):
        below = joint_rotations[int(position)]
        above = joint_rotations[int(np.ceil(position))]
        solution.world_rotations[bone] = rotations.mixed(below, above, position % 1)


def _distances_along_spine(upright: UprightCapture) -> Floats:
    """How far it is from the hips to each joint of the file's spine, and lastly to between the shoulders."""
    places = upright.capture.places[0]
    shoulders = between_upper_joints(places, upright.anatomy.arms)
    points = np.vstack([places[upright.anatomy.spine], shoulders])
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return np.cumsum([0, *lengths]) + _JOINT_GAP * np.arange(len(points))


def _relative_middles(heights: Floats) -> Floats:
    """The middle between each height and the next, as a share of the last."""
    return (heights[1:] + heights[:-1]) / 2 / heights[-1]


def _correct_lean(solution: Solution, bones: list[int]) -> None:
    """Lean the trunk towards the file's. The two spines bend in different places, so equal rotations are not enough."""
    heads = solution.rest.heads
    bone_for = solution.bone_for
    world = solution.world_rotations
    hips = heads[[bone_for["upperleg01.L"], bone_for["upperleg01.R"]]].mean(axis=0)
    shoulders = heads[[bone_for["upperarm01.L"], bone_for["upperarm01.R"]]].mean(axis=0)
    spans = np.diff([hips, *heads[bones[1:]], shoulders], axis=0)
    posed_spans = [rotations.applied(world[bone], span) for bone, span in zip(bones, spans, strict=True)]
    rig_direction = unit(np.sum(posed_spans, axis=0))

    error = rotations.to_vector(rotations.between(rig_direction, solution.upright.trunk_direction))
    angle = np.linalg.norm(error, axis=1, keepdims=True)
    excess = unit(error) * np.maximum(angle - _ALLOWED_LEAN, 0)
    correction = rotations.from_vector(_LEAN_GAIN * excess)
    for bone in bones[1:]:
        world[bone] = rotations.multiply(correction, world[bone])


def _pose_neck_and_head(solution: Solution, chest: int, head: int) -> None:
    upright = solution.upright
    world = solution.world_rotations
    joint_rotations = [_neck_rotation(upright, joint, world[chest]) for joint in upright.anatomy.neck]
    *neck_rotations, head_rotation = joint_rotations
    if not neck_rotations:  # the file's head sits on its chest
        neck_rotations = [rotations.mixed(world[chest], head_rotation, 0.5)]

    neck = bones_between(solution.rest, chest, head)[1:]
    for index, bone in enumerate(neck):
        world[bone] = neck_rotations[index * len(neck_rotations) // len(neck)]
    if neck:
        head_share = _HEAD_SHARE_OF_NECK if len(neck) > 1 else 0.0
        world[neck[-1]] = rotations.mixed(neck_rotations[-1], head_rotation, head_share)
    world[head] = head_rotation


def _neck_rotation(upright: UprightCapture, joint: int, chest_rotation: Floats) -> Floats:
    """The world rotation of the body at a joint of the file's neck, or at its head."""
    capture = upright.capture
    orientation = upright.rest_orientation
    if orientation is None:
        # On average, a head faces as the chest does.
        axes = rotations.to_matrix(rotations.mean(capture.offsets_to(joint, chest_rotation)))
        orientation = snapped_orientation(left=axes[:, 0], up=axes[:, 1])
    return capture.rotation_with_offset(joint, orientation)
