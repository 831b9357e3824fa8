"""Fitting a stance to a body: the soles stay flat on the ground, and the limbs make way for its girth."""

from collections.abc import Sequence

import numpy as np

from ..common import rotations
from ..common.arrays import Bools, Floats, Ints, unit
from ..common.records import record
from ..library.search import Library
from ..model.fitting import Binding, fit
from ..model.mesh import SKIN_VERTICES
from ..model.weights import Weights, dense
from ..rigs.rest_pose import RestPose
from ..rigs.rig_families import ARM_BONES, LEG_BONES
from ..rigs.rig_weights import reference_weights
from .hand_shapes import hand_of, relaxed_fingers
from .posing import Motion, inherit_world_rotations, local_rotations, posed_heads, with_still_root
from .reaching import reach_with_limb
from .rigged_bodies import RiggedBody, via_reference
from .stances import ArmStance, Stance

_SIDES = {"L": 1, "R": -1}  # and the sign of their X
# In degrees, with all the weight on one leg.
_HIP_TILT = 4.5
_SHOULDER_TILT = 2.5  # the other way
_FREE_TOES_OUT = 12
_HIP_SHIFT = 0.5  # of the way to the foot that has the weight
_SPINE = {"spine04": 0.25, "spine03": 0.5, "spine02": 0.8, "spine01": 1.0}  # each bone's share of the chest's rotation
_NECK = {"neck01": 0.25, "neck02": 0.5, "neck03": 0.75, "head": 1.0}
_SHOULDER_DROP = {"clavicle": 4, "shoulder01": 13}  # degrees, as the arm comes down from the rest pose
_TOUCHING_THIGHS = 0.25  # the share of a leg's length, from the hip, in which the legs may touch
_OPENINGS = np.radians(np.arange(0, 60, 1.5))  # by which an arm is tried further from the body
_ARM_PARTS = ("lowerarm", "wrist", "metacarpal", "finger")
_ELBOW_PARTS = ("upperarm", "lowerarm01")
_ELBOW_GIVE = 0.018  # of the height: how far an elbow presses into flesh and clothes
_ON_A_PART = 0.5  # the weight from which a point belongs to some bones
_SHARED_TWIST = 0.5
_STRIDE = 2  # every so many vertices of skin and clothes are looked at
_SLICE = 0.02  # of the height: the body is taken as a stack of convex slices
_AROUND = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_OUTWARDS = np.array([np.cos(_AROUND), np.zeros_like(_AROUND), np.sin(_AROUND)])  # a level direction in each column

_World = dict[str, Floats]  # the world rotations of some bones; the others go with their parents


@record
class _Figure:
    """The reference rig, and a sample of the skin and the clothes on it."""

    rest: RestPose
    points: Floats
    shares: Floats  # points x bones
    is_skin: Bools

    def head(self, name: str) -> Floats:
        return self.rest.heads[self.rest.names.index(name)]

    def share_on(self, parts: tuple[str, ...], side: str = "") -> Floats:
        """Per point, its weight on the bones whose names start so."""
        return self.shares @ [name.startswith(parts) and name.endswith(side) for name in self.rest.names]

    def skin_on(self, parts: tuple[str, ...], side: str) -> Bools:
        return self.is_skin & (self.share_on(parts, side) > _ON_A_PART)

    def all_rotations(self, world: _World) -> Floats:
        by_index = {self.rest.names.index(name): np.atleast_2d(rotation) for name, rotation in world.items()}
        return inherit_world_rotations(by_index, self.rest)

    def posed_points(self, world: Floats, chosen: Bools) -> Floats:
        """Per frame, where these world rotations put the chosen points."""
        matrices = rotations.to_matrix(world)
        shifts = posed_heads(self.rest, world) - np.einsum("fbij,bj->fbi", matrices, self.rest.heads)
        shares = self.shares[chosen]
        blended = (shares @ matrices.reshape(len(world), -1, 9)).reshape(len(world), -1, 3, 3)
        return np.einsum("fpij,pj->fpi", blended, self.points[chosen]) + shares @ shifts


def standing_pose(rigged: RiggedBody, stance: Stance, clothes: Sequence[Binding], library: Library) -> Motion:
    """The stance for every bone of the rig of a body in these clothes."""
    weights = reference_weights(library)

    def on_reference(rest: RestPose) -> Motion:
        return _pose(_figure(rest, rigged.points(), clothes, weights), stance)

    motion = via_reference(rigged, library, on_reference)
    return with_still_root(motion, rigged.rest, rigged.root_motion)


