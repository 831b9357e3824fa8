"""Blender's own Rigify add-on, which only generating needs. The rigs work without it."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout

import addon_utils
import bpy

from ...core.common.errors import MakeHumanError
from ..blender.transaction import on_commit, on_rollback


def enable_rigify() -> None:
    """Enable Rigify until the operation ends, so that the user's preferences stay as they are.

    Blender saves no preferences by itself without a window, so there it stays enabled for the script to use.
    """
    if _is_enabled():
        return
    _switch(addon_utils.enable)
    if not _is_enabled():
        raise MakeHumanError("This Blender has no Rigify add-on.")
    if not bpy.app.background:
        on_rollback(lambda: _switch(addon_utils.disable))
        on_commit(lambda: _switch(addon_utils.disable))


def _is_enabled() -> bool:
    return "rigify" in bpy.context.preferences.addons


def _switch(enable_or_disable: Callable[..., object]) -> None:
    preferences = bpy.context.preferences
    was_dirty = preferences.is_dirty
    with redirect_stdout(io.StringIO()):
        enable_or_disable("rigify", default_set=True)  # Rigify cannot register without its entry in the preferences
    preferences.is_dirty = was_dirty
