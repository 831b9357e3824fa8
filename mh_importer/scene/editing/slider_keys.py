"""Shape keys that stand for a slider. At 1 each gives the body that its slider would, wherever the others stand."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats
from ...core.common.report import warn
from ...core.model.shape import MACROS, FindTarget, Values
from ...core.model.sliders import Slider, change_between, changed_values
from ...core.rigs.rest_shapes import RestShape, reshaped
from ..blender.shape_keys import keys_of, move_key
from ..character.bodies import body_record, rest_shape_of
from ..storage import stored

Goal = Mapping[str, float]  # where a key takes its sliders, by their names

_NO_MOVE = 0.001  # as a share of what a key did before


def slider_keys(body: Object) -> dict[str, Goal]:
    keys = keys_of(body)
    return {name: goal for name, goal in body_record(body).slider_keys.items() if name in keys}


def remember_slider_key(body: Object, name: str, goal: Goal) -> None:
    stored.write(body.data, replace(body_record(body), slider_keys={**slider_keys(body), name: goal}))


def shape_at(goal: Goal, rest_shape: RestShape, values: Values, find_target: FindTarget) -> RestShape:
    """The shape that a body with these values gets when its sliders go to the goal."""
    goal_values = changed_values(values, goal, find_target)
    return reshaped(rest_shape, change_between(values, goal_values, find_target))


def mesh_offsets(before: RestShape, after: RestShape) -> Floats:
    return after.to_mesh(after.points) - before.to_mesh(before.points)


def update_slider_keys(body: Object, old_values: Values, new_values: Values, find_target: FindTarget) -> bool:
    """Prepare the keys for a body that is about to get new values. Gives whether any had to change.

    They change by the difference, so what was sculpted on them stays.
    """
    goals = slider_keys(body)
    outdated = [name for name, goal in goals.items() if _is_outdated(goal, old_values, new_values)]
    if not outdated:
        return False
    old_shape = rest_shape_of(body, without=list(goals))
    new_shape = reshaped(old_shape, change_between(old_values, new_values, find_target))
    for name in outdated:
        old_offsets = mesh_offsets(old_shape, shape_at(goals[name], old_shape, old_values, find_target))
        new_offsets = mesh_offsets(new_shape, shape_at(goals[name], new_shape, new_values, find_target))
        move_key(keys_of(body)[name], new_offsets - old_offsets)
        if np.abs(new_offsets).max() < _NO_MOVE * np.abs(old_offsets).max():
            warn(f"The shape key {name} does nothing for now, since its slider has come to where that key leads.")
    return True


def _is_outdated(goal: Goal, old_values: Values, new_values: Values) -> bool:
    """What a macro does depends on all the macros. A detail does the same on any body."""
    names = goal.keys() if MACROS.keys().isdisjoint(goal) else MACROS.keys()
    sliders = [Slider(name, section="") for name in names]
    return any(slider.value_in(old_values) != slider.value_in(new_values) for slider in sliders)