def _figure(rest: RestPose, body: Floats, clothes: Sequence[Binding], weights: Weights) -> _Figure:
    skin = np.arange(0, SKIN_VERTICES, _STRIDE)
    points = [body[skin]]
    anchors: list[Ints] = [skin]  # the body's vertices that the points move with
    for binding in clothes:
        points.append(fit(binding, body)[::_STRIDE])
        anchors.append(binding.vertices[::_STRIDE, 0])
    shares = dense(weights, rest.names, np.concatenate(anchors))
    shares[shares.sum(axis=1) <= 0, 0] = 1  # what has no weight goes with the root
    is_skin = np.arange(len(shares)) < len(skin)
    return _Figure(rest, np.concatenate(points), shares / shares.sum(axis=1, keepdims=True), is_skin)


def _pose(figure: _Figure, stance: Stance) -> Motion:
    rest = figure.rest
    world = _trunk(stance)
    offset = _plant_legs(figure, stance, world)
    outline = _posed_body(figure, world)
    for side, arm in zip(_SIDES, stance.arms, strict=True):
        world |= _clear_arm(figure, world, outline, side, arm, stance.twist)

    turn = _rotation(y=stance.turn)
    local = local_rotations(rotations.multiply(turn, figure.all_rotations(world)), rest.parents)
    root = figure.head("root")
    return Motion(rest.names, local, (rotations.applied(turn, root + offset) - root)[None])


def _rotation(x: float = 0, y: float = 0, z: float = 0) -> Floats:
    return rotations.from_euler(np.radians([x, y, z]), "ZXY")


def _trunk(stance: Stance) -> _World:
    hips = _rotation(z=_HIP_TILT * stance.lean)
    chest = _rotation(stance.stoop, stance.twist, -_SHOULDER_TILT * stance.lean)
    world = {"root": hips}
    for name, share in _SPINE.items():
        world[name] = rotations.mixed(hips, chest, share)
    for name, share in _NECK.items():
        world[name] = rotations.mixed(chest, _rotation(*stance.look), share)
    for side, sign in _SIDES.items():
        for name, drop in _SHOULDER_DROP.items():
            world[f"{name}.{side}"] = rotations.multiply(chest, _rotation(z=-sign * drop))
    return world


def _plant_legs(figure: _Figure, stance: Stance, world: _World) -> Floats:
    """Add the legs to `world`, and give the offset of the root that puts their ankles at the height of rest."""
    rest = figure.rest
    legs = [[rest.names.index(f"{name}.{side}") for name in LEG_BONES] for side in _SIDES]
    hips, _, ankles = np.transpose(legs)
    length = float(np.linalg.norm(rest.heads[ankles[0]] - rest.heads[hips[0]]))
    closing = min(np.radians(stance.closing), _room_between_legs(figure, length))

    goals = rest.heads[ankles].copy()
    for goal, (side, sign) in zip(goals, _SIDES.items(), strict=True):
        freedom = max(-sign * stance.lean, 0)
        goal += length * np.array([-sign * closing, 0, stance.step * freedom])
        world[f"upperleg01.{side}"] = _rotation(y=sign * (stance.toes_out + _FREE_TOES_OUT * freedom))

    turned = figure.all_rotations(world)
    heads = posed_heads(rest, turned)
    offset = np.array([_HIP_SHIFT * stance.lean * goals[0, 0], 0, 0])
    # The hips are as high as the leg allows that has further to go, and the other knee bends.
    across, down, forward = (goals - heads[0, hips] - offset).T
    offset[1] = (np.sqrt(length**2 - across**2 - forward**2) + down).min()
    for leg, goal in zip(legs, goals, strict=True):
        reach_with_limb(turned, rest, leg, heads, (goal - offset)[None])
    for name, rotation in zip(rest.names, turned[0], strict=True):
        if name.startswith(("upperleg", "lowerleg", "foot")):
            world[name] = rotation
    return offset


def _room_between_legs(figure: _Figure, length: float) -> float:
    """The angle in radians by which each leg can swing inwards before they meet."""
    across, height, _ = figure.points[figure.skin_on(("upperleg", "lowerleg"), "L")].T
    below_hip = figure.head("upperleg01.L")[1] - height
    is_free = below_hip > _TOUCHING_THIGHS * length
    return max(float((across[is_free] / below_hip[is_free]).min()), 0)


