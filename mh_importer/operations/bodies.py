"""Adding a body."""

from bpy.types import Object

from ..core.model.space import METRES
from ..scene.blender.modes import operation
from ..scene.building.choosing import default_human


@operation()
def add_body(feet_on_ground: bool = True, scale: float = METRES) -> Object:
    return default_human(feet_on_ground, scale)
