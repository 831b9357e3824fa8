"""Notices that objects came or went, that Rigify is generating, and that an older file was opened."""

import sys
import weakref
from collections.abc import Callable
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from .. import operations
from ..core.common.names import COVERED
from ..scene.migrations.detect import has_old_data, lacks_ui_script
from ..scene.storage.versions import KEY
from . import keyed_sliders
from .undo import forget_last_step

_seen: dict[int, set[int]] = {}  # each scene's objects, by their session ids
_last_generator: Callable[[], Any] = type(None)  # a weak reference, which gives None at first
_diversion: Any = None  # while Rigify's Generate button runs on a character's metarig


def _remember_objects(scene: Scene) -> None:
    _seen[scene.session_uid] = {obj.session_uid for obj in scene.objects}


def _has_add_on_objects(scene: Scene) -> bool:
    return any(KEY in obj or COVERED in obj.vertex_groups for obj in scene.objects)


def _rigify_is_generating() -> bool:
    """Rigify has no handlers. But it updates the scene as it starts and ends, and holds its generator in between."""
    global _diversion, _last_generator
    rigify = sys.modules.get("rigify.base_generate")
    generator = rigify.BaseGenerator.instance if rigify else None
    if generator and generator is not _last_generator():
        _last_generator = weakref.ref(generator)  # first, since diverting updates the scene too
        _diversion = operations.scene_changes.before_rigify_generates(generator)
    elif _diversion and not generator:
        finished, _diversion = _diversion, None  # first, since finishing updates the scene too
        operations.scene_changes.after_rigify_generated(finished)
    return bool(generator)


@persistent
def _after_update(scene: Scene, _depsgraph: Depsgraph | None = None) -> None:
    forget_last_step()
    if _rigify_is_generating():
        return
    earlier_ids = _seen.get(scene.session_uid)
    if earlier_ids is not None and len(earlier_ids) == len(scene.objects):
        return
    _remember_objects(scene)
    if scene != bpy.context.scene or not _has_add_on_objects(scene):
        return
    new_objects = []
    if earlier_ids:
        new_objects = [obj for obj in scene.objects if obj.session_uid not in earlier_ids]
    operations.scene_changes.catch_up(new_objects)


def remember_scene_objects() -> None:
    """Count the scene's objects as seen, since the add-on's operations leave nothing to catch up with."""
    _remember_objects(bpy.context.scene)


@persistent
def _after_undo(*_: object) -> None:
    """Catch up again, since Blender takes its undo step before the masks are brought up to date."""
    _seen.clear()
    _after_update(bpy.context.scene)


@persistent
def _after_load(*_: object) -> None:
    _seen.clear()
    for scene in bpy.data.scenes:
        _remember_objects(scene)
    if has_old_data():
        operations.scene_changes.upgrade_characters()
    if any(map(lacks_ui_script, bpy.context.scene.objects)):
        operations.scene_changes.upgrade_rigify_rigs()


_HANDLERS = {
    **keyed_sliders.HANDLERS,
    "depsgraph_update_post": _after_update,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
    "load_post": _after_load,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    _seen.clear()
