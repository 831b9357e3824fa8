"""Turning a folder of expressions and poses into pose assets."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.common.errors import FileError, MakeHumanError, counted
from ..core.common.files import files_below
from ..core.common.report import note, optional, progress, warn
from ..core.faces.face_units import blend, known_units
from ..core.formats.bvh import read_bvh
from ..core.formats.mhp import read_mhp
from ..core.formats.mhpose import read_expression
from ..core.library.catalogue import labels_of, thumbnail_of
from ..core.library.search import Library
from ..core.poses.posing import Motion
from ..core.poses.rigged_bodies import motion_for
from ..scene.animation.channels import set_pose
from ..scene.animation.posable_rigs import PosableRig, posable_rig
from ..scene.animation.pose_channels import channels_for, mark_as_asset, new_action
from ..scene.blender.modes import operation
from ..scene.blender.transaction import assign, transaction
from ..scene.character.characters import Character
from ..scene.editing.apply_rig import rigged_character
from ..scene.export.portraits import render_portrait, set_preview
from ..scene.face.expressions import has_face_bones, units_for

_PREVIEW_SIZE = (128, 128)


@operation()
def make_pose_assets(folder: Path, library: Library, render_previews: bool = True) -> None:
    """For the active character's rig. A file's own .thumb is its preview; the others are rendered."""
    paths = files_below(folder, (".mhpose", ".bvh", ".mhp"))
    if not paths:
        raise MakeHumanError(f"{folder} holds no .mhpose, .bvh or .mhp file.")
    library = library.around(paths[0])
    character = rigged_character(library)
    posable, made = posable_rig(character), 0
    for path in progress(paths):
        with optional("It was skipped."), transaction():
            _make_asset(character, posable, path, library, render_previews)
            made += 1
    note(f"Made {counted(made, 'pose asset')}. They are in the Asset Browser under Current File.")


def _make_asset(character: Character, posable: PosableRig, path: Path, library: Library, render_preview: bool) -> None:
    is_face, labels = path.suffix.lower() == ".mhpose", labels_of(path)
    motion = _expression(character, path, library) if is_face else _body_pose(posable, path, library)
    action = new_action(labels.name, posable.rig, channels_for(posable, motion), np.ones(1))
    mark_as_asset(action, ["Expression" if is_face else "Pose", *labels.tags], labels.credits)
    if (thumbnail := thumbnail_of(path)) and set_preview(action, thumbnail):
        return
    if render_preview and character.has_shape:
        with tempfile.TemporaryDirectory() as folder, transaction(keep=False):
            if posable.rig.animation_data:
                assign(posable.rig.animation_data, action_influence=0.0)
            set_pose(channels_for(posable, motion.for_bones(posable.rest.names)))
            render_portrait(character, picture := Path(folder) / "preview.png", _PREVIEW_SIZE, close_up=is_face)
            set_preview(action, picture)


def _expression(character: Character, path: Path, library: Library) -> Motion:
    if not has_face_bones(character):
        raise FileError(path, "a pose asset can only move bones, and this rig has no face bones.")
    units = units_for(character, library)
    return blend(units, known_units(path, read_expression(path).units, units))


def _body_pose(posable: PosableRig, path: Path, library: Library) -> Motion:
    """Without the face, so that it combines with any expression."""
    if path.suffix.lower() == ".mhp":
        return motion_for(posable, path, read_mhp(path), library).without(posable.bones_in("Face"))
    bvh = read_bvh(path)
    if len(bvh.rotations) > 1:
        warn(f"{path.name} is a motion; its first frame became the pose asset.")
    first = replace(bvh, rotations=bvh.rotations[:1], displacements=bvh.displacements[:1], places=bvh.places[:1])
    return motion_for(posable, path, first, library).without(posable.bones_in("Face"))
