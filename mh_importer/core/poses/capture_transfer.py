"""Motion capture on any rig whose limbs are known. Limbs go by directions, which hold in every file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import FileError, listing, located
from ..common.records import record
from ..common.report import warn
from ..model import bundled
from ..rigs.bone_names import RigBones, counterparts
from ..rigs.reference import bundled_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_families import LIMBS
from .anatomy import Limb, fingers_of
from .floor_contact import place_on_floor, stands_flat
from .posing import Motion, local_rotations, with_parents
from .upright_captures import UprightCapture, X, Z

_BUILDS_DIFFER = np.radians(6)
_MOVES = np.cos(np.radians(5) / 2)


@record
class _Solution:
    """The world rotations that a rig's bones get. The others turn with their parents."""

    upright: UprightCapture
    rest: RestPose
    own: dict[str, int]  # the rig's bone for each default one
    worlds: dict[int, Floats]
    used: set[int]  # the file's joints

    def between(self, start: int, end: int) -> list[int]:
        """The rig's bones from `start` down to the parent of `end`."""
        bones = [self.rest.parents[end]]
        while bones[0] not in (start, -1):
            bones.insert(0, self.rest.parents[bones[0]])
        return [bone for bone in bones if bone >= 0]

    def span(self, start: int, end: int) -> Floats:
        return unit(self.rest.heads[end] - self.rest.heads[start])


def captured_motion(path: Path, upright: UprightCapture, rest: RestPose, bones: RigBones, frame_time: float) -> Motion:
    own = {default: rest.names.index(name) for default, name in counterparts(bones).items()}
    if missing := [
        name for name in ("root", *(f"{limb}.{side}" for limb in LIMBS for side in "LR")) if name not in own
    ]:
        raise FileError(path, f"the rig has no bones that are known to stand for {listing(missing)}.")
    solution, anatomy = _Solution(upright, rest, own, {}, set()), upright.anatomy
    hips, chest = _pose_trunk(solution)
    for side, arm, leg in zip("LR", anatomy.arms, anatomy.legs, strict=True):
        _pose_arm(solution, side, arm, chest)
        _pose_leg(solution, side, leg, hips)
    legs = [[own[f"{limb}.{side}"] for limb in LIMBS[3:]] for side in "LR"]
    world = with_parents(solution.worlds, rest)
    world, shifts = place_on_floor(upright, rest, world, legs, frame_time)
    _warn_of_unused(path, solution)
    return Motion(rest.names, local_rotations(world, rest.parents), shifts, frame_time)


