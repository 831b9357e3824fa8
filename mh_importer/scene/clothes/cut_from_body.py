"""A garment that was made from a copy of the body's faces still has all that marks a body. This takes it off."""

from functools import partial

from bpy.types import Object

from ...core.common.names import COVERED, HELPERS
from ..blender.meshes import move_vertices
from ..blender.objects import make_single_user
from ..blender.shape_keys import animated_keys, keys_of, mixed_points
from ..blender.transaction import assign, on_commit, set_custom
from ..blender.vertex_groups import read_groups, write_weights
from ..character.bodies import expression_keys
from ..storage import stored
from ..storage.bindings import forget_asset
from ..storage.records import ShapeRecord, WardrobeRecord

_BODY_MASKS = (HELPERS, COVERED)


def forget_body(obj: Object) -> None:
    make_single_user(obj)
    mesh = obj.data
    for modifier in obj.modifiers:
        if modifier.type == "MASK" and modifier.vertex_group in _BODY_MASKS:
            assign(modifier, vertex_group="")
            on_commit(partial(obj.modifiers.remove, modifier))
    write_weights(obj, read_groups(obj, ()), drop=_BODY_MASKS)

    forget_asset(mesh)
    set_custom(mesh, ShapeRecord.KEY, None)
    set_custom(obj, WardrobeRecord.KEY, None)
    set_custom(obj, stored.KEY, None)


def drop_copied_keys(obj: Object, body: Object) -> None:
    """The body's shape becomes the garment's basis, and face shapes are given anew. Animated keys go on playing."""
    faces = expression_keys(body)
    animated = set(animated_keys(obj)) - set(faces)
    copied = [name for name in keys_of(obj) if name in keys_of(body) and name not in animated]
    if not copied:
        return
    move_vertices(obj, mixed_points(obj, without=faces) - mixed_points(obj, without=copied))
    for name in copied:
        key = keys_of(obj)[name]
        assign(key, mute=True, name=f"~{name}")
        on_commit(partial(obj.shape_key_remove, key))
