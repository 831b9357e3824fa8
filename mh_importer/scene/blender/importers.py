"""Blender's own importers, borrowed so that nothing of theirs stays."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import addon_utils
import bpy
from bpy.types import Object

from ...core.common.errors import FileError
from ...core.formats.gltf_skeletons import skeleton_glb
from . import compat
from .modes import temporary_scene
from .transaction import remember, transaction
from .unkeyed_changes import all_blocks, unkeyed_changes_kept

_GLTF_RATE = 30  # frames per second; glTF counts in seconds and states no rate


@contextmanager
def imported(path: Path, data: bytes) -> Iterator[list[Object]]:
    """For the block, the file's objects are in a temporary scene. Then all data-blocks that are new are deleted."""
    old = {block.session_uid for block in all_blocks()}
    compat.refresh_context()
    with unkeyed_changes_kept(), _all_deleted_but(old), _camera_views_kept(), temporary_scene() as scene:
        scene.name = " "  # the glTF importer lists its clips on the scene whose name comes first
        scene.render.fps = _GLTF_RATE
        scene.render.fps_base = 1
        scene.unit_settings.scale_length = 1
        if bpy.context.window:  # the importers edit the window's active object
            bpy.context.window.scene = scene
        if path.suffix.lower() == ".fbx":
            _import_fbx(path)
        else:
            _import_gltf(path, data)
        yield [obj for obj in bpy.data.objects if obj.session_uid not in old]


@contextmanager
def _all_deleted_but(old: set[int]) -> Iterator[None]:
    try:
        yield
    finally:
        bpy.data.batch_remove([block for block in all_blocks() if block.session_uid not in old])
        compat.refresh_context()


@contextmanager
def _camera_views_kept() -> Iterator[None]:
    """A window that shows a scene without a camera leaves the camera's view."""
    window = bpy.context.window
    views = [area.spaces.active for area in (window.screen.areas if window else ()) if area.type == "VIEW_3D"]
    with transaction(keep=False):
        for view in views:
            remember(view, "camera")
            for region in (view.region_3d, *view.region_quadviews):
                remember(region, "view_perspective")
        yield


def _import_fbx(path: Path) -> None:
    with _enabled(path, "io_scene_fbx"):
        _run(path, bpy.ops.import_scene.fbx, path, use_image_search=False, use_custom_normals=False)
    bpy.context.scene.render.fps_base = 1  # it places the keys by the rounded rate


def _import_gltf(path: Path, data: bytes) -> None:
    with tempfile.TemporaryDirectory() as folder, _enabled(path, "io_scene_gltf2"):
        skeleton = Path(folder) / "skeleton.glb"
        skeleton.write_bytes(skeleton_glb(path, data))
        _run(path, bpy.ops.import_scene.gltf, skeleton, disable_bone_shape=True)


def _run(path: Path, importer: Any, file: Path, **options: object) -> None:
    try:
        with redirect_stdout(io.StringIO()):
            importer(filepath=str(file), **options)
    except RuntimeError as error:
        traceback = str(error).partition("\nLocation:")[0]
        cause = traceback.strip().splitlines()[-1].removeprefix("Error: ")
        raise FileError(path, f"Blender could not read it: {cause}") from None
    finally:
        active = bpy.context.view_layer.objects.active
        if active and active.mode != "OBJECT":  # it failed while it made bones
            bpy.ops.object.mode_set(mode="OBJECT")


@contextmanager
def _enabled(path: Path, add_on: str) -> Iterator[None]:
    """An importer that the user has switched off is on for the block."""
    preferences = bpy.context.preferences
    if add_on in preferences.addons:
        yield
        return
    was_dirty = preferences.is_dirty
    try:
        if not addon_utils.enable(add_on, default_set=True):  # they read their entry in the preferences
            raise FileError(path, f"this Blender has no importer for {path.suffix}.")
        yield
    finally:
        addon_utils.disable(add_on, default_set=True)
        preferences.is_dirty = was_dirty
