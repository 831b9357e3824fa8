"""Making a body, and reading one back into MakeHuman's space."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Collection, Object

from ...core.common.arrays import Floats
from ...core.common.errors import MakeHumanError
from ...core.model import bundled
from ...core.model.mesh import BODY_VERTICES
from ...core.model.shape import Shape
from ...core.model.space import GROUND_CUBE, BodySpace, find_body_space
from ...core.model.weights import Weights
from ...core.rigs.rest_shapes import RestDeform, RestShape
from ..blender.meshes import basis_points, write_attribute
from ..blender.objects import relative_matrix
from ..blender.shape_keys import animated_keys, follower_of, keys_of, mixed_points
from ..storage import stored
from ..storage.bindings import PREFIX, read_rest_matrices
from ..storage.records import BodyRecord, ShapeRecord
from .characters import Character
from .masks import hide_helpers
from .weighted_meshes import new_mesh_object

LAST_SHAPE = f"{PREFIX}shape"  # in MakeHuman's space, when the helpers last fitted the skin


def new_body(
    name: str, shape: Shape, space: BodySpace, collections: Sequence[Collection], weights: Weights | None = None
) -> Object:
    points = space.from_makehuman(shape.points)
    body = new_mesh_object(name, points, bundled.base_mesh().topology, weights, collections)
    stored.write(body.data, BodyRecord(shape.points[GROUND_CUBE].tolist(), shape.skin_mix))
    stored.write(body.data, ShapeRecord(shape.values))
    write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", shape.points)
    hide_helpers(body)
    return body


def body_record(body: Object) -> BodyRecord:
    return stored.read(body.data, BodyRecord)


def body_space_of(body: Object) -> BodySpace:
    recorded_cube = body_record(body).ground_cube
    ground_cube = np.array(recorded_cube) if recorded_cube else None
    return find_body_space(basis_points(body), ground_cube)


def rest_shape_of(body: Object, without: Sequence[str] = ()) -> RestShape:
    """The body's shape without its expression and its animation, and without the shape keys in `without`."""
    require_whole(body)
    # The way back from the mesh needs no points.
    empty_shape = RestShape(body_space_of(body), np.zeros(0), rest_deform_of(body))
    mesh_points = mixed_points(body, [*passing_keys(body), *without])
    return replace(empty_shape, points=empty_shape.from_mesh(mesh_points))


def rest_deform_of(body: Object) -> RestDeform | None:
    pivots = body_record(body).pivots
    matrices = read_rest_matrices(body.data)
    if not pivots or matrices is None:
        return None
    return RestDeform(matrices, pivots)


def remember_body_space(body: Object, space: BodySpace) -> None:
    """Record the ground cube anew, after it has moved with the body's shape or rest pose and not with its space."""
    cube = space.to_makehuman(basis_points(body)[GROUND_CUBE])
    stored.write(body.data, replace(body_record(body), ground_cube=cube.tolist()))


def require_whole(body: Object) -> None:
    count = len(body.data.vertices)
    if count != BODY_VERTICES:
        raise MakeHumanError(
            f"{body.name} has {count:,} vertices and no longer MakeHuman's {BODY_VERTICES:,}, as after applying a "
            "modifier or joining meshes. It can be posed and exported, but nothing can be fitted to it."
        )


def mh_to_object(obj: Object, body: Object, space: BodySpace) -> Floats:
    """The matrix from MakeHuman's space to that of one of the body's companions."""
    return relative_matrix(body, obj) @ space.matrix


def face_keys(body: Object) -> list[str]:
    """The shape keys that are baked face units."""
    return _existing_keys(body, body_record(body).face_keys)


def arkit_keys(body: Object) -> list[str]:
    return _existing_keys(body, body_record(body).arkit_keys)


def expression_keys(body: Object) -> list[str]:
    return [*face_keys(body), *arkit_keys(body)]


def passing_keys(body: Object) -> list[str]:
    """The shape keys that are no part of the body's shape, so that a fit is the same on every frame."""
    return [*expression_keys(body), *animated_keys(body)]


def remembered_expression(character: Character) -> dict[str, float]:
    """The weights that were last set, or those of the baked shape keys. `face.reading` also reads the bones."""
    remembered = dict(character.remembered.expression)
    if not character.body:
        return remembered
    baked = face_keys(character.body)
    if not baked:
        return remembered
    keys = keys_of(character.body)
    expression = {}
    for name in (*remembered, *baked):
        if name in keys and keys[name].value:
            expression[name] = keys[name].value
    return expression


def target_keys(body: Object, worn: Sequence[Object]) -> list[str]:
    """The shape keys that are imported targets. One that the user renamed is known by the assets that follow it."""
    targets = _existing_keys(body, body_record(body).target_keys)
    recorded = {*targets, *expression_keys(body)}
    for name, key in keys_of(body).items():
        if name not in recorded and any(follower_of(obj, key) for obj in worn):
            targets.append(name)
    return targets


def skin_mix_of(body: Object) -> tuple[float, ...]:
    return tuple(body_record(body).skin_mix)


def _existing_keys(body: Object, names: Sequence[str]) -> list[str]:
    keys = keys_of(body)
    return [name for name in names if name in keys]
