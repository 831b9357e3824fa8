"""ARKit's shapes and the visemes as shape keys."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, transformed_vectors
from ...core.common.errors import MakeHumanError, counted, listing
from ...core.common.report import note, progress, warn
from ...core.faces.arkit import arkit_offsets, face_vertices, on_asset, on_body
from ...core.faces.arkit_names import SHAPES
from ...core.rigs.rest_shapes import RestShape
from ..blender.meshes import read_attribute, write_attribute
from ..blender.shape_keys import add_key, keys_of, offsets_of, reshape_key, set_follower
from ..character.bodies import arkit_keys, body_record, mh_to_object, rest_shape_of
from ..character.characters import Character, is_skinned
from ..character.single_user import make_body_single_user
from ..storage import stored
from ..storage.bindings import PREFIX, asset_of, is_bound, read_binding, read_rest_matrices

_MADE_FOR = f"{PREFIX}arkit"  # the body's shape that the keys were made for


def add_arkit_keys(character: Character) -> None:
    """Those that are there already keep what the user has sculpted on them."""
    body, rest_shape = character.body, rest_shape_of(character.body)
    if taken := sorted(keys_of(body).keys() & set(SHAPES) - set(arkit_keys(body))):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")
    make_body_single_user(character)
    update_arkit_shapes(character, rest_shape)
    present = arkit_keys(body)
    shapes = {name: offsets for name, offsets in arkit_offsets(rest_shape.points).items() if name not in present}
    for name in shapes:
        add_key(body, name)
    stored.write(body.data, replace(body_record(body), arkit_keys=SHAPES))
    _add_offsets(character, rest_shape, [body, *character.worn], shapes)
    write_attribute(body.data, _MADE_FOR, "FLOAT_VECTOR", rest_shape.points)
    if foreign := [obj.name for obj in character.attached if is_skinned(obj) and not is_bound(obj)]:
        warn(f"These do not follow the face until they are worn with Wear Mesh: {listing(foreign)}.")
    note(f"Added {counted(len(shapes), 'shape key')} to {body.name} and to what moves with its face.")


def give_arkit_shapes(character: Character, meshes: Sequence[Object]) -> None:
    """To new assets, for the same shape as the body's, so that they catch up together."""
    if arkit_keys(body := character.body) and _MADE_FOR in body.data.attributes:
        _add_offsets(character, rest_shape_of(body), meshes, arkit_offsets(read_attribute(body.data, _MADE_FOR)))


def update_arkit_shapes(character: Character, rest_shape: RestShape) -> None:
    """By the difference that the body's new shape makes."""
    body = character.body
    if arkit_keys(body) and _MADE_FOR in body.data.attributes:
        change = rest_shape.points - read_attribute(body.data, _MADE_FOR)
        if np.ptp(change[face_vertices()], axis=0).max() > 1e-4:
            make_body_single_user(character)
            _add_offsets(character, rest_shape, [body, *character.worn], arkit_offsets(change))
            write_attribute(body.data, _MADE_FOR, "FLOAT_VECTOR", rest_shape.points)


def _add_offsets(
    character: Character, rest_shape: RestShape, meshes: Sequence[Object], shapes: Mapping[str, Floats]
) -> None:
    body, keys = character.body, keys_of(character.body)
    for obj in progress(meshes):
        binding = None if obj == body else read_binding(obj)
        is_on_skull = binding and (own := asset_of(obj).own_weights) and list(own.names) == ["head"]
        if is_on_skull or (binding and not np.isin(binding.vertices, face_vertices()).any()):
            continue
        to_mesh, rest_matrices = mh_to_object(obj, body, rest_shape.space), read_rest_matrices(obj.data)
        to_mesh = to_mesh if rest_matrices is None else to_mesh @ rest_matrices
        for name in (name for name in shapes if name in keys):
            if binding:
                set_follower(obj, keys[name], transformed_vectors(to_mesh, on_asset(binding, shapes[name])), add=True)
            else:
                reshape_key(keys[name], offsets_of(keys[name]) + transformed_vectors(to_mesh, on_body(shapes[name])))
