"""The T-pose that retargeting tools and engines ask for, on any rig whose limbs are known."""

from dataclasses import field, replace
from functools import cache

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import MakeHumanError
from ..common.records import record
from ..model.shape import body_shape
from ..model.space import FORWARD, LEFT, UP
from ..rigs.bone_names import RigBones, counterparts
from ..rigs.reference import bundled_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_families import ARM_BONES, LEG_BONES
from .posing import Motion, inherit_world_rotations, local_rotations, swings_and_head_offsets

_MIXAMOS_SHIN = np.array([0.0, -1.0, -0.06])  # under a thigh that is plumb, where ours leans forward
_FAR = np.radians(28)  # no mix of targets rotates an arm so far


@record
class _Poser:
    """Builds a pose by aiming bones, parents first. Bones go by the names of their counterparts in the default rig."""

    rest: RestPose
    index: dict[str, int]  # a rig with fewer bones has one bone under several names
    world: dict[int, Floats] = field(default_factory=dict)  # the rotations of the bones that were aimed

    def has(self, *names: str) -> bool:
        return all(name in self.index for name in names)

    def are_distinct(self, first: str, second: str) -> bool:
        return self.has(first, second) and self.index[first] != self.index[second]

    def direction(self, start: str, end: str) -> Floats:
        """The direction at rest from one bone's head to another's, or along the first if there is no other."""
        bone = self.index[start]
        if self.are_distinct(start, end):
            return unit(self.rest.heads[self.index[end]] - self.rest.heads[bone])
        return self.rest.axes[bone, :, 1]

    def aim(self, start: str, end: str, goal: Floats, inherited: Floats) -> Floats:
        """Swing the bone `start` so that `end` lies in the direction `goal`, and give what its children inherit.

        The swing is the shortest from the world rotation that the bone inherits, so it adds no twist.
        A bone that is missing or already aimed is skipped.
        """
        if start not in self.index or self.index[start] in self.world:
            return inherited
        present = rotations.to_matrix(inherited) @ self.direction(start, end)
        rotation = rotations.multiply(rotations.between(present, unit(goal)), inherited)
        self.world[self.index[start]] = rotation
        return rotation

    def pose(self) -> Motion:
        one_frame = {bone: rotation[None] for bone, rotation in self.world.items()}
        world = inherit_world_rotations(one_frame, self.rest)
        return Motion(self.rest.names, local_rotations(world, self.rest.parents))


def t_pose(rest: RestPose, bones: RigBones, has_mixamos_legs: bool = False) -> Motion:
    """The pose with arms and fingers straight out, palms down, legs straight down, and the feet as they were."""
    poser = _poser_for(rest, bones)
    for side, outwards in (("L", LEFT), ("R", -LEFT)):
        hand_rotation = _raise_arm(poser, side, outwards)
        hand_rotation = _turn_palm_down(poser, side, hand_rotation)
        _straighten_fingers(poser, side, outwards, hand_rotation)
        _close_leg(poser, side, has_mixamos_legs)
    pose = poser.pose()

    # Straighter legs reach lower, so the body rises to keep the feet on the ground.
    _, head_offsets = swings_and_head_offsets(rest, pose)
    foot_offset = head_offsets[:, poser.index.get("foot.L", 0)]
    return replace(pose, root_offsets=-foot_offset * UP)


def arms_to_makehuman_pose(rest: RestPose, bones: RigBones) -> Motion | None:
    """The pose that takes the arms back to MakeHuman's rest pose, if they are far from it."""
    poser = _poser_for(rest, bones)
    default = _default_poser().rest
    for side in "LR":
        joints = _arm_joints(side)
        if not poser.has(*joints):
            return None
        heads = rest.heads[[poser.index[name] for name in joints]]
        default_heads = default.heads[[default.names.index(name) for name in joints]]
        directions = unit(np.diff(heads, axis=0))
        goals = unit(np.diff(default_heads, axis=0))
        rotation = rotations.identity()
        for name, direction, goal in zip(joints[:-1], directions, goals, strict=True):
            swing = rotations.between(rotations.to_matrix(rotation) @ direction, goal)
            rotation = rotations.multiply(swing, rotation)
            poser.world[poser.index[name]] = rotation

    # A quaternion's w is the cosine of half its angle.
    least_w = min(abs(rotation[0]) for rotation in poser.world.values())
    if least_w < np.cos(_FAR / 2):
        return poser.pose()
    return None


