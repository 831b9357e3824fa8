"""Finding the F-Curves that Blender has made for the mixer's sliders."""

from bpy.types import ID, FCurve, Object

from ..blender import compat
from ..blender.actions import playing_curves
from ..storage.versions import FACE_SLIDERS


def playing_slider_curves(obj: Object) -> list[FCurve]:
    """Those of the object's action, its NLA strips and its drivers."""
    curves = [curve for curve in playing_curves(obj) if unit_of(curve) and not curve.is_empty]
    if obj.animation_data:
        curves += [curve for curve in obj.animation_data.drivers if unit_of(curve) and not curve.mute]
    return curves


def keyed_slider_curves(obj: Object) -> list[FCurve]:
    """Those of the object's action that play nothing but their keyframes."""
    sliders = [curve for curve in action_curves(obj) if unit_of(curve) and not curve.mute]
    return [curve for curve in sliders if curve.keyframe_points and not curve.modifiers]


def action_curves(block: ID) -> list[FCurve]:
    """The curves of the action into which the block's new keys go."""
    action, slot = compat.action_in_use(block.animation_data)
    return list(compat.curves_of(action, slot)) if action else []


def unit_of(curve: FCurve) -> str:
    """The face unit whose slider the curve animates, if any."""
    owner, _, name = curve.data_path.partition(".")
    return name if owner == FACE_SLIDERS else ""
