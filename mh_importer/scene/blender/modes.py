"""The modes that the work needs, and the context manager around everything that changes the scene."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress

import bpy
from bpy.types import Object, Scene

from ...core.common.report import advance
from .objects import exists, select
from .transaction import assign, is_open, on_rollback, transaction

_TEMPORARY = "mh_temporary"


@contextmanager
def operation() -> Iterator[None]:
    """Work in Object Mode, and leave the scene as it was if anything fails. Also a decorator."""
    advance(0)  # from here on, the user sees that Blender is at work
    mode = nullcontext() if is_open() else object_mode()  # an outer operation has set the mode
    with mode, transaction():
        yield


@contextmanager
def object_mode() -> Iterator[None]:
    """Leave the present mode, so that edits are flushed and data can be written, and return to it after."""
    layer = bpy.context.view_layer
    active = layer.objects.active
    if not active or active.mode == "OBJECT":
        layer.update()
        yield
        return

    mode = active.mode
    object_type = active.type
    _set_mode(active, "OBJECT")
    layer.update()
    try:
        yield
    finally:
        if exists(active) and layer.objects.active != active:
            select([active], active)
        # If the object is gone, what replaced it gets its mode.
        now_active = layer.objects.active
        if now_active and now_active.type == object_type:
            with suppress(RuntimeError):  # a hidden object can be in a mode that it cannot enter
                _set_mode(now_active, mode)


@contextmanager
def editing_bones(rig: Object) -> Iterator[bpy.types.ArmatureEditBones]:
    """Edit the rig in a temporary scene, where it is never hidden and no mesh is deformed at each change of mode."""
    with temporary_scene() as temp_scene, transaction(keep=False):
        assign(rig, hide_viewport=False)
        assign(rig.data, use_mirror_x=False)
        temp_scene.collection.objects.link(rig)
        temp_scene.view_layers[0].objects.active = rig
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
    scene = bpy.context.scene
    temp_scene = bpy.data.scenes.new("Stage")
    temp_scene[_TEMPORARY] = True
    window = bpy.context.window
    if window:
        shown_scene = window.scene
        shown_layer = window.view_layer
    try:
        temp_scene.render.fps = scene.render.fps
        temp_scene.render.fps_base = scene.render.fps_base
        temp_scene.frame_current = scene.frame_current
        temp_scene.unit_settings.system = scene.unit_settings.system
        temp_scene.unit_settings.scale_length = scene.unit_settings.scale_length
        with bpy.context.temp_override(scene=temp_scene, view_layer=temp_scene.view_layers[0]):
            yield temp_scene
    finally:
        if window and window.scene == temp_scene:  # the glTF exporter leaves it on the scene that it wrote
            window.scene = shown_scene
            window.view_layer = shown_layer
        bpy.data.batch_remove([temp_scene])


def objects_of_all_scenes() -> Iterable[Object]:
    """In a temporary scene, only its own."""
    scene = bpy.context.scene
    if len(bpy.data.scenes) == 1 or _TEMPORARY in scene:
        return scene.objects
    return dict.fromkeys(itertools.chain(scene.objects, *(other.objects for other in bpy.data.scenes)))
