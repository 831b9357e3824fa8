"""Putting poses and motions on a character."""

from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats
from ...core.common.errors import counted, listing
from ...core.common.report import note, warn
from ...core.formats.bvh import Bvh
from ...core.library.search import Library
from ...core.model.fitting import Binding
from ...core.poses.file_motions import AnyPose, motion_for
from ...core.poses.floor_contact import kept_in_place
from ...core.poses.performances import Performance, copied_motion
from ...core.poses.posing import Motion
from ...core.poses.rigged_bodies import body_motion, feet_in_shoes, has_face, root_motion_names
from ...core.poses.stances import Stance
from ...core.poses.standing import standing_pose
from ..blender.actions import assign_next_action, playing_curves
from ..blender.curves import Timing, add_curves, keyed_frames, remove_curves
from ..blender.data_paths import bone_path, bone_path_in
from ..blender.transaction import assign
from ..character.armatures import current_names
from ..character.bodies import remembered_expression
from ..character.characters import Character
from ..character.rigify_bones import is_rigify
from ..storage.skeletons import skeleton_of
from .channels import Channel, set_pose
from .head_turns import keep_head_turn
from .posable_rigs import PosableRig, posable_rig
from .pose_channels import channels_for, warn_of_keys
from .rigify_controls import switch_paths
from .shoe_poses import foot_poses_of

_KEY_SPACING = 10  # frames between the poses of several files
_ROUNDED_FRAME_TIME = 2e-3  # files round it by up to this share, which must not push the keys off whole frames
_LAST_FRAME = 1e6  # about as far as Blender's timeline goes


def frames_for(paths: Sequence[Path], character: Character, insert_keyframes: bool) -> list[float | None]:
    """The frame on which each file's pose is keyed, if that is asked for or Auto Keying is on."""
    if insert_keyframes or is_auto_keying(character):
        return [bpy.context.scene.frame_current + _KEY_SPACING * index for index in range(len(paths))]
    if len(paths) > 1:
        note(f"Each file replaces the one before, so {paths[-1].name} shows.")
    return [None] * len(paths)


def apply_pose(
    character: Character,
    path: Path,
    pose: AnyPose | Performance,
    library: Library,
    key_at: float | None = None,
    in_place: bool = False,
    clip_name: str = "",
    first_frame: float | None = None,
) -> None:
    """One frame poses the rig, and several become its action. A caller that gives a `clip_name` reports it too."""
    rig = character.rig
    posable = posable_rig(character)
    if isinstance(pose, Performance):
        motion = copied_motion(posable, pose, library)
    else:
        motion = motion_for(posable, path, pose, library)
    if in_place:
        motion = kept_in_place(motion)
    feet = feet_in_shoes(posable, foot_poses_of(character), library)
    has_expression = bool(remembered_expression(character))
    motion = body_motion(posable, motion, feet, has_expression, _sets_whole_face(posable, pose))
    motion = motion.without(_users_bones(posable) - motion.moved_bones())
    channels = channels_for(posable, motion)

    constrained = sorted({channel.bone.name for channel in channels if channel.bone.constraints})
    if constrained and not is_rigify(rig):
        warn(f"Constraints on {rig.name} may override the pose of {listing(constrained)}.")
    if len(motion.rotations) > 1:
        _play_as_action(rig, clip_name or path.stem, motion, channels, first_frame)
        keep_head_turn(posable, channels)
        if not clip_name:
            frames = counted(len(motion.rotations), "frame")
            note(f"Made an action of {path.name}: {frames} at {1 / motion.frame_time:.4g} per second.")
        return
    set_pose(channels, key_at)
    if key_at is None:
        warn_of_keys(rig, [channel.path for channel in channels], rig.name)
    note(f"Posed {rig.name} with {path.name}.")


def take_stance(character: Character, stance: Stance, clothes: Sequence[Binding], library: Library) -> None:
    """Make a new character stand so. Nothing is keyed."""
    posable = posable_rig(character)
    feet = feet_in_shoes(posable, foot_poses_of(character), library)
    motion = body_motion(posable, standing_pose(posable, stance, clothes, library), feet, has_expression=False)
    set_pose(channels_for(posable, motion))


def _sets_whole_face(posable: PosableRig, pose: AnyPose | Performance) -> bool:
    """A still pose whose file has the face's joints also relaxes those that it does not move, unless they are keyed."""
    if not (isinstance(pose, Bvh) and len(pose.rotations) == 1 and has_face(pose.names)):
        return False
    names = current_names(posable.rig)
    face_paths = {bone_path(names[name]) for name in posable.bones_in("Face") if name in names}
    return not any(bone_path_in(curve.data_path) in face_paths for curve in playing_curves(posable.rig))


def _users_bones(posable: PosableRig) -> set[str]:
    """The bones that were added to the skeleton, or on an unknown one those that move no skin."""
    skeleton = skeleton_of(posable.rig.data).skeleton
    own = skeleton.parents if skeleton else posable.bones.deforming
    return set(posable.rest.names) - {*own, *root_motion_names(posable.bones)}


def _play_as_action(rig: Object, name: str, motion: Motion, channels: list[Channel], first_frame: float | None) -> None:
    scene = bpy.context.scene
    step = motion.frame_time * scene.render.fps / scene.render.fps_base
    if abs(round(step) / step - 1) < _ROUNDED_FRAME_TIME:
        step = round(step)
    if first_frame is None:
        first_frame = scene.frame_start
    frames = first_frame + np.arange(len(motion.rotations)) * step
    set_pose(channels)
    _replace_channels(rig, name, channels, frames)
    last_frame = int(min(np.ceil(frames[-1]), _LAST_FRAME))
    assign(scene, frame_end=max(scene.frame_end, last_frame))


def _replace_channels(rig: Object, name: str, channels: list[Channel], frames: Floats) -> None:
    """Play a copy of the present action with these channels in it. Its other curves, such as a keyed face, go on."""
    action, slot = assign_next_action(rig, name)
    replaced = {channel.path for channel in channels}
    if is_rigify(rig):
        replaced |= switch_paths(rig)
    remove_curves(action, slot, replaced)
    add_curves(action, slot, [channel.curve_values for channel in channels], Timing(frames))


def is_auto_keying(character: Character) -> bool:
    """Whether a change of pose or face is to be keyed. In its Replace mode, Auto Keying needs a keyed frame."""
    scene = bpy.context.scene
    if not scene.tool_settings.use_keyframe_insert_auto:
        return False
    if scene.tool_settings.auto_keying_mode != "REPLACE_KEYS":
        return True
    blocks = [character.rig, character.body, character.body and character.body.data.shape_keys]
    curves = [curve for block in blocks if block for curve in playing_curves(block)]
    return scene.frame_current in keyed_frames(curves)
