"""Giving a body a skeleton, or another rest pose."""

from collections.abc import Sequence
from pathlib import Path

from ..core.common.report import note
from ..core.library.search import Library
from ..core.rigs.rig_weights import bundled_rig, last_rig
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable
from ..scene.character.rigify_bones import is_rigify
from ..scene.editing.apply_rig import apply_rig, rigged_character
from ..scene.editing.rest_poses import change_rest_pose
from ..scene.editing.rigify_rest_poses import change_rigify_rest_pose
from ..scene.editing.selection import target_character


@operation()
def import_mhskel(paths: Sequence[Path], library: Library) -> None:
    rig = last_rig(paths, library)
    apply_rig(target_character(), rig, library)


@operation()
def add_rig(name: str, library: Library) -> None:
    apply_rig(target_character(), bundled_rig(name, library), library)


@operation()
def set_rest_pose(pose: str, library: Library) -> None:
    """Change the rest pose of the rig and its meshes to `T`, `CURRENT` or `MAKEHUMAN`."""
    character = rigged_character(library)
    require_editable(character.rig)
    if is_rigify(character.rig):
        change_rigify_rest_pose(character, pose, library)
    else:
        change_rest_pose(character, pose, library)
    note(f"Changed the rest pose of {character.rig.name} and its meshes.")