def _posed_body(figure: _Figure, world: _World) -> Floats:
    """The posed points of all but the arms."""
    is_body = figure.share_on(("upperarm", *_ARM_PARTS)) < _ON_A_PART
    return figure.posed_points(figure.all_rotations(world), is_body)[0]


def _gaps(points: Floats, outline: Floats, height: float) -> Floats:
    """How far each point is outside the convex slice of the outline at its level. It is negative inside."""
    thickness = _SLICE * height
    levels = np.arange(outline[:, 1].min(), outline[:, 1].max(), thickness)
    reaches = outline @ _OUTWARDS
    # Slices overlap, since the sample is sparse.
    extents = [reaches[abs(outline[:, 1] - level) < thickness].max(axis=0, initial=-height) for level in levels]
    nearest = np.rint((points[..., 1] - levels[0]) / thickness).astype(int).clip(0, len(levels) - 1)
    return (points @ _OUTWARDS - np.array(extents)[nearest]).max(axis=-1)


def _clear_arm(figure: _Figure, world: _World, outline: Floats, side: str, arm: ArmStance, twist: float) -> _World:
    """The arm's rotations, swung out from the shoulder just so far that forearm and hand are clear of the body."""
    openings = rotations.from_vector(np.outer(_OPENINGS, (0, 0, _SIDES[side])))
    swings = rotations.multiply(_rotation(-arm.swing, twist), openings)
    tries = {name: rotations.multiply(swings, aimed) for name, aimed in _aimed_arm(figure, side, arm).items()}
    on_arm = figure.skin_on(_ARM_PARTS, side)
    points = figure.posed_points(figure.all_rotations(world | tries), on_arm)
    height = float(np.ptp(figure.points[:, 1]))
    give = figure.share_on(_ELBOW_PARTS, side)[on_arm] * _ELBOW_GIVE * height
    gaps = (_gaps(points, outline, height) + give).min(axis=1)
    first_clear = np.minimum(gaps, arm.gap * height).argmax()  # or the clearest, if none is
    return {name: tried[first_clear] for name, tried in tries.items()}


def _aimed_arm(figure: _Figure, side: str, arm: ArmStance) -> _World:
    shoulder, elbow, wrist = (figure.head(f"{name}.{side}") for name in ARM_BONES)
    index, middle, little = (figure.head(f"finger{finger}-1.{side}") for finger in (2, 3, 5))
    goals = np.array([arm.upper_arm, arm.forearm, arm.hand, arm.thumb_side]) * (_SIDES[side], 1, 1)
    upper_goal, forearm_goal, hand_goal, thumb_goal = unit(goals)

    hinge = np.cross(elbow - shoulder, wrist - elbow)
    hinge_goal = np.cross(upper_goal, forearm_goal)
    upper = rotations.aligning(elbow - shoulder, hinge, upper_goal, hinge_goal)
    forearm = rotations.aligning(wrist - elbow, hinge, forearm_goal, hinge_goal)
    hand = rotations.aligning(middle - wrist, index - little, hand_goal, thumb_goal)
    # Each half of the arm has two bones, which share its twist so that the skin does not pinch.
    untwisted_upper = rotations.between(unit(elbow - shoulder), upper_goal)
    twisted_forearm = rotations.aligning(wrist - elbow, index - little, forearm_goal, thumb_goal)
    return {
        f"upperarm01.{side}": rotations.mixed(untwisted_upper, upper, _SHARED_TWIST),
        f"upperarm02.{side}": upper,
        f"lowerarm01.{side}": forearm,
        f"lowerarm02.{side}": rotations.mixed(forearm, twisted_forearm, _SHARED_TWIST),
        f"wrist.{side}": hand,
        **_relaxed_fingers(figure.rest, side, arm.curl, hand),
    }


def _relaxed_fingers(rest: RestPose, side: str, curl: float, hand_rotation: Floats) -> _World:
    hand = hand_of(rest, {name: bone for bone, name in enumerate(rest.names)}, side)
    turns = relaxed_fingers(rest, hand, np.array([curl]))
    return {rest.names[bone]: rotations.multiply(hand_rotation, turn[0]) for bone, turn in turns.items()}
