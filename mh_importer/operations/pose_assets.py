"""Turning a folder of expressions and poses into pose assets."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Action

from ..core.common.errors import FileError, MakeHumanError, counted
from ..core.common.files import files_below
from ..core.common.report import note, optional, progress, warn
from ..core.faces.face_units import blend, known_units
from ..core.formats.bvh import Bvh, read_bvh
from ..core.formats.mhp import read_mhp
from ..core.formats.mhpose import read_expression
from ..core.library.catalogue import labels_of, thumbnail_of
from ..core.library.search import Library
from ..core.poses.file_motions import motion_for
from ..core.poses.posing import Motion
from ..scene.animation.channels import set_pose
from ..scene.animation.posable_rigs import PosableRig, posable_rig
from ..scene.animation.pose_channels import channels_for, mark_as_asset, new_action
from ..scene.blender.modes import operation
from ..scene.blender.transaction import assign, transaction
from ..scene.character.characters import Character
from ..scene.editing.apply_rig import rigged_character
from ..scene.export.portraits import render_portrait, set_preview
from ..scene.face.expressions import has_face_bones, units_for

_PREVIEW_SIZE = (128, 128)  # pixels


@operation()
def make_pose_assets(folder: Path, library: Library, render_previews: bool = True) -> None:
    """Make a pose asset of each file, for the active character's rig. A file with no .thumb gets a rendered preview."""
    paths = files_below(folder, (".mhpose", ".bvh", ".mhp"))
    if not paths:
        raise MakeHumanError(f"{folder} holds no .mhpose, .bvh or .mhp file.")
    library = library.around(paths[0])
    character = rigged_character(library)
    posable = posable_rig(character)
    count = 0
    for path in progress(paths):
        with optional("It was skipped."), transaction():
            _make_asset(character, posable, path, library, render_previews)
            count += 1
    note(f"Made {counted(count, 'pose asset')}. They are in the Asset Browser under Current File.")


def _make_asset(character: Character, posable: PosableRig, path: Path, library: Library, render_preview: bool) -> None:
    is_face = path.suffix.lower() == ".mhpose"
    labels = labels_of(path)
    if is_face:
        motion = _expression(character, path, library)
        kind_tag = "Expression"
    else:
        motion = _body_pose(posable, path, library)
        kind_tag = "Pose"
    action = new_action(labels.name, posable.rig, channels_for(posable, motion), np.ones(1))  # keyed on frame 1
    mark_as_asset(action, [kind_tag, *labels.tags], labels.credits)

    thumbnail = thumbnail_of(path)
    if thumbnail and set_preview(action, thumbnail):
        return
    if render_preview and character.has_whole_body:
        _render_preview(action, character, posable, motion, close_up=is_face)


def _render_preview(action: Action, character: Character, posable: PosableRig, motion: Motion, close_up: bool) -> None:
    with tempfile.TemporaryDirectory() as folder, transaction(keep=False):
        if posable.rig.animation_data:  # its action would override the pose
            assign(posable.rig.animation_data, action_influence=0.0)
        whole_pose = motion.for_bones(posable.rest.names)
        set_pose(channels_for(posable, whole_pose))
        picture = Path(folder) / "preview.png"
        render_portrait(character, picture, _PREVIEW_SIZE, close_up=close_up)
        set_preview(action, picture)


def _expression(character: Character, path: Path, library: Library) -> Motion:
    if not has_face_bones(character):
        raise FileError(path, "a pose asset can only move bones, and this rig has no face bones.")
    units = units_for(character, library)
    weights = known_units(path, read_expression(path).units, units)
    return blend(units, weights)


def _body_pose(posable: PosableRig, path: Path, library: Library) -> Motion:
    """The file's pose without the face, so that it combines with any expression."""
    is_old_pose = path.suffix.lower() == ".mhp"
    pose = read_mhp(path) if is_old_pose else _read_first_frame(path)
    return motion_for(posable, path, pose, library).without(posable.bones_in("Face"))


def _read_first_frame(path: Path) -> Bvh:
    bvh = read_bvh(path)
    if len(bvh.rotations) > 1:
        warn(f"{path.name} is a motion; its first frame became the pose asset.")
    return replace(bvh, rotations=bvh.rotations[:1], displacements=bvh.displacements[:1], places=bvh.places[:1])
