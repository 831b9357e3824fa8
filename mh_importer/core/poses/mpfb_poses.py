"""One of MPFB's poses, on the rig that it was made for."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.errors import FileError, excerpt, listing, located
from ..common.report import warn
from ..formats.mpfb_pose import MpfbPose
from ..library.search import Library
from ..model.space import METRES
from ..rigs.bone_names import RigBones, counterparts
from ..rigs.rest_pose import RestPose
from ..rigs.rig_weights import mpfb_rig_path
from .posing import Motion, still_pose

_SAME_AXES = {"game_engine_with_breast": "game_engine"}  # it only adds bones
_SHORTEST_SPINE = 1e-4  # metres; less means that the file states none


def mpfb_rig_for(path: Path, pose: MpfbPose, library: Library) -> Path:
    """The file of a rig that has the pose's bones with MPFB's rolls. In other rolls, it would be another pose."""
    # A Rigify pose is on controls, which no rig file has.
    if not pose.rig.startswith("rigify"):
        for name in (pose.rig, _SAME_AXES.get(pose.rig)):
            if name and (rig_path := mpfb_rig_path(name, library)):
                return rig_path
    problem = f"it is for MPFB's rig {excerpt(pose.rig)}, whose bones are not known here."
    raise FileError(path, problem, "key skeleton_type")


def mpfb_motion(path: Path, pose: MpfbPose, rest: RestPose) -> Motion:
    """The pose in MakeHuman's axes. `rest` is the rig that it was made for."""
    index = {name: i for i, name in enumerate(rest.names)}
    names = [name for name in pose.rotations if name in index]
    in_bone_axes = np.array([pose.rotations[name] for name in names]).reshape(-1, 4)
    bone_axes = rest.axes[[index[name] for name in names]]
    motion = still_pose(names, rotations.rebased(in_bone_axes, bone_axes)).for_bones(rest.names)

    hips = counterparts(RigBones(rest.parent_names, rest.names)).get("root")
    root_motion = {rest.names[0], hips}
    unknown_bones = pose.rotations.keys() - index.keys()
    moved_bones = pose.locations.keys() - root_motion
    if skipped := sorted(unknown_bones | moved_bones):
        warn(located(path, f"left out what MPFB's IK helpers and moved bones do: {listing(skipped)}."))

    root_offset: Floats = np.zeros(3)
    for name, location in pose.locations.items():
        if name in root_motion:
            root_offset += rest.axes[index[name]] @ location
    return replace(motion, root_offsets=root_offset[None] * _location_scale(pose, rest))


def _location_scale(pose: MpfbPose, rest: RestPose) -> float:
    """The factor from the pose's metres to MakeHuman's units, and to this body's size if the spines tell it."""
    if pose.spine_length > _SHORTEST_SPINE and "spine05" in rest.names:
        top = rest.tails[rest.names.index("spine01")]
        bottom = rest.heads[rest.names.index("spine05")]
        return float(np.linalg.norm(top - bottom)) / pose.spine_length
    return 1 / METRES
