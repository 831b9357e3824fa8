"""Playing a face take on ARKit's shape keys and on the head."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats
from ...core.common.report import note
from ...core.faces.takes import FaceTake
from ..animation.head_turns import has_head_turn, play_head_turn
from ..animation.posable_rigs import posable_rig
from ..blender.actions import assign_next_action, playing_curves
from ..blender.curves import CurveValues, Timing, add_curves, remove_curves
from ..blender.shape_keys import keys_of, set_values
from ..blender.transaction import assign
from ..character.characters import Character
from ..character.single_user import make_keys_editable

_LIP_SYNC_GROUP = "Lip Sync"


def play_take(character: Character, path: Path, take: FaceTake) -> None:
    """The take begins with the scene, as a motion does. The character has the shape keys that it needs."""
    scene = bpy.context.scene
    frames = scene.frame_start + take.seconds * scene.render.fps / scene.render.fps_base
    rig = character.rig
    # A take with a still head ends the turn of the take before.
    if rig and take.head_turns is not None and (take.turns_head or has_head_turn(rig)):
        play_head_turn(posable_rig(character), path.stem, frames, take.head_turns)
    if take.weights:
        _play_shapes(character, f"{path.stem} Face", take, frames)
    assign(scene, frame_end=max(scene.frame_end, int(np.ceil(frames[-1]))))
    note(f"Keyed the face of {character.body.name} with {path.name}, for {take.seconds[-1]:.1f} seconds.")


def _play_shapes(character: Character, action_name: str, take: FaceTake, frames: Floats) -> None:
    body = character.body
    make_keys_editable(character)
    now = bpy.context.scene.frame_current_final
    set_values(body, {name: float(np.interp(now, frames, values)) for name, values in take.weights.items()})

    keys = keys_of(body)
    group = _LIP_SYNC_GROUP if take.is_lip_sync else "Face"
    curves = []
    for name, values in take.weights.items():
        curves.append(CurveValues(keys[name].path_from_id("value"), group, values[:, None]))
    action, slot = assign_next_action(body.data.shape_keys, action_name)
    remove_curves(action, slot, {curve.path for curve in curves})
    add_curves(action, slot, curves, Timing(frames))


def lip_synced_keys(body: Object) -> list[str]:
    """The names of the shape keys that a lip sync moves."""
    curves = playing_curves(body.data.shape_keys)
    paths = {curve.data_path for curve in curves if curve.group and curve.group.name == _LIP_SYNC_GROUP}
    return [name for name, key in keys_of(body).items() if key.path_from_id("value") in paths]
