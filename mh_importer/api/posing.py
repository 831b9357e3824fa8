"""Importing body poses and motions."""

from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

from ..core.errors import counted, listing
from ..core.formats.bvh import Bvh, read_bvh
from ..core.formats.mhp import OldPose, read_mhp
from ..core.library import Library
from ..core.motions import bvh_motion, is_default_rig, shares_names, uses_default_names
from ..core.old_poses import mhp_motion
from ..core.posing import Motion, overlaid
from ..core.report import note, warn
from ..scene.characters import Character
from ..scene.poses import Puppet, channels, new_action, play, set_pose
from ..scene.transaction import assign
from .face import expression_of
from .operation import operation
from .puppets import bones_in, feet_in_shoes, puppet_of, via_reference
from .rigging import rigged_character

KEY_SPACING = 10  # frames between the poses of several files


@operation()
def import_bvh(paths: Sequence[Path], library: Library, insert_keyframes: bool = False) -> None:
    _import_poses(paths, [read_bvh(path) for path in paths], library, insert_keyframes)


@operation()
def import_mhp(paths: Sequence[Path], library: Library, insert_keyframes: bool = False) -> None:
    _import_poses(paths, [read_mhp(path) for path in paths], library, insert_keyframes)


def frames_for(paths: Sequence[Path], insert_keyframes: bool) -> list[float | None]:
    """Where each file's pose is keyed."""
    if not insert_keyframes and len(paths) > 1:
        note(f"Each file replaces the one before, so {paths[-1].name} shows.")
    start = bpy.context.scene.frame_current
    return [start + KEY_SPACING * i if insert_keyframes else None for i in range(len(paths))]


def motion_for(character: Character, on: Puppet, path: Path, pose: Bvh | OldPose, library: Library) -> Motion:
    """The file's motion for every bone of the character's own rig."""
    library = library.around(path)
    if isinstance(pose, OldPose):
        return via_reference(character, on, library, lambda reference: mhp_motion(path, pose, reference))
    if is_default_rig(on.rest) or (shares_names(pose, on.rest) and not uses_default_names(pose)):
        return bvh_motion(path, pose, on.rest)
    return via_reference(character, on, library, lambda reference: bvh_motion(path, pose, reference))


def apply_pose(
    character: Character, path: Path, pose: Bvh | OldPose, library: Library, key_at: float | None = None
) -> None:
    on = puppet_of(character)
    motion = motion_for(character, on, path, pose, library)
    if feet := feet_in_shoes(character, library):
        motion = overlaid(motion, feet)
    face, frame_count = set(bones_in("Face", on)), len(motion.rotations)
    if expression_of(character):
        motion = motion.without(face)
    elif frame_count > 1:  # keys on a still face would undo every later expression
        motion = motion.without(face - motion.moved_bones())
    found = channels(on, motion)
    if bound := sorted({channel.bone.name for channel in found if channel.bone.constraints}):
        warn(f"Constraints on {on.rig.name} may override the pose of {listing(bound)}.")
    set_pose(found, key_at if frame_count == 1 else None)
    if frame_count == 1:
        note(f"Posed {on.rig.name} with {path.name}.")
        return
    scene = bpy.context.scene
    step = motion.frame_time * scene.render.fps / scene.render.fps_base
    # Files round their frame time, which must not push the keys off whole frames.
    frames = scene.frame_start + np.arange(frame_count) * (round(step) if abs(round(step) / step - 1) < 2e-3 else step)
    play(on.rig, new_action(path.stem, on.rig, found, frames))
    assign(scene, frame_end=max(scene.frame_end, int(min(np.ceil(frames[-1]), 1e6))))
    note(f"Made an action of {path.name}: {counted(frame_count, 'frame')} at {1 / motion.frame_time:.4g} per second.")


def _import_poses(paths: Sequence[Path], poses: Sequence[Bvh | OldPose], library: Library, keyed: bool) -> None:
    character = rigged_character(library.around(paths[0]))
    for path, pose, frame in zip(paths, poses, frames_for(paths, keyed), strict=True):
        apply_pose(character, path, pose, library, frame)
