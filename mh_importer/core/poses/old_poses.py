"""A .mhp on today's rig. No reference result exists; docs/poses.md tells how the reading was checked."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats, unit
from ..common.errors import FileError, listing, located
from ..common.report import warn
from ..formats.mhp import OldPose
from ..model.space import FORWARD, LEFT, Z_UP
from ..rigs.bone_names import loose_name, meanings
from ..rigs.rest_pose import RestPose
from ..rigs.rig_families import Table
from .posing import Motion, still_pose

_OLD_NAMES = {
    "hips": "root",
    "spine": "spine04",
    "spine-1": "spine03",
    "chest": "spine02",
    "chest-1": "spine01",
    "neck": "neck01",
    "deltoid.l": "shoulder01.L",
    "deltoid.r": "shoulder01.R",
    "shoulder02.l": "upperarm01.L",
    "shoulder02.r": "upperarm01.R",
}
_ARM = ("clavicle", "shoulder", "upperarm", "lowerarm", "wrist")
_UNROTATED = 0.9999  # the w of a quaternion that rotates by 1.6 degrees


def mhp_motion(path: Path, pose: OldPose, rest: RestPose) -> Motion:
    """The pose on the reference rig, which `rest` must be."""
    quaternions = pose.in_bone_axes | pose.in_armature_axes
    if "uparm_l" in quaternions:
        raise FileError(path, "its bones (UpArm_L and so on) are those of the alpha 7 mesh, which is not supported.")
    default_bones = _default_bones_for(quaternions)
    if quaternions and not default_bones:
        raise FileError(path, f"none of its bones is known: {listing(list(quaternions))}.")
    rotated = [name for name, quaternion in quaternions.items() if abs(quaternion[0]) < _UNROTATED]
    if skipped := [name for name in rotated if name not in default_bones]:
        warn(located(path, f"these bones have no counterpart today and were skipped: {listing(skipped)}."))

    local = rotations.identity(len(rest.names))
    for old_name, names in default_bones.items():
        bones = [rest.names.index(name) for name in names if name in rest.names]
        for bone in bones:
            axes = Z_UP.T if old_name in pose.in_armature_axes else _old_axes(rest, bone)
            rotation = rotations.rebased(quaternions[old_name], axes)
            local[bone] = rotations.multiply(rotation, local[bone])  # several old bones can mean the same one
    return still_pose(rest.names, local)


def _default_bones_for(old_names: Collection[str]) -> Table:
    """The default bones that get the rotation of each old bone that is known."""
    default_bones: Table = {}
    for name, bones in meanings(old_names).items():
        if not bones:
            continue
        # Toes lie side by side, so each needs the rotation. In a chain, the first bone carries the others.
        default_bones[name] = bones if bones[0].startswith("toe") else bones[:1]
    for name in old_names:
        if bone := _OLD_NAMES.get(loose_name(name)):
            default_bones[name] = (bone,)
    return default_bones


def _old_axes(rest: RestPose, bone: int) -> Floats:
    """The axes that a bone had in the old rig, as columns.

    Fingers were rolled as today. Arms had Z to the front, and all else had X to the left.
    """
    name = rest.names[bone]
    if name.startswith(("finger", "metacarpal")):
        return rest.axes[bone]
    if rest.parents[bone] < 0:  # the old hips pointed up the spine
        return np.eye(3)

    along = rest.axes[bone, :, 1]
    upper_arm = f"upperarm02.{name[-1]}"
    if name.startswith(("lowerarm", "wrist")) and upper_arm in rest.names:
        # The forearm itself points to the front, so it shares the upper arm's X.
        across = np.cross(rest.axes[rest.names.index(upper_arm), :, 1], FORWARD)
    elif name.startswith(_ARM):
        across = np.cross(along, FORWARD)
    else:
        across = LEFT
    z = unit(np.cross(across, along))
    return np.column_stack([np.cross(along, z), along, z])
