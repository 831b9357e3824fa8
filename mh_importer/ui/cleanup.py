"""Notices that objects were deleted, so that the skin under a deleted garment shows again."""

import bpy
from bpy.app.handlers import depsgraph_update_post, load_post, persistent
from bpy.types import Depsgraph, Scene

from .. import operations
from ..core.common.names import COVERED

_object_counts: dict[int, int] = {}


@persistent
def _after_update(scene: Scene, _depsgraph: Depsgraph | None = None) -> None:
    count = len(scene.objects)
    has_fewer = count < _object_counts.get(scene.session_uid, 0)
    _object_counts[scene.session_uid] = count
    if has_fewer and scene == bpy.context.scene and any(COVERED in obj.vertex_groups for obj in scene.objects):
        operations.dressing.refresh_masks()


@persistent
def _after_load(*_: object) -> None:
    _object_counts.clear()
    _object_counts.update({scene.session_uid: len(scene.objects) for scene in bpy.data.scenes})


def register() -> None:
    depsgraph_update_post.append(_after_update)
    load_post.append(_after_load)


def unregister() -> None:
    depsgraph_update_post.remove(_after_update)
    load_post.remove(_after_load)
    _object_counts.clear()
