"""Everything that differs between the supported versions of Blender."""

import sys
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import ID, Action, FCurve, Material, Modifier, World

_HAS_SLOTS = bpy.app.version >= (4, 4, 0)
_ALWAYS_USES_NODES = bpy.app.version >= (5, 0, 0)


def node_tree(owner: Material | World) -> Any:
    if not _ALWAYS_USES_NODES:
        owner.use_nodes = True
    return owner.node_tree


def modifier_input(modifier: Modifier, name: str) -> Any:
    """What a Geometry Nodes modifier gives its group's input of this name. None if there is no such input."""
    socket = modifier.node_group.interface.items_tree.get(name)
    if not socket:
        return None
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, socket.identifier).value
    return modifier.get(socket.identifier)


def set_modifier_input(modifier: Modifier, name: str, value: Any) -> None:
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, identifier).value = value
    else:
        modifier[identifier] = value


def can_denoise() -> bool:
    """Whether Cycles has its denoiser. Linux distributions build Blender without it."""
    return bool(getattr(sys.modules.get("_cycles"), "with_openimagedenoise", False))


def usd_without_copying_textures() -> dict[str, object]:
    """The options that make this version's USD exporter leave textures where they are."""
    if not bpy.app.build_options.usd:
        return {}
    available = bpy.ops.wm.usd_export.get_rna_type().properties
    options: dict[str, object] = {}
    if "export_textures" in available:
        options["export_textures"] = False
    if "export_textures_mode" in available:
        options["export_textures_mode"] = "KEEP"
    return options


def curves_of(action: Action, slot: Any) -> Any:
    """The collection of the curves that an action has for one user, or an empty tuple."""
    if not _HAS_SLOTS:
        return action.fcurves
    if not slot:
        return ()
    for layer in action.layers:
        for strip in layer.strips:
            for channelbag in strip.channelbags:
                if channelbag.slot_handle == slot.handle:
                    return channelbag.fcurves
    return ()


def new_slot(action: Action, block: ID) -> Any:
    return action.slots.new(block.id_type, block.name) if _HAS_SLOTS else None


def same_slot(copy: Action, slot: Any) -> Any:
    """The slot of an action's copy that stands for this slot of the original."""
    if not slot:
        return None
    return next(copied for copied in copy.slots if copied.handle == slot.handle)


def as_only_slot(action: Action, slot: Any, animation: Any) -> Any:
    """Remove the action's other slots, and make the animation data play this one, or a new one if it is None."""
    if not _HAS_SLOTS:
        return None
    for other in list(action.slots):
        if other != slot:
            action.slots.remove(other)
    animation.action_slot = slot or new_slot(action, animation.id_data)
    return animation.action_slot


def new_curves(action: Action, slot: Any, channels: Sequence[tuple[str, int, str]]) -> list[FCurve]:
    """Add a curve for each data path, index and group name."""
    if not _HAS_SLOTS:
        return [action.fcurves.new(path, index=index, action_group=group) for path, index, group in channels]
    channelbag = _ensure_channelbag(action, slot)
    groups = {}
    for _, _, group in channels:
        if group not in groups:
            groups[group] = channelbag.groups.get(group) or channelbag.groups.new(group)
    curves = [channelbag.fcurves.new(path, index=index) for path, index, _ in channels]
    for curve, (_, _, group) in zip(curves, channels, strict=True):
        curve.group = groups[group]
    return curves


def _ensure_channelbag(action: Action, slot: Any) -> Any:
    if not action.layers:
        action.layers.new("Layer")
    layer = action.layers[0]
    if not layer.strips:
        layer.strips.new(type="KEYFRAME")
    return layer.strips[0].channelbag(slot, ensure=True)


def action_in_use(user: Any) -> tuple[Action | None, Any]:
    """The action and its slot, of a block's animation data or of an NLA strip."""
    return getattr(user, "action", None), getattr(user, "action_slot", None)


def use_action(user: Any, action: Action | None, slot: Any = None) -> None:
    user.action = action
    if _HAS_SLOTS and action and action.slots:
        user.action_slot = slot or action.slots[0]


def refresh_context() -> None:
    """Make `bpy.context` remember the present scene, and not one that has been freed.

    In Blender 4, it remembers the scene whose tool settings were last read.
    Setting a window's scene, as the glTF exporter does, then writes to the one that is remembered.
    """
    _ = bpy.context.tool_settings
