"""Smooth outlines in renders, at no cost in the viewport."""

from functools import partial

from bpy.types import Modifier, Object

from ..blender.objects import new_modifier
from ..blender.transaction import on_commit
from .own_materials import kind_of

_CARDS = ("hair", "eyebrows", "eyelashes")  # their outlines are in their pictures
_DENSE = 30_000  # faces; such a mesh is smooth as it is


def is_smoothing(modifier: Modifier) -> bool:
    """Whether it is a Subdivision modifier for renders alone."""
    return bool(modifier.type == "SUBSURF" and modifier.levels == 0)


def smooth_in_renders(obj: Object) -> None:
    is_subdivided = any(modifier.type in ("SUBSURF", "MULTIRES") for modifier in obj.modifiers)
    if not is_subdivided and kind_of(obj) not in _CARDS and len(obj.data.polygons) < _DENSE:
        _add_subdivision(obj)


def subdivide(obj: Object) -> None:
    """Smooth a new mesh in the viewport too."""
    modifier = next(filter(is_smoothing, obj.modifiers), None) or _add_subdivision(obj)
    modifier.levels = 1


def remove_smoothing(obj: Object) -> None:
    for modifier in filter(is_smoothing, obj.modifiers):
        if modifier.use_pin_to_last:  # any other is the artist's
            on_commit(partial(obj.modifiers.remove, modifier))


def _add_subdivision(obj: Object) -> Modifier:
    modifier = new_modifier(obj, "Subdivision", "SUBSURF")
    modifier.levels = 0
    modifier.render_levels = 1
    modifier.boundary_smooth = "PRESERVE_CORNERS"
    modifier.use_limit_surface = False  # which is slower, and shrinks clothes into the body
    modifier.use_pin_to_last = True  # Cloth after it would be simulated on one mesh and rendered on another
    return modifier
