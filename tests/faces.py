"""Helpers for the tests of faces."""

from scenes import ops, rigged


def face_of(kind):
    """A body and its rig. The kind is a rig's name, or "baked" for a game rig with face shapes."""
    body, rig = rigged("game_engine" if kind == "baked" else kind)
    if kind == "baked":
        ops.bake_face_units()
    return body, rig


def curves(block):
    """Those of the data-block's action."""
    animation = block.animation_data
    if not animation or not animation.action:
        return []
    if not hasattr(animation, "action_slot"):
        return list(animation.action.fcurves)
    return list(animation.action.layers[0].strips[0].channelbag(animation.action_slot).fcurves)
