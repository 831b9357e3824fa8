"""Everything that differs between the supported versions of Blender."""

import sys
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import ID, Action, FCurve, Material, World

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
    options = bpy.ops.wm.usd_export.get_rna_type().properties if bpy.app.build_options.usd else ()
    old: dict[str, object] = {"export_textures": False} if "export_textures" in options else {}
    return old | ({"export_textures_mode": "KEEP"} if "export_textures_mode" in options else {})


def curves_of(action: Action, slot: Any) -> Any:
    """The collection of the curves that an action has for one user, or an empty tuple."""
    if not _HAS_SLOTS:
        return action.fcurves
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return next((bag.fcurves for bag in bags if slot and bag.slot_handle == slot.handle), ())


def new_slot(action: Action, block: ID) -> Any:
    return action.slots.new(block.id_type, block.name) if _HAS_SLOTS else None


def same_slot(copy: Action, slot: Any) -> Any:
    """The slot of an action's copy."""
    return slot and next(each for each in copy.slots if each.handle == slot.handle)


def new_curves(action: Action, slot: Any, channels: Sequence[tuple[str, int, str]]) -> list[FCurve]:
    """Add a curve for each data path, index and group name."""
    if not _HAS_SLOTS:
        return [action.fcurves.new(path, index=index, action_group=group) for path, index, group in channels]
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    bag = (layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")).channelbag(slot, ensure=True)
    groups = {name: bag.groups.get(name) or bag.groups.new(name) for name in dict.fromkeys(g for _, _, g in channels)}
    curves = [bag.fcurves.new(path, index=index) for path, index, _ in channels]
    for curve, (_, _, group) in zip(curves, channels, strict=True):
        curve.group = groups[group]
    return curves


def action_in_use(player: Any) -> tuple[Action | None, Any]:
    """The action and its slot, of a block's animation data or of an NLA strip."""
    return getattr(player, "action", None), getattr(player, "action_slot", None)


def use_action(player: Any, action: Action | None, slot: Any = None) -> None:
    player.action = action
    if _HAS_SLOTS and action and action.slots:
        player.action_slot = slot or action.slots[0]


def refresh_context() -> None:
    """In Blender 4, reading the tool settings makes `bpy.context` remember the scene, even once that has been freed.

    Setting a window's scene, as the glTF exporter does, then writes to the one that is remembered.
    """
    _ = bpy.context.tool_settings
