"""The T-pose that retargeting tools and engines ask for, on any rig whose limbs are known."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import MakeHumanError
from ..model.shape import body_shape
from ..rigs.bone_names import RigBones, counterparts
from ..rigs.reference import bundled_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_families import LIMBS
from .posing import Motion, bone_moves, local_rotations, with_parents

_X, _Y, _Z = np.eye(3)
_FAR = np.radians(28)  # no mix of targets turns an arm so far


def t_pose(rest: RestPose, bones: RigBones) -> Motion:
    """Arms and fingers straight out with the palms down, legs straight down, and the feet as they were."""
    own = {default: rest.names.index(name) for default, name in counterparts(bones).items()}
    world: dict[int, Floats] = {}

    def span(start: str, end: str) -> Floats:
        beyond = own.get(end, own[start]) != own[start]
        return unit(rest.heads[own[end]] - rest.heads[own[start]]) if beyond else rest.axes[own[start], :, 1]

    def aim(start: str, end: str, direction: Floats, after: Floats) -> Floats:
        if start not in own or own[start] in world:
            return after
        swing = rotations.between(rotations.to_matrix(after) @ span(start, end), unit(direction))
        return world.setdefault(own[start], rotations.multiply(swing, after))

    for side, out in (("L", _X), ("R", -_X)):
        arm, elbow, wrist, hip, knee, foot = (f"{name}.{side}" for name in LIMBS)
        if not {arm, elbow} <= own.keys():
            raise MakeHumanError("The rig's arms are not known by their names, so it cannot be put into a T-pose.")
        turn = aim(elbow, wrist, out, aim(arm, elbow, out, rotations.identity()))
        turn = aim(wrist, f"finger3-1.{side}", out, turn)
        if wrist in own and len({own.get(f"finger{finger}-1.{side}") for finger in (2, 5)} - {None}) == 2:
            across = rotations.to_matrix(turn) @ span(f"finger5-1.{side}", f"finger2-1.{side}")
            turn = world[own[wrist]] = rotations.multiply(rotations.between(unit(across * (0, 1, 1)), _Z), turn)
        for finger in range(2, 6):
            straight = turn
            for joint in (1, 2, 3):
                straight = aim(f"finger{finger}-{joint}.{side}", f"finger{finger}-{joint + 1}.{side}", out, straight)
        if {hip, knee, foot} <= own.keys():  # their bend stays, since IK needs it
            aim(
                knee,
                foot,
                span(knee, foot) * (0, 1, 1),
                aim(hip, knee, span(hip, knee) * (0, 1, 1), rotations.identity()),
            )
            world[own[foot]] = rotations.identity()

    pose = _posed(rest, world)
    # Straighter legs reach lower, so the body rises to keep the feet on the ground.
    sunk = bone_moves(rest, pose)[1][:, own.get("foot.L", 0)]
    return replace(pose, root_offsets=-sunk * _Y)


def arms_to_makehuman_pose(rest: RestPose, bones: RigBones) -> Motion | None:
    """The pose that takes the arms back to MakeHuman's rest pose, if they are far from it."""
    own = {default: rest.names.index(name) for default, name in counterparts(bones).items()}
    default = fit_skeleton(bundled_skeleton(), body_shape({}).points)
    chains = [[f"{name}.{side}" for name in LIMBS[:3]] for side in "LR"]
    if not all(name in own for chain in chains for name in chain):
        return None
    world = {}
    for chain in chains:
        turn = rotations.identity()
        ours, theirs = rest.heads[[own[name] for name in chain]], default.heads[list(map(default.names.index, chain))]
        for name, span, wanted in zip(chain, unit(np.diff(ours, axis=0)), unit(np.diff(theirs, axis=0)), strict=False):
            turn = world[own[name]] = rotations.multiply(
                rotations.between(rotations.to_matrix(turn) @ span, wanted), turn
            )
    return _posed(rest, world) if min(abs(turn[0]) for turn in world.values()) < np.cos(_FAR / 2) else None


def _posed(rest: RestPose, world: Mapping[int, Floats]) -> Motion:
    turns = with_parents({bone: turn[None] for bone, turn in world.items()}, rest)
    return Motion(rest.names, local_rotations(turns, rest.parents))
