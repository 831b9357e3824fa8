"""A .mhp on today's rig. No reference result exists; docs/poses.md tells how the reading was checked."""

from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import FileError, listing, located
from ..common.report import warn
from ..formats.mhp import OldPose
from ..model.space import Z_UP
from ..rigs.bone_names import loose, meanings
from ..rigs.rest_pose import RestPose
from .posing import Motion, still_pose

_OLD_NAMES = {
    **{"hips": "root", "spine": "spine04", "spine-1": "spine03", "chest": "spine02", "chest-1": "spine01"},
    **{"neck": "neck01", "deltoid.l": "shoulder01.L", "deltoid.r": "shoulder01.R"},
    **{f"shoulder02.{side}": f"upperarm01.{side.upper()}" for side in "lr"},
}
_ARM = ("clavicle", "shoulder", "upperarm", "lowerarm", "wrist")
_LEFT, _FORWARD = np.eye(3)[[0, 2]]


def mhp_motion(path: Path, pose: OldPose, rest: RestPose) -> Motion:
    """`rest` is the reference rig."""
    turns = pose.in_bone_axes | pose.in_armature_axes
    if "uparm_l" in turns:
        raise FileError(path, "its bones (UpArm_L and so on) are those of the alpha 7 mesh, which is not supported.")
    known = {name: bones for name, bones in meanings(turns).items() if bones}
    known = {name: bones if bones[0].startswith("toe") else bones[:1] for name, bones in known.items()}
    known |= {name: (_OLD_NAMES[loose(name)],) for name in turns if loose(name) in _OLD_NAMES}
    if turns and not known:
        raise FileError(path, f"none of its bones is known: {listing(list(turns))}.")
    if skipped := [name for name, turn in turns.items() if name not in known and abs(turn[0]) < 0.9999]:
        warn(located(path, f"these bones have no counterpart today and were skipped: {listing(skipped)}."))
    result = rotations.identity(len(rest.names))
    for name, bones in known.items():
        for index in (rest.names.index(bone) for bone in bones if bone in rest.names):
            axes = Z_UP.T if name in pose.in_armature_axes else _old_axes(rest, index)
            result[index] = rotations.multiply(rotations.rebased(turns[name], axes), result[index])
    return still_pose(rest.names, result)


def _old_axes(rest: RestPose, index: int) -> Floats:
    """Fingers were rolled as today. Arms had Z to the front, and all else had X to the left."""
    name, along = rest.names[index], rest.axes[index, :, 1]
    if name.startswith(("finger", "metacarpal")):
        return rest.axes[index]
    if rest.parents[index] < 0:  # the old hips pointed up the spine
        return np.eye(3)
    if name.startswith(("lowerarm", "wrist")) and (elbow := f"upperarm02.{name[-1]}") in rest.names:
        across = np.cross(rest.axes[rest.names.index(elbow), :, 1], _FORWARD)
    else:
        across = np.cross(along, _FORWARD) if name.startswith(_ARM) else _LEFT
    z = unit(np.cross(across, along))
    return np.column_stack([np.cross(along, z), along, z])
