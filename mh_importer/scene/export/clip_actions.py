"""Which actions are a character's, and which of them play together as a clip."""

import re
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import ID, Action, FCurve, Object

from ...core.common.names import unused_name
from ..animation.action_transfer import CONVERTED, spare_actions
from ..blender import compat
from ..blender.actions import action_users, frame_range_of
from ..character.characters import all_characters

ActionSlot = tuple[Action, Any]  # an action and one of its slots
ClipActions = dict[ID, ActionSlot]  # what plays together: on the rig, and on each mesh's shape keys

CLIP_NAME = "mh_clip"  # on an action whose copies must keep its clip's name


def find_clips(carrier: Object, shape_keys: Sequence[ID]) -> dict[str, ClipActions]:
    """The character's actions, grouped into clips by name.

    All that plays at present is one clip. Of the rest, a face goes with the motion that it was converted from.
    """
    blocks = [carrier, *shape_keys]
    clips = {}
    playing = _playing_actions([*blocks, *_constraint_targets(carrier)])
    if playing:
        first_action, _ = next(iter(playing.values()))
        clips[_clip_name(first_action)] = playing
    for block in blocks:
        used = [compat.action_in_use(user) for user in action_users(block)]
        for action, slot in [*used, *_spare_actions(block)]:
            if action:
                _add_to_clips(clips, block, action, slot)
    return {name: actions for name, actions in clips.items() if _has_curves(actions)}


def _constraint_targets(carrier: Object) -> list[Object]:
    """The objects that the bones' constraints follow, such as IK targets."""
    if not carrier.pose:
        return []
    targets = []
    for bone in carrier.pose.bones:
        for constraint in bone.constraints:
            if target := getattr(constraint, "target", None):
                targets.append(target)
    return targets


def _playing_actions(blocks: Sequence[ID]) -> ClipActions:
    playing = {}
    for block in blocks:
        action, slot = compat.action_in_use(block.animation_data)
        if action:
            playing[block] = (action, slot)
    return playing


def _add_to_clips(clips: dict[str, ClipActions], block: ID, action: Action, slot: Any) -> None:
    """Put a data-block's action into the clip of its name, unless it is in a clip already."""
    if any(actions.get(block) == (action, slot) for actions in clips.values()):
        return
    names_in_use = [name for name, actions in clips.items() if block in actions]
    name = unused_name(_clip_name(action), names_in_use)
    clips.setdefault(name, {})[block] = (action, slot)


def _has_curves(actions: ClipActions) -> bool:
    return any(compat.curves_of(action, slot) and frame_range_of(action, slot) for action, slot in actions.values())


def _spare_actions(block: ID) -> list[ActionSlot]:
    """The actions that nothing plays and that fit the data-block."""
    if len(all_characters()) > 1:  # nobody knows whose they are
        return []
    fitting = []
    for action, slot in spare_actions():
        if action.asset_data:
            continue
        curves = compat.curves_of(action, slot)
        if curves and all(_curve_fits(curve, block) for curve in curves):
            fitting.append((action, slot))
    return fitting


def _curve_fits(curve: FCurve, block: ID) -> bool:
    """Whether the curve animates a bone or a shape key that the data-block has."""
    if not curve.data_path.startswith(("pose.", "key_blocks")):
        return False
    try:
        return block.path_resolve(curve.data_path) is not None
    except ValueError:
        return False


def _clip_name(action: Action) -> str:
    """The action's name, or that of the action which a converted copy stands for or a take's face goes with."""
    motion = bpy.data.actions.get(action.name.removesuffix(" Face"), action)
    if name := action.get(CLIP_NAME) or motion.get(CLIP_NAME):
        return str(name)
    base_name = re.sub(r"\.\d{3}( Face)?$", "", action.name).removesuffix(" Face")
    original = bpy.data.actions.get(base_name)
    if original and (CONVERTED in original or action.name == f"{base_name} Face"):
        return base_name
    return action.name
