"""Shaping a body by its measurements."""

from collections.abc import Callable

import numpy as np

from ..core.common.errors import MakeHumanError
from ..core.common.traits import TRAITS
from ..core.library.search import Library
from ..core.measurements.names import MEASUREMENTS, Sizes, check_wanted
from ..core.measurements.solver import misses, sliders_to_reach, warn_of_misses
from ..core.measurements.tape import measure
from ..core.model.shape import AGE, Values
from ..core.model.sliders import age_of, change_between, changed_values
from ..core.rigs.rest_shapes import RestShape
from ..scene.blender.modes import operation
from ..scene.blender.transaction import transaction
from ..scene.character.bodies import rest_shape_of
from ..scene.character.characters import Character
from ..scene.character.single_user import make_body_single_user
from ..scene.editing.measurements import held_sizes, hold, shape_stamp, sizes_of, stretch_of
from ..scene.editing.refit import refit_rig_and_face
from ..scene.editing.selection import existing_character, target_character
from ..scene.editing.sliders import reshape, target_finder, values_of

__all__ = ["drag_measurements", "held_sizes", "set_measurements", "shape_stamp", "sizes_of", "toggle_hold"]

_MOST_PASSES = 4  # a slider that is kept as a shape key does less than foreseen while that key is on


@operation()
def set_measurements(
    wanted: Sizes, library: Callable[[], Library], years: float | None = None, hold_earlier: bool = True
) -> None:
    """Move the sliders until the body has these measurements, and make assets, rig and face follow."""
    if not wanted and years is None:
        raise MakeHumanError(f"Give at least one of age, {', '.join(MEASUREMENTS)}.")
    character = target_character(may_be_new=False)
    rest_shape = _reshape_to(character, wanted, years, hold_earlier, library)
    refit_rig_and_face(character, rest_shape, library)


def drag_measurements(wanted: Sizes, years: float | None, library: Callable[[], Library], is_first: bool) -> None:
    """One step of a drag, as in `drag_modifiers`."""
    with transaction():
        character = target_character(may_be_new=False) if is_first else existing_character()
        _reshape_to(character, wanted, years, hold_earlier=True, library=library)


@operation()
def toggle_hold(name: str) -> None:
    """Hold a measurement as it is, or let it go."""
    character = target_character(may_be_new=False)
    make_body_single_user(character)
    sizes = sizes_of(character.body)
    held = held_sizes(character.body, sizes)
    if name in held:
        del held[name]
    else:
        held[name] = sizes[name]
    hold(character.body, held, sizes)


def _reshape_to(
    character: Character, wanted: Sizes, years: float | None, hold_earlier: bool, library: Callable[[], Library]
) -> RestShape:
    body = character.body
    stretch = stretch_of(body)
    check_wanted(wanted, scale=float(np.cbrt(np.linalg.det(stretch))))
    make_body_single_user(character)
    old_values = values_of(body)
    points = rest_shape_of(body).points
    earlier = held_sizes(body, measure(points, stretch=stretch)) if hold_earlier else {}

    changes = _age_change(years)
    find_target = target_finder(library)
    values: Values = changed_values(old_values, changes, find_target)
    points = points + change_between(old_values, values, find_target)
    typed = {**earlier, **wanted}
    for _ in range(_MOST_PASSES):
        solution = sliders_to_reach(typed, values, points, stretch, held=earlier.keys() - wanted.keys())
        rest_shape = reshape(character, changes | solution.changes, library)
        values = values_of(body)
        points = rest_shape_of(body).points
        reached = measure(points, solution.reached, stretch)
        if not misses(solution.reached, reached):
            break
    warn_of_misses(typed, reached)
    hold(body, typed, reached)
    return rest_shape


def _age_change(years: float | None) -> dict[str, float]:
    if years is None:
        return {}
    _, (least, most) = TRAITS["age"]
    if not least <= years <= most:
        raise MakeHumanError(f"The age cannot be {years:g}: it must be from {least:g} to {most:g} years.")
    return {AGE: age_of(years)}
