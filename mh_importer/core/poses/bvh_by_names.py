"""The joints of a pose file, put on the bones of a rig that shares their names."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import listing, located
from ..common.report import warn
from ..formats.bvh import Bvh
from ..rigs.bone_names import meanings
from ..rigs.reference import default_parents
from ..rigs.rest_pose import RestPose
from .captures import capture_of
from .posing import Motion

_LONG_BONES = ("upperarm", "lowerarm", "upperleg", "lowerleg")
_THIGH = "upperleg02.L"
_MOST = 0.8  # the share of names that must match
_HIPS = 1  # in a game rig's file, the joint after the root

# These three are shares of the height of the file's skeleton.
_ON_FLOOR = 0.1  # how far from the floor a standing zero pose may end
_DEEPEST_DIP = 0.15  # how far a motion may reach below the floor
_AIRBORNE = 0.3  # how far above its zero pose's feet a motion must stay to count as lifted


def mostly_among(names: Collection[str], others: Collection[str]) -> bool:
    return len(set(names) & set(others)) >= _MOST * len(names)


def uses_default_names(bvh: Bvh) -> bool:
    # MakeHuman writes a joint that starts with two underscores wherever a bone is off its parent's tail.
    names = [name for name in bvh.names if not name.startswith("__")]
    return mostly_among(names, default_parents()) or mostly_among(default_parents(), names)


def is_default_rig(rest: RestPose) -> bool:
    """Whether this is the default rig, even without some of its last bones, such as the toes, or with a few more."""
    parents = rest.parent_names
    default = default_parents()
    if not mostly_among(parents, default):
        return False
    return all(parents[name] == default[name] for name in parents if name in default)


def shares_names(bvh: Bvh, rest: RestPose) -> bool:
    return mostly_among(bvh.names, rest.names) or mostly_among(rest.names, bvh.names)


def is_made_for(bvh: Bvh, rest: RestPose, degrees: float) -> bool:
    """Whether the file's zero pose is this rest pose, as far as their limbs tell."""
    joint_of = {name: i for i, name in enumerate(bvh.names)}
    default_bones = meanings(rest.names)
    bones = []
    joints = []
    for bone, name in enumerate(rest.names):
        defaults = default_bones.get(name)
        if name in joint_of and defaults and defaults[0].startswith(_LONG_BONES):
            bones.append(bone)
            joints.append(joint_of[name])

    directions = unit(bvh.spans[joints])
    cosines = (directions * rest.axes[bones, :, 1]).sum(axis=1)
    has_length = directions.any(axis=1)
    return bool((cosines[has_length] > np.cos(np.radians(degrees))).all())


def bvh_motion(path: Path, bvh: Bvh, rest: RestPose) -> Motion:
    """The file's motion as it stands, on a rig that has its names and its zero pose."""
    motion = Motion(bvh.names, bvh.rotations)
    unused = sorted(motion.moved_bones() - set(rest.names))
    if unused and not uses_default_names(bvh):
        warn(located(path, f"these joints move, and the rig has nothing for them: {listing(unused, 40)}."))
    root_offsets = _displacements(bvh) * _scale(bvh, rest)
    return Motion(rest.names, motion.for_bones(rest.names).rotations, root_offsets, bvh.frame_time)


def _displacements(bvh: Bvh) -> Floats:
    """How far the body is from its place at rest, per frame.

    In MakeHuman's files the root's position channels hold just that. In what Blender exports they hold the root's
    place, so its place at rest must be taken off. The height above the floor tells the two apart.
    """
    if 0 not in bvh.sliding:
        return bvh.displacements
    root_only = replace(bvh, sliding=(0,), places=bvh.places[:, :1])
    capture = capture_of(root_only)
    rest_heights = capture.rest[:, 1]
    size = np.ptp(rest_heights)
    lowest_at_rest = rest_heights.min()
    lowest_in_motion = capture.places[..., 1].min()
    travel = _travel(bvh)

    stands_on_floor = abs(lowest_at_rest) < _ON_FLOOR * size
    if stands_on_floor and lowest_in_motion > -_DEEPEST_DIP * size:
        return travel - bvh.offsets[0]
    clearance = lowest_in_motion - lowest_at_rest
    if len(travel) > 1 and clearance > _AIRBORNE * size:  # a motion that never comes down
        return travel - (0, clearance, 0)
    return travel


def _travel(bvh: Bvh) -> Floats:
    """The root's position per frame, plus the way that a game rig's hips travel below it."""
    if _HIPS not in bvh.sliding or uses_default_names(bvh):
        return bvh.displacements
    at_rest = bvh.offsets[_HIPS]
    hips_travel = bvh.places[:, bvh.sliding.index(_HIPS)] - at_rest
    if (hips_travel == -at_rest).all():  # some writers put zeros into the position channels of every joint
        return bvh.displacements
    return bvh.displacements + rotations.applied(bvh.rotations[:, 0], hips_travel)


def _scale(bvh: Bvh, rest: RestPose) -> float:
    """The rig's size over the file's: by the thigh, or else by all the bones that they share."""
    shared = [name for name in rest.names if name in bvh.names]
    thigh = [name for name in shared if name == _THIGH]
    for names in (thigh, shared):
        joints = [bvh.names.index(name) for name in names]
        length_in_file = np.linalg.norm(bvh.spans[joints], axis=1).sum()
        if length_in_file:
            bones = [rest.names.index(name) for name in names]
            return float(rest.lengths[bones].sum() / max(length_in_file, 1e-6))
    return 1.0
