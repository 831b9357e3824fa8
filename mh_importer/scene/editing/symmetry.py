"""Mirroring what was sculpted on a body. It is done in MakeHuman's rest pose, so the body's own may be lopsided."""

import numpy as np
from bpy.types import Object, ShapeKey

from ...core.common.arrays import Floats
from ...core.model import bundled
from ...core.model.shape import FindTarget, Values, displacement, target_weights
from ...core.model.sliders import custom_in_use
from ...core.model.space import GROUND_CUBE
from ...core.model.symmetry import is_lopsided, symmetrized
from ...core.rigs.rest_shapes import RestShape
from ..blender.meshes import move_vertices, write_attribute
from ..blender.shape_keys import effect_of, keys_of, move_key, offsets_of
from ..character.bodies import LAST_SHAPE, passing_keys, remember_body_space, rest_shape_of, target_keys
from ..character.characters import Character
from ..character.single_user import make_body_single_user

_ROUNDING = 1e-4  # decimetres


def symmetrize_sculpting(character: Character, source: str, values: Values, find_target: FindTarget) -> list[str]:
    """Mirror the basis, less what the sliders give, and each of the user's keys that is on.

    Gives the names of the keys that changed, with the body's own for its basis.
    """
    body = character.body
    make_body_single_user(character)
    targets = target_keys(body, character.worn)
    basis = rest_shape_of(body, without=list(keys_of(body)))
    changed = []
    for key in _shaping_keys(body):
        # A target stands for a file or a slider, and a vertex group would undo the mirroring.
        if key.name in targets or key.vertex_group:
            continue
        offsets = basis.offsets_from_mesh(offsets_of(key))
        shifts = symmetrized(offsets, source) - offsets
        if np.abs(shifts).max() > _ROUNDING:
            move_key(key, basis.offsets_to_mesh(shifts))
            changed.append(key.name)

    shifts = _basis_shifts(basis, source, values, find_target)
    if np.abs(shifts).max() > _ROUNDING:
        move_vertices(body, basis.offsets_to_mesh(shifts))
        remember_body_space(body, basis.space)
        changed.insert(0, body.name)
    if changed:  # the helpers were mirrored with their skin, and need not follow it again
        write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", rest_shape_of(body, without=targets).points)
    return changed


def lopsided_keys(body: Object, rest_shape: RestShape) -> list[str]:
    """The shape keys that are part of the body's shape, and differ between its sides."""
    names = []
    for key in _shaping_keys(body):
        if is_lopsided(rest_shape.offsets_from_mesh(effect_of(body, key))):
            names.append(key.name)
    return names


def lopsided_custom_sliders(values: Values, find_target: FindTarget) -> list[str]:
    """The custom targets in use that differ between the sides, unless they even each other out."""
    custom = {name: values[name] for name in custom_in_use(values)}
    if not is_lopsided(displacement(custom, find_target)):
        return []
    return [name for name, value in custom.items() if is_lopsided(displacement({name: value}, find_target))]


def _shaping_keys(body: Object) -> list[ShapeKey]:
    passing = passing_keys(body)
    return [key for name, key in keys_of(body).items() if key.value and not key.mute and name not in passing]


def _basis_shifts(basis: RestShape, source: str, values: Values, find_target: FindTarget) -> Floats:
    sculpted = basis.points - bundled.base_mesh().points - displacement(target_weights(values), find_target)
    sculpted -= sculpted[GROUND_CUBE].mean(axis=0)  # the middle of a body from elsewhere is known only roughly
    return symmetrized(sculpted, source) - sculpted
