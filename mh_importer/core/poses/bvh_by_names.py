"""The joints of a pose file, put on the bones of a rig that shares their names."""

from collections.abc import Collection, Mapping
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


def mostly_among(names: Collection[str], others: Collection[str]) -> bool:
    return len(set(names) & set(others)) >= 0.8 * len(names)


def uses_default_names(bvh: Bvh) -> bool:
    # MakeHuman writes a joint that starts with two underscores wherever a bone is off its parent's tail.
    names = [name for name in bvh.names if not name.startswith("__")]
    return mostly_among(names, default_parents()) or mostly_among(default_parents(), names)


def is_default_rig(rest: RestPose) -> bool:
    """True also without some of its last bones, such as the toes, or with a few more."""
    ours, default = rest.parent_names, default_parents()
    return mostly_among(ours, default) and all(default.get(name, parent) == parent for name, parent in ours.items())


def shares_names(bvh: Bvh, rest: RestPose) -> bool:
    return mostly_among(bvh.names, rest.names) or mostly_among(rest.names, bvh.names)


def is_made_for(bvh: Bvh, rest: RestPose, degrees: float) -> bool:
    """Whether the file's zero pose is this rest pose, as far as their limbs tell."""
    theirs, known = {name: i for i, name in enumerate(bvh.names)}, meanings(rest.names)
    limbs = [
        bone
        for bone, name in enumerate(rest.names)
        if name in theirs and "".join(known.get(name, ())).startswith(_LONG_BONES)
    ]
    spans = unit(bvh.spans[[theirs[rest.names[bone]] for bone in limbs]])
    return bool(((spans * rest.axes[limbs, :, 1]).sum(axis=1)[spans.any(axis=1)] > np.cos(np.radians(degrees))).all())


def bvh_motion(path: Path, bvh: Bvh, rest: RestPose) -> Motion:
    """The file's motion as it stands, on a rig that has its names and its zero pose."""
    joint_of = {name: bvh.names.index(name) for name in rest.names if name in bvh.names}
    motion = Motion(bvh.names, bvh.rotations)
    if unused := sorted(name for name in motion.moved_bones() - set(rest.names) if not uses_default_names(bvh)):
        warn(located(path, f"these joints move, and the rig has nothing for them: {listing(unused, 40)}."))
    shifts = _displacements(bvh) * _scale(bvh, rest, joint_of)
    return Motion(rest.names, motion.for_bones(rest.names).rotations, shifts, bvh.frame_time)


def _displacements(bvh: Bvh) -> Floats:
    """In MakeHuman's own files the root's position is one. In what Blender exports it is a place."""
    if 0 not in bvh.sliding:
        return bvh.displacements
    capture = capture_of(replace(bvh, sliding=(0,), places=bvh.places[:, :1]))
    heights, lowest = capture.rest[:, 1], capture.places[..., 1].min()
    size = np.ptp(heights)
    # A game rig's hips travel below its root.
    below = [
        bvh.places[:, i] - bvh.offsets[1]
        for i, joint in enumerate(bvh.sliding)
        if joint == 1 and not uses_default_names(bvh)
    ]
    travel = sum(
        (rotations.applied(bvh.rotations[:, 0], each) for each in below if (each + bvh.offsets[1]).any()),
        bvh.displacements,
    )
    if abs(heights.min()) < 0.1 * size and lowest > -0.15 * size:  # its zero pose stands on the floor
        return travel - bvh.offsets[0]
    if len(travel) > 1 and lowest - heights.min() > 0.3 * size:  # a motion that never comes down
        return travel - (0, lowest - heights.min(), 0)
    return travel


def _scale(bvh: Bvh, rest: RestPose, joint_of: Mapping[str, int]) -> float:
    """The rig's size over the file's: by the thigh, or else by all the bones that they share."""
    thigh = [bone for bone, joint in joint_of.items() if joint == joint_of.get(_THIGH)]
    for bones in (thigh, list(joint_of)):
        if in_file := np.linalg.norm(bvh.spans[list({joint_of[bone] for bone in bones})], axis=1).sum():
            return float(rest.lengths[[rest.names.index(bone) for bone in bones]].sum() / max(in_file, 1e-6))
    return 1.0
