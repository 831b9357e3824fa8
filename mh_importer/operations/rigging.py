"""Giving a body a skeleton."""

from collections.abc import Sequence
from pathlib import Path

from ..core.library.search import Library
from ..core.rigs.rig_weights import last_rig, named_rig
from ..scene.blender.modes import operation
from ..scene.building.choosing import target_character
from ..scene.building.rigging import apply_rig


@operation()
def import_mhskel(paths: Sequence[Path], library: Library) -> None:
    rig = last_rig(paths, library)
    apply_rig(target_character(), rig, library)


@operation()
def add_rig(name: str, library: Library) -> None:
    apply_rig(target_character(), named_rig(name, library), library)
