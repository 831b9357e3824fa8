"""A garment that was made from a copy of the body's faces still has all that marks a body. This takes it off."""

from functools import partial

from bpy.types import Object

from ...core.common.names import COVERED, HELPERS
from ..blender.objects import make_single_user
from ..blender.shape_keys import keys_of
from ..blender.transaction import assign, on_commit, set_custom
from ..character.bodies import expression_keys, target_keys
from ..storage import stored
from ..storage.bindings import forget_asset
from ..storage.records import ShapeRecord, WardrobeRecord

_BODY_MASKS = (HELPERS, COVERED)


def forget_body(obj: Object) -> None:
    make_single_user(obj)
    mesh = obj.data
    # It gets keys that follow the body's instead.
    copied_keys = [key for name, key in keys_of(obj).items() if name in (*expression_keys(obj), *target_keys(obj, ()))]
    for key in copied_keys:
        assign(key, mute=True, name=f"~{key.name}")
        on_commit(partial(obj.shape_key_remove, key))

    for modifier in obj.modifiers:
        if modifier.type == "MASK" and modifier.vertex_group in _BODY_MASKS:
            assign(modifier, vertex_group="")
            on_commit(partial(obj.modifiers.remove, modifier))
    for name in _BODY_MASKS:
        if group := obj.vertex_groups.get(name):
            assign(group, name=f"~{name}")
            on_commit(partial(_remove_group, obj, group.name))

    forget_asset(mesh)
    set_custom(mesh, ShapeRecord.KEY, None)
    set_custom(obj, WardrobeRecord.KEY, None)
    set_custom(obj, stored.KEY, None)


def _remove_group(obj: Object, name: str) -> None:
    obj.vertex_groups.remove(obj.vertex_groups[name])
