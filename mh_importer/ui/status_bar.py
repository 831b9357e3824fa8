"""The status bar: problems where no operator runs that could report them, as in a slider, and progress."""

import sys
from collections.abc import Callable

import bpy
from bpy.types import Context, Header

_SECONDS_SHOWN = 8
_BAR_WIDTH = 16  # in Blender's units of the interface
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


def show_progress(label: str, share: float) -> None:
    """Show a bar for work that Esc stops, until `clear_progress`."""

    def draw(header: Header, _context: Context) -> None:
        row = header.layout.row()
        row.ui_units_x = _BAR_WIDTH
        row.progress(text=f"{label}: {share:.0%}", factor=share)
        header.layout.label(text="Cancel", icon="EVENT_ESC")

    _set_text(draw)


def clear_progress() -> None:
    _set_text(None)


def _remove_text() -> None:
    _set_text(None)


def _set_text(text: str | Callable[[Header, Context], None] | None) -> None:
    for window in bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):  # timers and handlers have none
            window.workspace.status_text_set(text)


def unregister() -> None:
    _clear()
