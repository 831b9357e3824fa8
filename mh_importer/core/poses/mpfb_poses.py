"""One of MPFB's poses, on the rig that it was made for."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.errors import FileError, excerpt, listing, located
from ..common.report import warn
from ..formats.mpfb_pose import MpfbPose
from ..model.space import METRES
from ..rigs.bone_names import RigBones, counterparts
from ..rigs.rest_pose import RestPose
from ..rigs.rig_families import MPFB_RIGS
from .posing import Motion, still_pose


def mpfb_rig_for(path: Path, pose: MpfbPose) -> str:
    """The bundled rig that has the pose's bones with MPFB's rolls."""
    if found := next((name for name in MPFB_RIGS if pose.rig.startswith(name)), None):
        return found
    raise FileError(
        path, f"it is for MPFB's rig {excerpt(pose.rig)}, whose bones are not known here.", "key skeleton_type"
    )


def mpfb_motion(path: Path, pose: MpfbPose, rest: RestPose) -> Motion:
    index = {name: i for i, name in enumerate(rest.names)}
    known = [name for name in pose.rotations if name in index]
    turns = np.array([pose.rotations[name] for name in known]).reshape(-1, 4)
    motion = still_pose(known, rotations.rebased(turns, rest.axes[[index[name] for name in known]])).for_bones(
        rest.names
    )
    root_motion = {rest.names[0], counterparts(RigBones(rest.parent_names, rest.names)).get("root")}
    if skipped := [*(pose.rotations.keys() - index.keys()), *(pose.locations.keys() - root_motion)]:
        warn(located(path, f"left out what MPFB's IK helpers and moved bones do: {listing(sorted(set(skipped)))}."))
    shift = sum(
        (rest.axes[index[name]] @ each for name, each in pose.locations.items() if name in root_motion), np.zeros(3)
    )
    scale = 1 / METRES
    if pose.spine_length > 1e-4 and "spine05" in index:
        scale = float(np.linalg.norm(rest.tails[index["spine01"]] - rest.heads[index["spine05"]])) / pose.spine_length
    return replace(motion, root_offsets=shift[None] * scale)
