"""Notices that objects came or went, so that the masks stay true, and that an older file was opened."""

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from .. import operations
from ..core.common.names import COVERED
from ..scene.migrations.detect import has_old_data
from ..scene.storage.versions import KEY
from .undo import forget_last_step

_seen: dict[int, set[int]] = {}  # each scene's objects, by their session ids


@persistent
def _after_update(scene: Scene, _depsgraph: Depsgraph | None = None) -> None:
    forget_last_step()
    before = _seen.get(scene.session_uid)
    if before is not None and len(before) == len(scene.objects):
        return
    _seen[scene.session_uid] = {obj.session_uid for obj in scene.objects}
    if scene == bpy.context.scene and any(KEY in obj or COVERED in obj.vertex_groups for obj in scene.objects):
        operations.scene_changes.catch_up([obj for obj in scene.objects if before and obj.session_uid not in before])


def note_objects() -> None:
    """After one of the add-on's own operations, which leave nothing to catch up with."""
    scene = bpy.context.scene
    _seen[scene.session_uid] = {obj.session_uid for obj in scene.objects}


@persistent
def _after_undo(*_: object) -> None:
    """Blender takes its undo step before the masks are brought up to date."""
    _seen.clear()
    _after_update(bpy.context.scene)


@persistent
def _after_load(*_: object) -> None:
    _seen.clear()
    _seen.update({scene.session_uid: {obj.session_uid for obj in scene.objects} for scene in bpy.data.scenes})
    if has_old_data():
        operations.scene_changes.upgrade_characters()


_HANDLERS = {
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
