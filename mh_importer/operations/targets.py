"""Targets as shape keys of the body, which its assets follow."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..core.common.errors import counted
from ..core.common.file_kinds import bare_name
from ..core.common.names import blender_name
from ..core.common.report import note, progress
from ..core.formats.target import read_target
from ..scene.blender.modes import operation
from ..scene.blender.shape_keys import add_key, set_values
from ..scene.character.bodies import body_record, rest_shape_of, target_keys
from ..scene.character.single_user import make_body_single_user
from ..scene.clothes.target_keys import follow_targets
from ..scene.editing.selection import target_character
from ..scene.storage import stored


@operation()
def import_target(paths: Sequence[Path], value: float = 0.0) -> None:
    targets = {path: read_target(path) for path in progress(paths)}
    character = target_character()
    body = character.body
    worn = character.worn
    make_body_single_user(character)
    earlier_names = target_keys(body, worn)
    rest_shape = rest_shape_of(body, without=earlier_names)
    mesh_points = rest_shape.to_mesh(rest_shape.points)

    names = []
    for path in paths:
        offsets = rest_shape.to_mesh(rest_shape.points + targets[path].dense) - mesh_points
        key = add_key(body, blender_name(bare_name(path.name)), offsets)
        names.append(key.name)
    stored.write(body.data, replace(body_record(body), target_keys=[*earlier_names, *names]))
    set_values(body, dict.fromkeys(names, value))
    follow_targets(character, rest_shape, worn, names)
    note(f"Added {counted(len(names), 'shape key')} to {body.name}.")
