"""The modes that the work needs, and the frame around everything that changes the scene."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import bpy
from bpy.types import Object

from .objects import exists, select, select_only, show
from .transaction import assign, is_open, on_rollback, transaction


@contextmanager
def operation() -> Iterator[None]:
    """Work in Object Mode, and leave the scene as it was if anything fails. Also a decorator."""
    with nullcontext() if is_open() else object_mode(), transaction():
        yield


@contextmanager
def object_mode() -> Iterator[None]:
    """Leave the present mode, so that edits are flushed and data can be written, and return to it after."""
    layer = bpy.context.view_layer
    active = layer.objects.active
    mode, kind = (active.mode, active.type) if active else ("OBJECT", "")
    if mode != "OBJECT":
        _set_mode(active, "OBJECT")
    layer.update()
    try:
        yield
    finally:
        if mode != "OBJECT":
            if exists(active) and layer.objects.active != active:
                select([active], active)
            # If it is gone, what replaced it takes its mode.
            if (now := layer.objects.active) and now.type == kind:
                with suppress(RuntimeError):  # a hidden object can be in a mode that it cannot enter
                    _set_mode(now, mode)


@contextmanager
def editing_bones(rig: Object) -> Iterator[bpy.types.ArmatureEditBones]:
    """Edit this armature alone, even if it is hidden or its collection is."""
    with transaction(keep=False):
        show(rig)
        assign(rig.data, use_mirror_x=False)
        select_only([rig])
        _set_mode(rig, "EDIT")
        on_rollback(lambda: _set_mode(rig, "OBJECT"))
        yield rig.data.edit_bones


def _set_mode(obj: Object, mode: str) -> None:
    with bpy.context.temp_override(active_object=obj, object=obj):
        bpy.ops.object.mode_set(mode=mode)