def _poser_for(rest: RestPose, bones: RigBones) -> _Poser:
    index = {default: rest.names.index(name) for default, name in counterparts(bones).items()}
    return _Poser(rest, index)


@cache
def _default_poser() -> _Poser:
    """The default rig on the default body, only to be measured."""
    rest = fit_skeleton(bundled_skeleton(), body_shape({}).points)
    return _Poser(rest, {name: i for i, name in enumerate(rest.names)})


def _arm_joints(side: str) -> list[str]:
    """The default bones that begin at the shoulder, the elbow and the wrist."""
    return [f"{name}.{side}" for name in ARM_BONES]


def _leg_joints(side: str) -> list[str]:
    """The default bones that begin at the hip, the knee and the ankle."""
    return [f"{name}.{side}" for name in LEG_BONES]


def _raise_arm(poser: _Poser, side: str, outwards: Floats) -> Floats:
    """Bring the arm and the hand into one level line, and give the hand's world rotation."""
    shoulder, elbow, wrist = _arm_joints(side)
    if not poser.has(shoulder, elbow):
        raise MakeHumanError("The rig's arms are not known by their names, so it cannot be put into a T-pose.")
    rotation = poser.aim(shoulder, elbow, outwards, rotations.identity())
    rotation = poser.aim(elbow, wrist, outwards, rotation)
    return poser.aim(wrist, f"finger3-1.{side}", outwards, rotation)


def _turn_palm_down(poser: _Poser, side: str, hand_rotation: Floats) -> Floats:
    """Roll the hand about the raised arm, and give its world rotation."""
    wrist = f"wrist.{side}"
    index_finger = f"finger2-1.{side}"
    little_finger = f"finger5-1.{side}"
    if not poser.has(wrist):
        return hand_rotation
    with_knuckles = poser if poser.are_distinct(little_finger, index_finger) else _default_poser()
    # On either side, the palm faces down when the index finger is straight in front of the little one.
    knuckles = rotations.to_matrix(hand_rotation) @ with_knuckles.direction(little_finger, index_finger)
    roll = rotations.between(unit(_in_side_view(knuckles)), FORWARD)
    rolled = rotations.multiply(roll, hand_rotation)
    poser.world[poser.index[wrist]] = rolled
    return rolled


def _straighten_fingers(poser: _Poser, side: str, outwards: Floats, hand_rotation: Floats) -> None:
    for finger in (2, 3, 4, 5):  # the thumb keeps its angle to the hand
        rotation = hand_rotation
        for joint in (1, 2, 3):
            start = f"finger{finger}-{joint}.{side}"
            end = f"finger{finger}-{joint + 1}.{side}"
            rotation = poser.aim(start, end, outwards, rotation)


def _close_leg(poser: _Poser, side: str, like_mixamo: bool) -> None:
    """Bring the leg under its hip. The bend that shows from the side stays, since IK needs it."""
    hip, knee, ankle = _leg_joints(side)
    if not poser.has(hip, knee, ankle):
        return
    thigh = _in_side_view(poser.direction(hip, knee))
    shin = _in_side_view(poser.direction(knee, ankle))
    if like_mixamo:
        thigh = -UP
        shin = _MIXAMOS_SHIN
    rotation = poser.aim(hip, knee, thigh, rotations.identity())
    poser.aim(knee, ankle, shin, rotation)
    poser.world[poser.index[ankle]] = rotations.identity()  # the sole stays flat


def _in_side_view(vector: Floats) -> Floats:
    """The vector without its part to the left or right."""
    return vector * (0, 1, 1)
