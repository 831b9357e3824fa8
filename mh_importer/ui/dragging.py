"""Dragging in the Body panel. Body and clothes follow each step; rig, face and undo step wait for the end."""

from collections.abc import Callable
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Event

from .. import operations
from .base import AddonOperator

_TICK_SECONDS = 0.02  # between looks at whether a drag has ended
_ENDS_OF_A_DRAG = ("LEFTMOUSE", "RIGHTMOUSE", "ESC", "RET", "NUMPAD_ENTER", "WINDOW_DEACTIVATE")
_drag_windows: list[Any] = []  # empty, or the one window in which a drag waits for its end


def drag(step: Callable[[bool], None]) -> None:
    """Take one step, which is told whether it is the first. If that one raises, no drag has begun."""
    is_first = not _drag_windows
    step(is_first)
    if bpy.app.background:
        bpy.ops.mh_importer.finish_sliding()
    elif is_first:
        _drag_windows.append(bpy.context.window)
        bpy.app.timers.register(_await_end_of_drag)


def _await_end_of_drag() -> None:
    """Start `FinishSliding`. A timer calls this, since starting it in the slider's region would cancel the drag."""
    window = _drag_windows[0] or bpy.context.window_manager.windows[0]
    with bpy.context.temp_override(window=window):
        bpy.ops.mh_importer.finish_sliding("INVOKE_DEFAULT", True)  # True: with an undo step


class FinishSliding(AddonOperator):
    """Wait for the end of a drag, make rig and face shapes follow, and add one undo step for it all"""

    bl_idname = "mh_importer.finish_sliding"
    bl_label = "Shape Body"
    bl_options: ClassVar[set[str]] = {"INTERNAL", "UNDO"}

    def invoke(self, context: Context, event: Event) -> set[str]:
        self.is_held = event.type == "LEFTMOUSE" and event.value == "PRESS"
        self.timer = context.window_manager.event_timer_add(_TICK_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if event.type in _ENDS_OF_A_DRAG:
            self.is_held = False
        # The slider sees each event after this, so the work waits for the next tick.
        if self.is_held or event.type != "TIMER":
            return {"PASS_THROUGH"}
        self.cancel(context)
        self.execute(context)
        return {"FINISHED", "PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        context.window_manager.event_timer_remove(self.timer)
        _drag_windows.clear()

    def run(self, context: Context) -> None:
        operations.sliders.set_modifiers({}, operations.libraries.user_library)


CLASSES = (FinishSliding,)


def unregister() -> None:
    if bpy.app.timers.is_registered(_await_end_of_drag):
        bpy.app.timers.unregister(_await_end_of_drag)
    _drag_windows.clear()
