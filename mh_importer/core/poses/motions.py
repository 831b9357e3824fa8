"""The joints of a pose file, put on the bones of a rig that shares their names or their meaning."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import FileError, listing, located
from ..common.report import warn
from ..formats.bvh import Bvh
from ..rigs.bone_names import meanings
from ..rigs.reference import default_parents
from ..rigs.rest_pose import RestPose
from .posing import Motion, accumulated, relative

_THIGH = "upperleg02.L"
_LIMBS = ("upperarm", "lowerarm", "upperleg", "lowerleg")
_SAME_REST_POSE = np.cos(np.radians(15))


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


def bvh_motion(path: Path, bvh: Bvh, rest: RestPose) -> Motion:
    """The file's motion on a rig: as it stands if it is for the default rig, else as near as it goes."""
    index = {name: i for i, name in enumerate(bvh.names)}
    joint_of = {name: index[name] for name in rest.names if name in index}
    if uses_default_names(bvh):
        turns = Motion(bvh.names, bvh.rotations).on(rest.names).rotations
    else:
        if not shares_names(bvh, rest):
            joint_of = _by_meaning(path, bvh, rest)
        turns = _from_other_skeleton(bvh, rest, joint_of)
    return Motion(rest.names, turns, bvh.displacements * _scale(bvh, rest, joint_of), bvh.frame_time)


def _by_meaning(path: Path, bvh: Bvh, rest: RestPose) -> dict[str, int]:
    known = meanings(bvh.names)
    joint_of = {bone: i for i, name in enumerate(bvh.names) for bone in known.get(name, ()) if bone in rest.names}
    if not joint_of:
        raise FileError(path, f"none of its joints matches a bone: {listing(list(bvh.names))}.")
    warn(located(path, "it is for another skeleton than MakeHuman's, so the pose is approximate."))
    return joint_of


def _from_other_skeleton(bvh: Bvh, rest: RestPose, joint_of: Mapping[str, int]) -> Floats:
    """Follow each joint's world rotation, with the limbs first swung into the file's own rest pose."""
    theirs, known = accumulated(bvh.rotations, bvh.parents), meanings(rest.names)
    # The last row serves as the parent of the roots.
    ours, swings = rotations.identity(len(theirs), len(rest.names) + 1), rotations.identity(len(rest.names) + 1)
    for bone, (name, parent) in enumerate(zip(rest.names, rest.parents, strict=True)):
        ours[:, bone], swings[bone] = ours[:, parent], swings[parent]
        if name in joint_of:
            along, span = rest.axes[bone, :, 1], unit(bvh.spans[joint_of[name]])
            is_new_joint = parent < 0 or joint_of.get(rest.names[parent]) != joint_of[name]
            if is_new_joint and span.any() and "".join(known.get(name, ())).startswith(_LIMBS):
                differs = along @ span < _SAME_REST_POSE or swings[parent, 0] < 1
                swings[bone] = rotations.between(along, span) if differs else swings[parent]
            ours[:, bone] = rotations.multiply(theirs[:, joint_of[name]], swings[bone])
    return relative(ours[:, :-1], rest.parents)


def _scale(bvh: Bvh, rest: RestPose, joint_of: Mapping[str, int]) -> float:
    """The rig's size over the file's: by the thigh, or else by all the bones that they share."""
    thigh = [bone for bone, joint in joint_of.items() if joint == joint_of.get(_THIGH)]
    for bones in (thigh, list(joint_of)):
        if in_file := np.linalg.norm(bvh.spans[list({joint_of[bone] for bone in bones})], axis=1).sum():
            return float(rest.lengths[[rest.names.index(bone) for bone in bones]].sum() / max(in_file, 1e-6))
    return 1.0
