"""Motion capture on any rig whose limbs are known. Limbs go by directions, which hold in every file."""

from collections.abc import Callable
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.errors import FileError, listing, located
from ..common.report import progress, warn
from ..rigs.bone_names import RigBones, counterparts
from ..rigs.rest_pose import RestPose
from ..rigs.rig_families import ARM_BONES, LEG_BONES
from .capture_heights import lifts_of, nearness_to_floor
from .capture_limbs import leg_bones, pose_arm, pose_leg
from .capture_solution import Solution, bones_between
from .capture_trunk import pose_trunk
from .floor_contact import place_on_floor
from .floor_supports import rest_on_floor
from .posing import Motion, inherit_world_rotations, local_rotations
from .retarget import Skinning
from .upright_captures import UprightCapture

_STILL_ANGLE = np.radians(5)  # a joint that turns no further is not missed
_SAMPLED_FRAMES = 200  # enough to tell whether a joint moves
_MAX_LISTED_JOINTS = 40


def captured_motion(
    path: Path,
    upright: UprightCapture,
    rest: RestPose,
    bones: RigBones,
    skin: Callable[[], tuple[Skinning, Floats]],
    frame_time: float,
) -> Motion:
    """`skin` gives the body's weights and points. That is slow, so it is only asked if more than the feet come down."""
    bone_for = {default: rest.names.index(name) for default, name in counterparts(bones).items()}
    _require_limbs(path, rest, bone_for)

    solution = Solution(upright, lifts_of(upright, frame_time), rest, bone_for, world_rotations={}, used_joints=set())
    hips_rotation, chest_rotation = pose_trunk(solution)
    for side, arm, leg in zip(progress("LR"), upright.anatomy.arms, upright.anatomy.legs, strict=True):
        pose_arm(solution, side, arm, chest_rotation)
        pose_leg(solution, side, leg, hips_rotation)

    world = inherit_world_rotations(solution.world_rotations, rest)
    legs = [leg_bones(solution, side) for side in "LR"]
    world, root_offsets = place_on_floor(solution, world, legs, frame_time)
    if nearness_to_floor(solution.lifts).any():
        rest_on_floor(*skin(), bone_for, solution.lifts, world, root_offsets)
    _warn_of_unused_joints(path, solution)
    return Motion(rest.names, local_rotations(world, rest.parents), root_offsets, frame_time)


def _require_limbs(path: Path, rest: RestPose, bone_for: dict[str, int]) -> None:
    needed = ["root"]
    for name in (*ARM_BONES, *LEG_BONES):
        needed += [f"{name}.L", f"{name}.R"]
    missing = [name for name in needed if name not in bone_for]
    if missing:
        raise FileError(path, f"the rig has no bones that are known to stand for {listing(missing)}.")
    for side, limb in product("LR", (ARM_BONES, LEG_BONES)):
        for upper, lower in pairwise(bone_for[f"{name}.{side}"] for name in limb):
            if upper not in bones_between(rest, upper, lower):
                raise FileError(path, f"the rig's limb at {rest.names[lower]} is no chain of three bones or more.")


def _warn_of_unused_joints(path: Path, solution: Solution) -> None:
    capture = solution.upright.capture
    frame_step = len(capture.world_rotations) // _SAMPLED_FRAMES + 1
    local = local_rotations(capture.world_rotations[::frame_step], capture.parents)
    # A motion is compared with its first frame, and a still pose with the rest pose.
    start = local[:1] if len(local) > 1 else rotations.identity()
    moving = np.flatnonzero(rotations.differ(local, start, _STILL_ANGLE).any(axis=0))
    unused = [capture.names[joint] for joint in moving if joint not in solution.used_joints]
    if unused:
        names = listing(unused, _MAX_LISTED_JOINTS)
        warn(located(path, f"these joints move, and the rig has nothing for them: {names}."))
