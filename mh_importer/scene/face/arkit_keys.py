"""ARKit's shapes and the visemes as shape keys."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, transformed_vectors
from ...core.common.errors import counted, listing
from ...core.common.report import note, progress, warn
from ...core.faces.arkit import arkit_offsets, face_vertices, on_asset, on_body
from ...core.faces.arkit_names import SHAPES
from ...core.model.fitting import Binding
from ...core.rigs.rest_shapes import RestShape
from ..blender.meshes import read_attribute, write_attribute
from ..blender.shape_keys import add_key, keys_of, offsets_of, reshape_key, set_follower
from ..character.bodies import arkit_keys, body_record, rest_shape_of
from ..character.characters import Character, is_skinned
from ..character.single_user import make_body_single_user
from ..storage import stored
from ..storage.bindings import PREFIX, asset_of, is_bound, read_binding
from .unit_keys import offsets_to_mesh, require_free_names

_MADE_FOR = f"{PREFIX}arkit"  # the body's shape that the keys were made for
_SAME_SHAPE = 1e-4  # decimetres


def add_arkit_keys(character: Character) -> None:
    """Keys that are there already keep what the user has sculpted on them."""
    body = character.body
    rest_shape = rest_shape_of(body)
    present = arkit_keys(body)
    require_free_names(body, set(SHAPES) - set(present))
    make_body_single_user(character)
    update_arkit_shapes(character, rest_shape)
    if has_former_arkit_keys(body):
        _renew_former_keys(character, rest_shape)

    shapes = {name: offsets for name, offsets in arkit_offsets(rest_shape.points).items() if name not in present}
    for name in shapes:
        add_key(body, name)
    stored.write(body.data, replace(body_record(body), arkit_keys=SHAPES, has_former_arkit=False))
    _add_offsets(character, rest_shape, [body, *character.worn], shapes)
    write_attribute(body.data, _MADE_FOR, "FLOAT_VECTOR", rest_shape.points)
    if unbound := [obj.name for obj in character.attached if is_skinned(obj) and not is_bound(obj)]:
        warn(f"These do not follow the face until they are worn with Wear Mesh: {listing(unbound)}.")
    note(f"Added {counted(len(shapes), 'shape key')} to {body.name} and to what moves with its face.")


def has_former_arkit_keys(body: Object) -> bool:
    return _has_arkit_keys(body) and body_record(body).has_former_arkit


def _renew_former_keys(character: Character, rest_shape: RestShape) -> None:
    former = arkit_offsets(rest_shape.points, is_former=True)
    changes = {}
    for name, offsets in arkit_offsets(rest_shape.points).items():
        if not np.array_equal(offsets, former[name]):
            changes[name] = offsets - former[name]
    _add_offsets(character, rest_shape, [character.body, *character.worn], changes)
    note(f"Updated the blinks and visemes of {character.body.name}.")


def give_arkit_shapes(character: Character, meshes: Sequence[Object]) -> None:
    """Give new assets their keys, for the same shape as the body's, so that all catch up together."""
    body = character.body
    if _has_arkit_keys(body):
        shapes = arkit_offsets(read_attribute(body.data, _MADE_FOR), has_former_arkit_keys(body))
        _add_offsets(character, rest_shape_of(body), meshes, shapes)


def update_arkit_shapes(character: Character, rest_shape: RestShape) -> None:
    """Add to the keys the difference that the body's new shape makes."""
    body = character.body
    if not _has_arkit_keys(body):
        return
    change = rest_shape.points - read_attribute(body.data, _MADE_FOR)
    if np.ptp(change[face_vertices()], axis=0).max() > _SAME_SHAPE:  # a face that only moved needs the same keys
        make_body_single_user(character)
        shapes = arkit_offsets(change, has_former_arkit_keys(body))
        _add_offsets(character, rest_shape, [body, *character.worn], shapes)
        write_attribute(body.data, _MADE_FOR, "FLOAT_VECTOR", rest_shape.points)


def _has_arkit_keys(body: Object) -> bool:
    return bool(arkit_keys(body)) and _MADE_FOR in body.data.attributes


def _add_offsets(
    character: Character, rest_shape: RestShape, meshes: Sequence[Object], shapes: Mapping[str, Floats]
) -> None:
    body = character.body
    keys = keys_of(body)
    names = [name for name in shapes if name in keys]
    for obj in progress(meshes):
        if obj == body:
            to_mesh = offsets_to_mesh(body, body, rest_shape)
            for name in names:
                reshape_key(keys[name], offsets_of(keys[name]) + transformed_vectors(to_mesh, on_body(shapes[name])))
            continue
        binding = read_binding(obj)
        if _moves_with_face(obj, binding):
            to_mesh = offsets_to_mesh(obj, body, rest_shape)
            for name in names:
                set_follower(obj, keys[name], transformed_vectors(to_mesh, on_asset(binding, shapes[name])), add=True)


def _moves_with_face(obj: Object, binding: Binding) -> bool:
    """Glasses hang on the face too, but their own weights tie them to the skull."""
    own_weights = asset_of(obj).own_weights
    if own_weights and list(own_weights.names) == ["head"]:
        return False
    return bool(np.isin(binding.vertices, face_vertices()).any())
