"""Operators, menus, panels and preferences."""

import atexit

import bpy

from . import (
    browser,
    command,
    dragging,
    exporters,
    handlers,
    importers,
    installers,
    looks,
    measurements,
    menus,
    mixer,
    operators,
    panel,
    preferences,
    sliders,
    status_bar,
    strands,
    targets,
)

_MODULES = (
    preferences,
    importers,
    installers,
    exporters,
    operators,
    strands,
    dragging,
    measurements,
    targets,
    menus,
    panel,
    sliders,
    browser,
    looks,
    mixer,
    status_bar,
    handlers,
    command,
)
_registered: list[object] = []


def register() -> None:
    if _registered:
        return
    for module in _MODULES:
        for cls in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(cls)
        if hasattr(module, "register"):
            module.register()
        _registered.append(module)
    if not bpy.app.binary_path:  # Blender 4.5 as a module hangs at exit while any operator is registered
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    while _registered:
        module = _registered.pop()
        if hasattr(module, "unregister"):
            module.unregister()
        for cls in reversed(getattr(module, "CLASSES", ())):
            bpy.utils.unregister_class(cls)
