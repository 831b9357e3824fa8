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
from ...core.model.space import GROUND_CUBE, Frame, body_frame
from ...core.model.weights import Weights
from ...core.rigs.figures import Figure, Turning
from ..blender.meshes import add_faces, basis_points, new_points, write_attribute
from ..blender.objects import between, new_object
from ..blender.shape_keys import follower_of, keys_of, mixed_points
from ..storage import stored
from ..storage.bindings import PREFIX, read_turns
from ..storage.records import BodyRecord, ShapeRecord
from .masks import hide_helpers
from .painting import write_signed_weights

LAST_SHAPE = f"{PREFIX}shape"  # in MakeHuman's space, when the helpers last fitted the skin


def new_body(
    name: str, shape: Shape, frame: Frame, collections: Sequence[Collection], weights: Weights | None = None
) -> Object:
    body = new_object(name, new_points(name, frame.place(shape.points)), collections)
    if weights:
        write_signed_weights(body, weights)
    add_faces(body.data, bundled.base_mesh().topology)
    stored.write(body.data, BodyRecord(shape.points[GROUND_CUBE].tolist(), shape.skin_mix))
    stored.write(body.data, ShapeRecord(shape.values))
    write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", shape.points)
    hide_helpers(body)
    return body


def body_record(body: Object) -> BodyRecord:
    return stored.read(body.data, BodyRecord)


def frame_of(body: Object) -> Frame:
    cube = body_record(body).ground_cube
    return body_frame(basis_points(body), np.array(cube) if cube else None)


def figure_of(body: Object, without: Sequence[str] = ()) -> Figure:
    require_whole(body)
    bare = Figure(frame_of(body), np.zeros(0), turning_of(body))
    return replace(bare, points=bare.recovered(mixed_points(body, [*expression_keys(body), *without])))


def turning_of(body: Object) -> Turning | None:
    pivots, matrices = body_record(body).pivots, read_turns(body.data)
    return Turning(matrices, pivots) if pivots and matrices is not None else None


def remember_frame(body: Object, frame: Frame) -> None:
    """After the ground cube has moved with the body's shape or rest pose, and not with its frame."""
    cube = frame.recover(basis_points(body)[GROUND_CUBE])
    stored.write(body.data, replace(body_record(body), ground_cube=cube.tolist()))


def require_whole(body: Object) -> None:
    count = len(body.data.vertices)
    if count != BODY_VERTICES:
        raise MakeHumanError(
            f"{body.name} has {count:,} vertices and no longer MakeHuman's {BODY_VERTICES:,}, as after applying a "
            "modifier or joining meshes. It can be posed and exported, but nothing can be fitted to it."
        )


def to_space_of(obj: Object, body: Object, frame: Frame) -> Floats:
    """The matrix from MakeHuman's space to that of one of the body's companions."""
    return between(body, obj) @ frame.matrix


def face_keys(body: Object) -> list[str]:
    """The shape keys that are baked face units."""
    return _present(body, body_record(body).face_keys)


def arkit_keys(body: Object) -> list[str]:
    return _present(body, body_record(body).arkit_keys)


def expression_keys(body: Object) -> list[str]:
    """The shape keys that are no part of the body's shape."""
    return [*face_keys(body), *arkit_keys(body)]


def target_keys(body: Object, worn: Sequence[Object]) -> list[str]:
    """The shape keys that are imported targets. One that the user renamed is known by the assets that follow it."""
    listed, faces = _present(body, body_record(body).target_keys), expression_keys(body)
    known = {*listed, *faces}
    others = {name: key for name, key in keys_of(body).items() if name not in known}
    return listed + [name for name, key in others.items() if any(follower_of(obj, key) for obj in worn)]


def skin_mix_of(body: Object) -> tuple[float, ...]:
    return tuple(body_record(body).skin_mix)


def _present(body: Object, names: Sequence[str]) -> list[str]:
    keys = keys_of(body)
    return [name for name in names if name in keys]
