"""Putting poses and motions on a character."""

from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

from ...core.common.errors import counted, listing
from ...core.common.report import note, warn
from ...core.library.search import Library
from ...core.poses.floor_contact import kept_in_place
from ...core.poses.posing import FootPose, at_rest
from ...core.poses.rigged_bodies import AnyPose, body_motion, feet_in_shoes, motion_for
from ..blender.actions import assign_action, editable_animation, stash
from ..blender.transaction import assign
from ..character.bodies import expression_of
from ..character.characters import Character
from ..character.rigify_bones import is_rigify
from ..storage.bindings import pieces_of
from .channels import set_pose
from .posable_rigs import posable_rig
from .pose_channels import channels_for, new_action, warn_of_keys

KEY_SPACING = 10  # frames between the poses of several files


def frames_for(paths: Sequence[Path], insert_keyframes: bool) -> list[float | None]:
    """Where each file's pose is keyed."""
    if not insert_keyframes and len(paths) > 1:
        note(f"Each file replaces the one before, so {paths[-1].name} shows.")
    start = bpy.context.scene.frame_current
    return [start + KEY_SPACING * i if insert_keyframes else None for i in range(len(paths))]


def apply_pose(
    character: Character,
    path: Path,
    pose: AnyPose,
    library: Library,
    key_at: float | None = None,
    in_place: bool = False,
) -> None:
    posable = posable_rig(character)
    motion, feet = motion_for(posable, path, pose, library), feet_in_shoes(posable, _asked_feet(character), library)
    motion = body_motion(posable, kept_in_place(motion) if in_place else motion, feet, bool(expression_of(character)))
    found, frame_count = channels_for(posable, motion), len(motion.rotations)
    if (
        bound := sorted({channel.bone.name for channel in found if channel.bone.constraints})
        if not is_rigify(posable.rig)
        else []
    ):
        warn(f"Constraints on {posable.rig.name} may override the pose of {listing(bound)}.")
    set_pose(found, key_at if frame_count == 1 else None)
    if frame_count == 1:
        if key_at is None:
            warn_of_keys(posable.rig, (channel.track.path for channel in found), posable.rig.name)
        note(f"Posed {posable.rig.name} with {path.name}.")
        return
    scene = bpy.context.scene
    step = motion.frame_time * scene.render.fps / scene.render.fps_base
    # Files round their frame time, which must not push the keys off whole frames.
    frames = scene.frame_start + np.arange(frame_count) * (round(step) if abs(round(step) / step - 1) < 2e-3 else step)
    stash(animation := editable_animation(posable.rig))
    assign_action(animation, new_action(path.stem, posable.rig, found, frames))
    assign(scene, frame_end=max(scene.frame_end, int(min(np.ceil(frames[-1]), 1e6))))
    note(f"Made an action of {path.name}: {counted(frame_count, 'frame')} at {1 / motion.frame_time:.4g} per second.")


def pose_feet(character: Character, library: Library, or_relax: bool = False) -> None:
    """As the shoes ask. With `or_relax`, feet that nothing asks for go back to rest."""
    asked = _asked_feet(character)
    if character.rig and (any(asked) or or_relax):
        posable = posable_rig(character)
        set_pose(channels_for(posable, feet_in_shoes(posable, asked, library) or at_rest(posable.bones_in("Feet"))))


def _asked_feet(character: Character) -> list[FootPose]:
    return [asset.feet for obj in character.worn for asset, _ in pieces_of(obj, character.body)]
