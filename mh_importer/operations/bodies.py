"""Adding a body."""

from bpy.types import Object

from ..scene.blender.modes import operation
from ..scene.editing.selection import default_human, scene_scale

__all__ = ["add_body", "scene_scale"]


@operation()
def add_body(feet_on_ground: bool = True, scale: float | None = None) -> Object:
    return default_human(feet_on_ground, scale)
