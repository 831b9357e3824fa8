"""Notices keys on the mixer's sliders, and has them moved to the face before Blender would play them.

Blender plays a curve by setting its property from any thread, and a slider's setter may not change the scene there.
"""

import threading

import bpy
from bpy.app.handlers import persistent
from bpy.types import Object

from .. import operations
from ..core.common.report import collecting
from ..scene.blender.transaction import is_open
from ..scene.storage.versions import FACE_SLIDERS, KEY
from .status_bar import show_problem


def _has_slider_curves(obj: Object) -> bool:
    """Rigs have hundreds of curves each, so one is searched only if its own sliders were ever used."""
    if not obj.animation_data:
        return False
    may_have_any = obj.is_property_set(FACE_SLIDERS) or (obj.type == "MESH" and KEY in obj)
    return may_have_any and operations.expressions.has_slider_curves(obj)


def _move_keys(is_frame_shown: bool) -> None:
    is_render_thread = threading.current_thread() is not threading.main_thread()
    if is_render_thread or is_open():
        return
    for obj in [obj for obj in bpy.data.objects if _has_slider_curves(obj)]:
        with collecting() as report:
            operations.expressions.take_slider_curves(obj, operations.libraries.user_library(), is_frame_shown)
        if report.warnings:
            show_problem(" ".join(report.warnings))


@persistent
def _on_same_frame(*_: object) -> None:
    _move_keys(is_frame_shown=True)


@persistent
def _before_frame_change(*_: object) -> None:
    _move_keys(is_frame_shown=False)  # the scene has its new frame, and the face is still that of the last


HANDLERS = {
    "depsgraph_update_pre": _on_same_frame,
    "save_pre": _on_same_frame,
    "frame_change_pre": _before_frame_change,
}
