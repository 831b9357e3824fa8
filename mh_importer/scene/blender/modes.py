"""The modes that the work needs, and the frame around everything that changes the scene."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import bpy
from bpy.types import Object, Scene

from .objects import exists, select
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
    """On a stage, where it is never hidden, and where no mesh is deformed at each change of mode."""
    with temporary_scene() as scratch, transaction(keep=False):
        assign(rig, hide_viewport=False)
        assign(rig.data, use_mirror_x=False)
        scratch.collection.objects.link(rig)
        scratch.view_layers[0].objects.active = rig
        _set_mode(rig, "EDIT")
        on_rollback(lambda: _set_mode(rig, "OBJECT"))
        yield rig.data.edit_bones


def _set_mode(obj: Object, mode: str) -> None:
    with bpy.context.temp_override(active_object=obj, object=obj):
        bpy.ops.object.mode_set(mode=mode)


@contextmanager
def temporary_scene() -> Iterator[Scene]:
    """For the block, the context's scene is an empty one with the artist's units and frame rate.

    Blender works through the whole scene at each operator and each change of frame, and undoes what is not keyed.
    """
    scene, scratch = bpy.context.scene, bpy.data.scenes.new("Stage")
    window = bpy.context.window
    shown = window and (window.scene, window.view_layer)
    try:
        scratch.render.fps, scratch.render.fps_base, scratch.frame_current = (
            scene.render.fps,
            scene.render.fps_base,
            scene.frame_current,
        )
        scratch.unit_settings.system, scratch.unit_settings.scale_length = (
            scene.unit_settings.system,
            scene.unit_settings.scale_length,
        )
        with bpy.context.temp_override(scene=scratch, view_layer=scratch.view_layers[0]):
            yield scratch
    finally:
        if window and window.scene == scratch:  # the glTF exporter leaves it on the scene that it wrote
            window.scene, window.view_layer = shown
        bpy.data.batch_remove([scratch])