def _pose_trunk(solution: _Solution) -> tuple[Floats, Floats]:
    upright, own, anatomy = solution.upright, solution.own, solution.upright.anatomy
    spine = anatomy.spine
    turns = [
        upright.of_trunk(joint, anatomy.legs if i < len(spine) / 2 else anatomy.arms) for i, joint in enumerate(spine)
    ]
    # The hips' own line is known exactly, even where joints lie between the root and the thighs.
    line = upright.line(anatomy.legs[1].upper, anatomy.legs[0].upper)
    turns[0] = rotations.multiply(rotations.between(rotations.applied(turns[0], X), line), turns[0])
    arms = [set(solution.between(own["root"], own[f"upperarm01.{side}"])) for side in "LR"]
    trunk = sorted(arms[0] & arms[1])
    _share(solution, trunk, own["upperarm01.L"], turns, spine)
    solution.worlds[trunk[0]], solution.worlds[trunk[-1]] = turns[0], turns[-1]
    _lean(solution, trunk)
    turns[-1] = solution.worlds[trunk[-1]]
    solution.used.update(*(upright.capture.lineage(joint) for joint in (*spine, *anatomy.neck)))
    if anatomy.neck and own.get("head", trunk[-1]) not in trunk:
        head = [upright.of_head(joint, turns[-1]) for joint in anatomy.neck]
        if neck := solution.between(trunk[-1], own["head"])[1:]:
            shares = head[:-1] or [rotations.mixed(turns[-1], head[0], 0.5)]
            for index, bone in enumerate(neck):
                solution.worlds[bone] = shares[index * len(shares) // len(neck)]
            solution.worlds[neck[-1]] = rotations.mixed(shares[-1], head[-1], 0.4 * (len(neck) > 1))
        solution.worlds[own["head"]] = head[-1]
    return turns[0], turns[-1]


def _lean(solution: _Solution, trunk: list[int]) -> None:
    """Spines bend in other places than ours. Take out what that adds to the difference between the two builds."""
    own, rest = solution.own, solution.rest
    hips, shoulders = (
        rest.heads[[own[f"{limb}.{side}"] for side in "LR"]].mean(axis=0) for limb in ("upperleg01", "upperarm01")
    )
    spans = np.diff([hips, *rest.heads[trunk[1:]], shoulders], axis=0)
    line = unit(
        np.sum(
            [rotations.applied(solution.worlds[bone], span) for bone, span in zip(trunk, spans, strict=True)], axis=0
        )
    )
    error = rotations.to_vector(rotations.between(line, solution.upright.trunk))
    excess = unit(error) * np.maximum(np.linalg.norm(error, axis=1, keepdims=True) - _BUILDS_DIFFER, 0)
    for bone in trunk[1:]:
        solution.worlds[bone] = rotations.multiply(rotations.from_vector(1.2 * excess), solution.worlds[bone])


def _share(solution: _Solution, bones: list[int], top: int, turns: list[Floats], joints: list[int]) -> None:
    """Give each bone of the spine the turn that the file has at its height."""
    capture, heads = solution.upright.capture, solution.rest.heads
    last = np.linalg.norm(
        capture.places[0, [limb.upper for limb in solution.upright.anatomy.arms]].mean(axis=0)
        - capture.places[0, joints[-1]]
    )
    theirs = np.cumsum(
        [0, *np.linalg.norm(np.diff(capture.places[0, joints], axis=0), axis=1), last]
    ) + 1e-6 * np.arange(len(joints) + 1)
    ours = heads[[*bones, top], 1] - heads[solution.own["upperleg01.L"], 1]
    middles = [(each[1:] + each[:-1]) / 2 / each[-1] for each in (ours, theirs)]
    for bone, place in zip(bones, np.interp(middles[0], middles[1], np.arange(len(joints))), strict=True):
        solution.worlds[bone] = rotations.mixed(turns[int(place)], turns[int(np.ceil(place))], place % 1)


def _pose_limb(
    solution: _Solution, bones: Sequence[int], limb: Limb, hinge: Floats, own_hinge: Floats, carrier: Floats
) -> Floats:
    """Gives the turn of the lower part. Where the upper part has several bones, they share its twist."""
    upright, (upper, middle, end) = solution.upright, bones
    along, below = solution.span(upper, middle), solution.span(middle, end)
    turn = rotations.aligning(along, own_hinge, upright.line(limb.upper, limb.middle), hinge)
    twist = rotations.twist_about(rotations.multiply(rotations.inverse(carrier), turn), along)
    parts = solution.between(upper, middle)
    for index, bone in enumerate(parts, start=1):
        solution.worlds[bone] = _twisted(turn, along, np.clip(twist, -2, 2) * (index / len(parts) - 1))
    solution.used.update(limb.chain[: limb.chain.index(limb.end) + 1])
    lower = rotations.multiply(
        rotations.between(rotations.applied(turn, below), upright.line(limb.middle, limb.end)), turn
    )
    solution.worlds[middle] = lower
    return lower


def _pose_arm(solution: _Solution, side: str, arm: Limb, chest: Floats) -> None:
    upright, own, capture = solution.upright, solution.own, solution.upright.capture
    bones, collar = [own[f"{limb}.{side}"] for limb in LIMBS[:3]], chest
    if arm.chain[0] != arm.upper and own.get(f"clavicle.{side}") not in (None, *solution.worlds):
        collar = solution.worlds[own[f"clavicle.{side}"]] = upright.of_collar(arm, chest)
    along, below = solution.span(*bones[:2]), solution.span(*bones[1:])
    own_hinge = unit(np.cross(along, below) + 0.05 * np.cross(along, Z))
    forearm = _pose_limb(solution, bones, arm, hinge := upright.hinge(arm, Z, chest), own_hinge, collar)
    fingers = fingers_of(capture, arm.end)
    hand = solution.worlds[bones[2]] = _hand(solution, side, arm, fingers, hinge)
    twist = rotations.twist_about(rotations.multiply(rotations.inverse(forearm), hand), below)
    parts = solution.between(*bones[1:])
    for index, bone in enumerate(parts):
        solution.worlds[bone] = _twisted(forearm, below, np.clip(twist, -2.6, 2.6) * (index + 0.5) / len(parts))
    _pose_fingers(solution, side, arm.end, fingers, hand)


def _hand(solution: _Solution, side: str, arm: Limb, fingers: dict[int, list[int]], hinge: Floats) -> Floats:
    """By the way it points and the side of its thumb."""
    upright, own, wrist = solution.upright, solution.own, solution.own[f"wrist.{side}"]
    knuckles = {number: chain[-4:][0] for number, chain in fingers.items() if number > 1}
    forearm = upright.line(arm.middle, arm.end)
    ahead = knuckles.get(3, arm.chain[-1]) if len(knuckles) > 2 else max(fingers.items(), default=(0, arm.chain))[1][-1]
    along = upright.local(arm.end, upright.line(arm.end, ahead)).mean(axis=0)
    straight = upright.local(arm.middle, forearm).mean(axis=0)  # where it points with the wrist's angles at zero
    if (len(knuckles) <= 2 and upright.zero is not None) or np.linalg.norm(along) < 0.5:
        along = straight
    across = (
        upright.local(arm.end, upright.line(knuckles[max(knuckles)], knuckles[min(knuckles)])).mean(axis=0)
        if len(knuckles) > 2
        else np.zeros(3)
    )
    if np.linalg.norm(np.cross(across, unit(along))) < 0.3:
        # With the palms down or inwards, the thumb is where the elbow bends to.
        across = upright.local(arm.middle, np.cross(hinge, forearm)).mean(axis=0)
        across = across if upright.zero is None else rotations.applied(upright.zero, Z)
    ours = {number: bone for number in (2, 3, 5) if (bone := own.get(f"finger{number}-1.{side}", wrist)) != wrist}
    if len(set(ours.values())) < 3:  # the rig has too few fingers to tell, and its hand is like the default human's
        default = fit_skeleton(bundled_skeleton(), bundled.base_mesh().points)
        solution = replace(solution, rest=default)
        wrist, ours = (
            default.names.index(f"wrist.{side}"),
            {n: default.names.index(f"finger{n}-1.{side}") for n in (2, 3, 5)},
        )
    own_along, own_across = solution.span(wrist, ours[3]), solution.span(ours[5], ours[2])
    return rotations.multiply(
        upright.capture.turns[:, arm.end], rotations.aligning(own_along, own_across, along, across)
    )


def _pose_fingers(solution: _Solution, side: str, wrist: int, fingers: dict[int, list[int]], hand: Floats) -> None:
    upright, own, turns = solution.upright, solution.own, solution.upright.capture.turns
    is_mitten = len(fingers.keys() - {1}) == 1
    for number in range(1, 6):
        chain = fingers.get(number) or (fingers[max(fingers)] if is_mitten and number > 1 else [])
        bones = [own.get(f"finger{number}-{joint}.{side}") for joint in (1, 2, 3)]
        joints, turn = [joint for joint in chain[-4:] if joint < upright.capture.joint_count][:3], hand
        for bone, joint in zip(dict.fromkeys(bones), joints, strict=False):
            if bone is None or bone in solution.worlds:
                break
            after = chain[chain.index(joint) + 1 :][:1]
            if len(fingers) > 3 and after and (line := upright.line(joint, after[0])).any():
                turn = rotations.multiply(
                    rotations.between(rotations.applied(turn, solution.rest.axes[bone, :, 1]), line), turn
                )
            else:  # too few to tell their shape, so only their bend counts
                bend = rotations.multiply(turns[:, joint], rotations.inverse(turns[:, wrist]))
                turn = rotations.multiply(bend, hand) if len(fingers) <= 3 else turn
            solution.worlds[bone] = turn
            solution.used.update(upright.capture.lineage(joint))


def _pose_leg(solution: _Solution, side: str, leg: Limb, hips: Floats) -> None:
    upright, own = solution.upright, solution.own
    bones, hinge = [own[f"{limb}.{side}"] for limb in LIMBS[3:]], upright.hinge(leg, -Z, hips)
    _pose_limb(solution, bones, leg, hinge, X, hips)
    flat = stands_flat(upright, leg)
    foot = solution.worlds[bones[2]] = upright.of_foot(leg, hinge, flat)
    if toes := [joint for joint in leg.chain[leg.chain.index(leg.end) + 1 :] if joint < upright.capture.joint_count]:
        turn = rotations.multiply(upright.capture.turns[:, toes[-1]], upright.like(toes[-1], foot, flat | ~flat.any()))
        for bone in {own.get(f"toe{toe}-1.{side}", bones[2]) for toe in range(1, 6)} - {bones[2]}:
            solution.worlds[bone] = turn
            solution.used.update(toes)


def _twisted(turn: Floats, axis: Floats, angles: Floats) -> Floats:
    return rotations.multiply(turn, rotations.from_vector(axis * angles[:, None]))


def _warn_of_unused(path: Path, solution: _Solution) -> None:
    capture = solution.upright.capture
    local = local_rotations(capture.turns[:: len(capture.turns) // 200 + 1], capture.parents)
    start = local[:1] if len(local) > 1 else rotations.identity()
    moves = np.abs((local * start).sum(axis=-1)).min(axis=0) < _MOVES
    if unused := [capture.names[joint] for joint in np.flatnonzero(moves) if joint not in solution.used]:
        warn(located(path, f"these joints move, and the rig has nothing for them: {listing(unused, 40)}."))
