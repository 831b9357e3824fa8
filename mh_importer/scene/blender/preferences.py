"""Where the add-on's preferences are."""

from typing import Any

import bpy

ADD_ON = __name__.removesuffix(".scene.blender.preferences")


def addon_preferences() -> Any:
    """The add-on's preferences, or None if it was registered by a plain import."""
    addon = bpy.context.preferences.addons.get(ADD_ON)
    return addon.preferences if addon else None
