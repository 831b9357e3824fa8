"""Notices the user's own changes to the scene, that Rigify is generating, and that an older file was opened."""

import sys
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from .. import operations
from ..core.common.names import COVERED
from ..scene.blender import compat
from ..scene.blender.transaction import is_open
from ..scene.migrations.detect import has_old_data, lacks_ui_script
from ..scene.migrations.gltf_group import rename_old_group
from ..scene.storage.versions import KEY
from . import keyed_sliders
from .undo import forget_last_step


@dataclass
class _Seen:
    """How things stood when the add-on last looked."""

    mesh_states: Any = field(default_factory=dict)
    scene: int = 0  # its session id
    newest_object: int = 0  # its session id, which grows with each new data-block
    empty_scene: tuple[int, int] | None = None  # the id of a scene with nothing of ours, and its number of objects


_BEYOND_MOVING = ("SCENE", "COLLECTION", "MESH", "ACTION")  # kinds of data-block

_seen = _Seen()
_last_generator: Callable[[], Any] = type(None)  # a weak reference, which gives None at first
_diversion: Any = None  # while Rigify's Generate button runs on a character's metarig


def _has_add_on_objects(scene: Scene) -> bool:
    """Asked first, so that a scene without a character never waits for numpy or a search."""
    identity = (scene.session_uid, len(scene.objects))
    if identity == _seen.empty_scene:
        return False
    has_any = any(KEY in obj or COVERED in obj.vertex_groups for obj in scene.objects)
    _seen.empty_scene = None if has_any else identity
    return has_any


def _take_new_objects() -> list[Object]:
    new_objects = [obj for obj in bpy.data.objects if obj.session_uid > _seen.newest_object]
    _seen.newest_object = max((obj.session_uid for obj in new_objects), default=_seen.newest_object)
    return new_objects


def _catch_up() -> None:
    if is_open():
        return
    rename_old_group()  # it comes along with an appended material
    _seen.scene = bpy.context.scene.session_uid
    if _has_add_on_objects(bpy.context.scene):
        _seen.mesh_states = operations.scene_changes.catch_up(_seen.mesh_states, _take_new_objects())


def remember_scene_objects() -> None:
    """Count the scene as seen, since the add-on's operations leave nothing to catch up with."""
    _take_new_objects()
    _seen.empty_scene = None
    if _has_add_on_objects(bpy.context.scene):
        _seen.mesh_states = operations.scene_changes.mesh_states()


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
def _after_update(scene: Scene, depsgraph: Depsgraph) -> None:
    forget_last_step()
    if not _rigify_is_generating() and scene == bpy.context.scene and not _has_only_moved(depsgraph):
        _catch_up()


def _has_only_moved(depsgraph: Depsgraph) -> bool:
    """As in each step of posing, which must not wait for a look at every other person.

    Whatever adds, deletes, hides or parents an object also updates the scene.
    """
    has_moved = any(depsgraph.id_type_updated(id_type) for id_type in ("OBJECT", "KEY"))
    return has_moved and not any(map(depsgraph.id_type_updated, _BEYOND_MOVING))


@persistent
def _after_frame_change(scene: Scene, depsgraph: Depsgraph) -> None:
    """This is all that Blender tells of going to another scene, which may have other clothes."""
    is_render_thread = threading.current_thread() is not threading.main_thread()
    if scene.session_uid == _seen.scene or is_render_thread or is_open():
        return
    with bpy.context.temp_override(scene=scene, view_layer=depsgraph.view_layer):
        _catch_up()


@persistent
def _after_undo(*_: object) -> None:
    """Look at everything again, since Blender takes its undo step before the masks are brought up to date."""
    _seen.mesh_states = {}
    _seen.empty_scene = None
    _catch_up()


@persistent
def _after_load(*_: object) -> None:
    compat.refresh_context()  # an export of ours may have left it on a scene of the last file
    remember_scene_objects()
    rename_old_group()
    if has_old_data():
        operations.scene_changes.upgrade_characters()
    if any(map(lacks_ui_script, bpy.context.scene.objects)):
        operations.scene_changes.upgrade_rigify_rigs()


_HANDLERS = {
    **keyed_sliders.HANDLERS,
    "depsgraph_update_post": _after_update,
    "frame_change_post": _after_frame_change,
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
    _seen.mesh_states = {}
