"""The expression that a character shows at this frame, read from its shape keys or its face bones."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.common import rotations
from ...core.common.arrays import Floats
from ...core.faces.face_units import FaceUnits, face_units
from ...core.faces.mixes import Mix, mix_of, on_bones
from ...core.library.search import Library
from ..blender.shape_keys import keys_of
from ..character.bodies import arkit_keys, face_keys, remembered_expression
from ..character.characters import Character
from .face_bones import FaceBones, face_bones_of, face_rotations

_VISIBLE_TWEAK = 0.01  # radians

# Both by the rig's session id.
_last_readings: dict[int, tuple[Any, dict[str, float]]] = {}  # a redraw asks once for each slider
_last_tweaks: dict[int, Floats] = {}


def expression_of(character: Character, library: Callable[[], Library]) -> dict[str, float]:
    """The weight of each face unit in use, in the order in which they blend."""
    rig = character.rig
    if not rig or not rig.pose or has_unit_keys(character):
        return remembered_expression(character)
    state = (_pose_state(rig), character.remembered)
    last_state, weights = _last_readings.get(rig.session_uid, (None, {}))
    if state != last_state:
        weights = _weights_on_bones(character, library)
        _last_readings[rig.session_uid] = (state, weights)
    return dict(weights)


def arkit_weights(character: Character) -> dict[str, float]:
    if not character.body:
        return {}
    keys = keys_of(character.body)
    return {name: keys[name].value for name in arkit_keys(character.body)}


def has_unit_keys(character: Character) -> bool:
    """Whether baked shape keys show the expression, in place of any bones."""
    return bool(character.body and face_keys(character.body))


def units_in_use(character: Character, face: FaceBones, library: Callable[[], Library]) -> FaceUnits:
    """The units that last posed these bones. The library may have got others since."""
    folder = character.remembered.units_folder
    library_then = Library(()).including(folder) if folder else Library(())
    units = face_units(library_then, character.remembered.uses_former_stand_ins)
    if units.folder != folder:
        units = face_units(library())
    return on_bones(units, face.names)


def mix_in(character: Character, units: FaceUnits, quaternions: Floats) -> Mix:
    """The mix in these rotations of the face bones. It has the remembered weights if those give them."""
    remembered = Mix(character.remembered.expression, rotations.identity(len(quaternions)))
    likely_mixes = [remembered]
    tweaks = _last_tweaks.get(character.rig.session_uid)
    if tweaks is not None and len(tweaks) == len(quaternions):
        likely_mixes.append(replace(remembered, tweaks=tweaks))
    return mix_of(units, quaternions, likely_mixes)


def tweaked_bones(character: Character, library: Callable[[], Library]) -> list[str]:
    """The face bones that are turned in a way that no mix of units gives."""
    if not character.rig or not character.rig.pose:
        return []
    face = face_bones_of(character)
    if not face.names:
        return []
    tweaks = face_rotations(character.rig, face)
    if not has_unit_keys(character):
        tweaks = mix_in(character, units_in_use(character, face, library), tweaks).tweaks
    angles = np.linalg.norm(rotations.to_vector(tweaks), axis=1)
    return [name for name, angle in zip(face.names, angles, strict=True) if angle > _VISIBLE_TWEAK]


def remember_tweaks(rig: Object, tweaks: Floats) -> None:
    """So that a slider reads back what it was set to, even where a tweak looks like some of its unit."""
    _last_tweaks[rig.session_uid] = tweaks


def _weights_on_bones(character: Character, library: Callable[[], Library]) -> dict[str, float]:
    face = face_bones_of(character)
    if not face.names:
        return remembered_expression(character)  # it waits for a rig that can show it
    units = units_in_use(character, face, library)
    return dict(mix_in(character, units, face_rotations(character.rig, face)).weights)


def _pose_state(rig: Object) -> bytes:
    matrices = np.empty(len(rig.pose.bones) * 16, "f4")
    rig.pose.bones.foreach_get("matrix_basis", matrices)
    return matrices.tobytes()
