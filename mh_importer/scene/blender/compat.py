"""Everything that differs between the supported versions of Blender."""

import sys
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Action, FCurve, Material, Object, World

_HAS_SLOTS = bpy.app.version >= (4, 4, 0)
_ALWAYS_USES_NODES = bpy.app.version >= (5, 0, 0)


def node_tree(owner: Material | World) -> Any:
    if not _ALWAYS_USES_NODES:
        owner.use_nodes = True
    return owner.node_tree


def can_denoise() -> bool:
    """Distributions build Blender without the denoiser."""
    return bool(getattr(sys.modules.get("_cycles"), "with_openimagedenoise", False))


def usd_without_copying_textures() -> dict[str, object]:
    options = bpy.ops.wm.usd_export.get_rna_type().properties
    old: dict[str, object] = {"export_textures": False} if "export_textures" in options else {}
    return old | ({"export_textures_mode": "KEEP"} if "export_textures_mode" in options else {})


def new_curves(action: Action, rig: Object, channels: Sequence[tuple[str, int, str]]) -> list[FCurve]:
    """Fill a new action with a curve for each data path, index and group name."""
    if not _HAS_SLOTS:
        return [action.fcurves.new(path, index=index, action_group=group) for path, index, group in channels]
    strip = action.layers.new("Layer").strips.new(type="KEYFRAME")
    bag = strip.channelbags.new(action.slots.new("OBJECT", rig.name))
    groups = {name: bag.groups.new(name) for name in dict.fromkeys(group for _, _, group in channels)}
    curves = [bag.fcurves.new(path, index=index) for path, index, _ in channels]
    for curve, (_, _, group) in zip(curves, channels, strict=True):
        curve.group = groups[group]
    return curves


def action_in_use(block: Any) -> tuple[Action | None, Any]:
    """The action and its slot, for `use_action`."""
    return getattr(block.animation_data, "action", None), getattr(block.animation_data, "action_slot", None)


def use_action(block: Any, action: Action | None, slot: Any = None) -> None:
    animation = block.animation_data_create()
    animation.action = action
    if _HAS_SLOTS and action and action.slots:
        animation.action_slot = slot or action.slots[0]
