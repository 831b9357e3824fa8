"""Telling of a problem where no operator runs that could report it, as in a slider or a handler."""

import sys

import bpy

_SECONDS_SHOWN = 8


def show_problem(message: str) -> None:
    """Show it for a while in the status bar, or with no window print it."""
    if bpy.app.background:
        print(f"Warning: {message}", file=sys.stderr)
        return
    clear_problem()
    _set_text(message)
    bpy.app.timers.register(_remove_text, first_interval=_SECONDS_SHOWN, persistent=True)


def clear_problem() -> None:
    """Leave the status bar alone unless it shows a problem of ours."""
    if bpy.app.timers.is_registered(_remove_text):
        bpy.app.timers.unregister(_remove_text)
        _remove_text()


def _remove_text() -> None:
    _set_text(None)


def _set_text(text: str | None) -> None:
    for window in bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):  # timers and handlers have none
            window.workspace.status_text_set(text)


def unregister() -> None:
    clear_problem()
