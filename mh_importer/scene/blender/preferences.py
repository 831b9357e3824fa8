"""Where the add-on's preferences are."""

from typing import Any

import bpy

ADD_ON = __name__.removesuffix(".scene.blender.preferences")


def own_preferences() -> Any:
    """None if the add-on was registered by a plain import."""
    return getattr(bpy.context.preferences.addons.get(ADD_ON), "preferences", None)
