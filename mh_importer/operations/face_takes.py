"""Importing face captures and lip syncs."""

from collections.abc import Sequence
from pathlib import Path

from ..core.faces.takes import load_face_take
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.editing.apply_rig import characters_to_pose
from ..scene.editing.selection import (
    selected_or_chosen_characters,
)
from ..scene.face.takes import play_take
from .expressions import with_arkit_keys


@operation()
def import_face_takes(paths: Sequence[Path], library: Library) -> None:
    """Play the takes on every selected character. Each replaces only the channels that it has."""
    takes = [load_face_take(path) for path in paths]
    if any(take.turns_head for take in takes):
        characters = characters_to_pose(library.around(paths[0]))
    else:  # ARKit's shapes need no rig
        characters = selected_or_chosen_characters()

    for character in characters:
        for path, take in zip(paths, takes, strict=True):
            character = with_arkit_keys(character, path, needed=take.weights)
            play_take(character, path, take)
