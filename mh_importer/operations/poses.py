"""Importing body poses and motions."""

from collections.abc import Sequence
from pathlib import Path

from ..core.formats.bvh import Bvh, with_up_axis
from ..core.formats.detect import read_motion
from ..core.formats.mhp import read_mhp
from ..core.library.search import Library
from ..core.poses.file_motions import AnyPose
from ..scene.animation.body_poses import apply_pose, frames_for
from ..scene.blender.modes import operation
from ..scene.editing.apply_rig import characters_to_pose


@operation()
def import_bvh(
    paths: Sequence[Path], library: Library, insert_keyframes: bool = False, in_place: bool = False, up: str = "AUTO"
) -> None:
    motions = [with_up(read_motion(path), up) for path in paths]
    _import_poses(paths, motions, library, insert_keyframes, in_place)


@operation()
def import_mhp(paths: Sequence[Path], library: Library, insert_keyframes: bool = False) -> None:
    poses = [read_mhp(path) for path in paths]
    _import_poses(paths, poses, library, insert_keyframes)


def with_up(pose: AnyPose, up: str) -> AnyPose:
    """`up` is the file's axis, Y or Z, or AUTO."""
    if up == "AUTO" or not isinstance(pose, Bvh):
        return pose
    return with_up_axis(pose, is_z_up=up == "Z")


def _import_poses(
    paths: Sequence[Path], poses: Sequence[AnyPose], library: Library, insert_keyframes: bool, in_place: bool = False
) -> None:
    for character in characters_to_pose(library.around(paths[0])):
        frames = frames_for(paths, character, insert_keyframes)
        for path, pose, frame in zip(paths, poses, frames, strict=True):
            apply_pose(character, path, pose, library, frame, in_place)
