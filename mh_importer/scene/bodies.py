"""Making a body, and reading one back into MakeHuman's space."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Collection, Object

from ..core import bundled
from ..core.arrays import Floats
from ..core.materials import EVEN_MIX
from ..core.mesh import SKIN_VERTICES
from ..core.records import record
from ..core.shape import Shape
from ..core.space import GROUND_CUBE, Frame, body_frame, upright_frame
from ..core.weights import Weights
from . import stored
from .masks import hide_helpers
from .meshes import add_faces, basis_points, new_points
from .objects import new_object
from .shape_keys import follower_of, keys_of, mixed_points
from .vertex_groups import write_weights


@record
class Figure:
    """A body's shape without its pose or expression."""

    frame: Frame  # from MakeHuman's space to the body's own
    points: Floats  # in MakeHuman's space


def standing(shape: Shape, scale: float, feet_on_ground: bool) -> Figure:
    floor = float(shape.points[:SKIN_VERTICES, 1].min()) if feet_on_ground else 0.0
    return Figure(upright_frame(scale, floor), shape.points)


def new_body(
    name: str, shape: Shape, frame: Frame, collections: Sequence[Collection], weights: Weights | None = None
) -> Object:
    body = new_object(name, new_points(name, frame.place(shape.points)), collections)
    if weights:
        write_weights(body, weights)
    add_faces(body.data, bundled.base_mesh().topology)
    stored.update(body.data, ground_cube=shape.points[GROUND_CUBE].tolist(), skin_mix=shape.skin_mix)
    hide_helpers(body)
    return body


def frame_of(body: Object) -> Frame:
    cube = stored.read(body.data).get("ground_cube")
    return body_frame(basis_points(body), np.array(cube) if cube else None)


def figure_of(body: Object, without: Sequence[str] = ()) -> Figure:
    frame = frame_of(body)
    return Figure(frame, frame.recover(mixed_points(body, [*face_keys(body), *without])))


def face_keys(body: Object) -> list[str]:
    """The shape keys that are baked face units."""
    return _listed_keys(body, "face_keys")


def target_keys(body: Object, worn: Sequence[Object]) -> list[str]:
    """The shape keys that are imported targets. One that the user renamed is known by the assets that follow it."""
    listed, faces = _listed_keys(body, "target_keys"), face_keys(body)
    others = {name: key for name, key in keys_of(body).items() if name not in listed and name not in faces}
    return listed + [name for name, key in others.items() if any(follower_of(obj, key) for obj in worn)]


def skin_mix_of(body: Object) -> tuple[float, ...]:
    return tuple(stored.read(body.data).get("skin_mix", EVEN_MIX))


def _listed_keys(body: Object, list_name: str) -> list[str]:
    present = keys_of(body)
    return [name for name in stored.read(body.data).get(list_name, ()) if name in present]
