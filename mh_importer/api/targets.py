"""Targets as shape keys of the body, which its assets follow."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from bpy.types import Object

from ..core.errors import counted
from ..core.fitting import fit
from ..core.formats.target import read_target
from ..core.mesh import BODY_VERTICES
from ..core.names import blender_name
from ..core.report import note, progress
from ..scene import stored
from ..scene.bindings import read_binding
from ..scene.bodies import figure_of, frame_of, target_keys
from ..scene.characters import Character, rig_of
from ..scene.objects import between, own_data
from ..scene.shape_keys import add_key, keys_of, offsets_of, set_follower, set_values
from .bodies import target_body
from .operation import operation


@operation()
def import_target(paths: Sequence[Path], value: float = 0.0) -> None:
    targets = [read_target(path) for path in progress(paths)]
    body = target_body()
    own_data(body)
    to_body, names = frame_of(body).matrix[:3, :3], []
    for path, target in zip(paths, targets, strict=True):
        offsets = np.zeros((BODY_VERTICES, 3))
        offsets[target.vertices] = target.offsets @ to_body.T
        names.append(add_key(body, blender_name(path.stem), offsets).name)
    character = Character(body, rig_of(body))
    stored.update(body.data, target_keys=[*target_keys(body, character.worn), *names])
    set_values(body, dict.fromkeys(names, value))
    follow_targets(character, character.worn, names)
    note(f"Added {counted(len(names), 'shape key')} to {body.name}.")


def follow_targets(character: Character, worn: Sequence[Object], names: Sequence[str] | None = None) -> None:
    """Give assets a driven key for each of these targets that moves them; by default for all."""
    body = character.anchor
    all_targets = target_keys(body, character.worn)
    names = all_targets if names is None else names
    if not names or not worn:
        return
    figure, keys = figure_of(body, without=all_targets), keys_of(body)
    to_body = figure.frame.matrix[:3, :3]
    bindings = [read_binding(obj) for obj in worn]
    plain = [fit(binding, figure.points) for binding in bindings]
    for name in progress(names):
        shaped = figure.points + offsets_of(keys[name]) @ np.linalg.inv(to_body).T
        for obj, binding, points in zip(worn, bindings, plain, strict=True):
            offsets = (fit(binding, shaped) - points) @ (between(body, obj)[:3, :3] @ to_body).T
            set_follower(obj, keys[name], offsets)
