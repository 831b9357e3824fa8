"""Blender's own Rigify add-on, which only generating needs. The rigs work without it."""

import io
from contextlib import redirect_stdout
from functools import partial

import addon_utils
import bpy

from ...core.common.errors import MakeHumanError
from ..blender.transaction import on_commit, on_rollback


def enable_rigify() -> None:
    """Enable Rigify until the operation ends, so that the user's preferences stay as they are."""
    if _is_enabled():
        return
    restore = partial(_restore_preferences, bpy.context.preferences.is_dirty)
    on_rollback(restore)
    on_commit(restore)
    with redirect_stdout(io.StringIO()):
        addon_utils.enable("rigify", default_set=True)  # Rigify cannot register without its entry in the preferences
    if not _is_enabled():
        raise MakeHumanError("This Blender has no Rigify add-on.")


def _restore_preferences(was_dirty: bool) -> None:
    # Without a window Blender saves no preferences by itself, so Rigify can stay for the script to use.
    if _is_enabled() and not bpy.app.background:
        _disable()
    bpy.context.preferences.is_dirty = was_dirty


def _disable() -> None:
    """Rigify takes along some settings that the rigs' own panels draw too, so those are put back."""
    shared = []
    for owner, prefix in ((bpy.types.WindowManager, "rigify_transfer_"), (bpy.types.BoneCollection, "rigify_ui_")):
        shared += [(owner, name, prop) for name, prop in vars(owner).items() if name.startswith(prefix)]
    addon_utils.disable("rigify", default_set=True)
    for owner, name, prop in shared:
        setattr(owner, name, prop)


def _is_enabled() -> bool:
    return "rigify" in bpy.context.preferences.addons
