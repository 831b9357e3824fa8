"""Driving Blender's real window from a script, for the screenshot and for the window test."""

import os
import sys
import traceback
from collections.abc import Iterator
from typing import Any

import bpy


def play(steps: Iterator[None]) -> None:
    """Let Blender redraw at each `yield`, and quit at the end."""

    def advance() -> float:
        try:
            with bpy.context.temp_override(window=window(), area=viewport(), region=region("WINDOW")):
                next(steps)
        except Exception as end:
            if failed := not isinstance(end, StopIteration):
                traceback.print_exc()
            sys.stdout.flush()
            os._exit(failed)
        for area in window().screen.areas:
            area.tag_redraw()
        return 0.3

    bpy.context.preferences.view.show_splash = False
    bpy.app.timers.register(advance, first_interval=1, persistent=True)


def window() -> Any:
    return bpy.context.window_manager.windows[0]


def viewport() -> Any:
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind: str) -> Any:
    return next(region for region in viewport().regions if region.type == kind)


def own_types(base: type) -> list[Any]:
    found = [getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("MH_IMPORTER_")]
    return [cls for cls in found if issubclass(cls, base)]


def open_tab(*open_panels: str) -> Iterator[None]:
    """Show the sidebar's tab with the panels of these labels open. Scripts cannot click them."""
    for panel in own_types(bpy.types.Panel):
        bpy.utils.unregister_class(panel)
        panel.bl_options = set() if panel.bl_label in open_panels else {"DEFAULT_CLOSED"}
        bpy.utils.register_class(panel)
    viewport().spaces.active.show_region_ui = True
    yield
    yield
    region("UI").active_panel_category = "MakeHuman"
    yield
