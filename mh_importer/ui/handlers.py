"""Notices that objects came or went, so that the masks stay true, and that an older file was opened."""

import re

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from .. import operations
from ..core.common.names import COVERED
from .undo import forget_last_step

_object_counts: dict[int, int] = {}


@persistent
def _after_update(scene: Scene, _depsgraph: Depsgraph | None = None) -> None:
    forget_last_step()
    count = len(scene.objects)
    has_changed = count != _object_counts.get(scene.session_uid)
    _object_counts[scene.session_uid] = count
    if has_changed and scene == bpy.context.scene and any(COVERED in obj.vertex_groups for obj in scene.objects):
        operations.upkeep.refresh_masks()


@persistent
def _after_undo(*_: object) -> None:
    """Blender takes its undo step before the masks are brought up to date."""
    _object_counts.clear()
    _after_update(bpy.context.scene)


@persistent
def _after_load(*_: object) -> None:
    _object_counts.clear()
    _object_counts.update({scene.session_uid: len(scene.objects) for scene in bpy.data.scenes})
    if any(re.search(r'"version": 1\b', str(mesh.get("mh_importer"))) for mesh in bpy.data.meshes):
        operations.upkeep.upgrade_characters()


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
    _object_counts.clear()
