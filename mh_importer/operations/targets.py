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
from ..scene.building.choosing import target_character
from ..scene.building.targets import follow_targets
from ..scene.parts.bodies import body_record, figure_of, target_keys
from ..scene.parts.sharing import own_body
from ..scene.storage import stored


@operation()
def import_target(paths: Sequence[Path], value: float = 0.0) -> None:
    targets = {path: read_target(path) for path in progress(paths)}
    character = target_character()
    body, worn = character.body, character.worn
    own_body(character)
    earlier = target_keys(body, worn)
    figure = figure_of(body, without=earlier)
    offsets = [figure.placed(figure.points + targets[path].dense) - figure.placed(figure.points) for path in paths]
    names = [
        add_key(body, blender_name(bare_name(path.name)), each).name for path, each in zip(paths, offsets, strict=True)
    ]
    stored.write(body.data, replace(body_record(body), target_keys=[*earlier, *names]))
    set_values(body, dict.fromkeys(names, value))
    follow_targets(character, figure, worn, names)
    note(f"Added {counted(len(names), 'shape key')} to {body.name}.")
