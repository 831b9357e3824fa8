"""Giving a body a skeleton."""

from collections.abc import Sequence
from pathlib import Path

from ..core.common.report import note
from ..core.library.search import Library
from ..core.rigs.rig_weights import bundled_rig, last_rig
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable
from ..scene.editing.apply_rig import apply_rig, rigged_character
from ..scene.editing.rest_poses import change_rest_pose
from ..scene.editing.selection import target_character
from ..scene.rigify.convert import plain_bones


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
    with plain_bones(character, library):
        change_rest_pose(character, pose, library)
    note(f"Changed the rest pose of {character.rig.name} and its meshes.")
