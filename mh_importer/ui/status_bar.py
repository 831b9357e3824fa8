"""Telling of a problem where no operator runs that could report it, as in a slider or a handler."""

import sys

import bpy

_SECONDS_SHOWN = 8
_is_notice = False  # whether the text stays for its whole time


def show_problem(message: str) -> None:
    """Show it for a while in the status bar, or with no window print it."""
    _show(message, is_notice=False)


def show_notice(message: str) -> None:
    """As `show_problem`, for what is said only once, so that the next step of a drag must not clear it."""
    _show(message, is_notice=True)


def _show(message: str, is_notice: bool) -> None:
    global _is_notice
    if bpy.app.background:
        print(f"Warning: {message}", file=sys.stderr)
        return
    _clear()
    _is_notice = is_notice
    _set_text(message)
    bpy.app.timers.register(_remove_text, first_interval=_SECONDS_SHOWN, persistent=True)


def clear_problem() -> None:
    """Leave the status bar alone unless it shows a problem of ours."""
    if not _is_notice:
        _clear()


def _clear() -> None:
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
    _clear()
