"""Notices keys on the mixer's sliders, and has them moved to the face before Blender would play them.

Blender plays a curve by setting its property from any thread, and a slider's setter may not change the scene there.
"""

import threading

from bpy.app.handlers import persistent

from .. import operations
from ..core.common.report import collecting
from ..scene.blender.transaction import is_open
from ..scene.face.slider_curves import objects_with_slider_curves
from .status_bar import show_problem


def _move_keys(is_frame_shown: bool) -> None:
    is_render_thread = threading.current_thread() is not threading.main_thread()
    if is_render_thread or is_open():
        return
    for obj in objects_with_slider_curves():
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
