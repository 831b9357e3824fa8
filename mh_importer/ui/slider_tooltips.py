"""A tooltip for each body slider. Blender takes it from the property, so each slider needs a property of its own."""

import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING

import bpy

from .. import operations
from .library_index import library_index, redraw_windows

if TYPE_CHECKING:
    from ..core.model.sliders import Slider

_PREFIX = "described_"


class SliderTooltips:
    """Adds these properties to a group as the sliders are first drawn, so that enabling the add-on waits for none."""

    def __init__(self, group: type, new_property: Callable[["Slider", str], object]) -> None:
        self._group = group
        self._new_property = new_property  # from a slider and its tooltip
        self._identifiers: dict[tuple[str, bool], str] = {}  # by a slider's name, and whether the sides are linked
        self._wanted: dict[str, Slider] = {}
        self._scanned_targets = library_index.targets
        self._timer = self.add_wanted  # Blender knows a timer by its identity, and a method is bound anew each time

    def property_of(self, slider: "Slider", is_symmetric: bool) -> str | None:
        """The slider's own property. A missing one is added after this redraw, since Blender refuses that in one."""
        if self._scanned_targets is not library_index.targets:  # after a new scan, a custom target may be another
            self._scanned_targets = library_index.targets
            self._identifiers.clear()
        identifier = self._identifiers.get((slider.name, is_symmetric))
        if not identifier:
            self._wanted[slider.name] = slider
            if not bpy.app.timers.is_registered(self._timer):
                # Persistent, since Blender 4.5 as a module hangs at exit once opening a file has dropped a timer.
                bpy.app.timers.register(self._timer, persistent=True)
        return identifier

    def add_wanted(self) -> None:
        sliders = list(self._wanted.values())
        self._wanted.clear()
        is_symmetric = bpy.context.window_manager.mh_body.is_symmetric
        tooltips = operations.slider_list.slider_tooltips(sliders, is_symmetric, operations.libraries.user_library)
        for slider, tooltip in zip(sliders, tooltips, strict=True):
            # Another tooltip gets another property. Replacing one would free it under a button that still uses it.
            identifier = f"{_PREFIX}{zlib.crc32(tooltip.encode()):08x}"
            if not hasattr(self._group, identifier):
                setattr(self._group, identifier, self._new_property(slider, tooltip))
            self._identifiers[slider.name, is_symmetric] = identifier
        redraw_windows()

    def remove(self) -> None:
        if bpy.app.timers.is_registered(self._timer):
            bpy.app.timers.unregister(self._timer)
        self._wanted.clear()
        self._identifiers.clear()
        for identifier in list(vars(self._group)):
            if identifier.startswith(_PREFIX):
                delattr(self._group, identifier)
