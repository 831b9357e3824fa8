"""Keeping a slider as a shape key, as for a game's own character editor."""

from collections.abc import Callable, Mapping

import numpy as np

from ..core.common.errors import MakeHumanError, counted
from ..core.common.names import blender_name
from ..core.common.report import note, warn
from ..core.library.search import Library
from ..core.model.shape import ANCESTRIES, FindTarget, Values, macro_of
from ..core.model.slider_texts import text_of
from ..core.model.sliders import Slider, changed_values, sliders_for, warn_of_clamped_macros, with_ancestry
from ..core.model.space import METRES
from ..core.rigs.rest_shapes import RestShape
from ..scene.blender.modes import operation
from ..scene.character.bodies import rest_shape_of, target_keys
from ..scene.character.characters import Character
from ..scene.character.rigify_bones import skeleton_object
from ..scene.character.single_user import make_body_single_user
from ..scene.clothes.target_keys import add_target_keys
from ..scene.editing.selection import target_character
from ..scene.editing.slider_keys import Goal, mesh_offsets, remember_slider_key, shape_at, slider_keys
from ..scene.editing.sliders import target_finder, values_of
from ..scene.rig.refit_bones import skeleton_fit
from ..scene.storage.records import RigRecord
from ..scene.storage.skeletons import skeleton_of

_NO_MOVE = 1e-4  # decimetres
_BONE_MOVED = 1e-2  # decimetres


@operation()
def add_slider_shape(
    name: str,
    value: float,
    library: Callable[[], Library],
    both_sides: bool = False,
    keeps_sum: bool = False,
    key_name: str = "",
) -> None:
    """With `keeps_sum`, the other shares of ancestry give way. An empty `key_name` means the slider's label."""
    character = target_character(may_be_new=False)
    body = character.body
    if body.data.shape_keys and not body.data.shape_keys.use_relative:
        raise MakeHumanError(f"{body.name} has absolute shape keys. A slider can only be kept among relative ones.")
    make_body_single_user(character)
    find_target = target_finder(library)
    values = values_of(body)

    sliders = _sliders_named(name, values, find_target)
    goal = _values_of(sliders, changed_values(values, {name: value}, find_target))
    warn_of_clamped_macros({name: value})
    slider = max(sliders, key=lambda each: abs(goal[each.name]))
    if both_sides:
        goal[slider.twin] = goal[slider.name]
    if keeps_sum and macro_of(name) in ANCESTRIES:
        goal = with_ancestry(values, slider.name, goal[slider.name])
    for existing_name, existing_goal in slider_keys(body).items():
        if existing_goal == goal and key_name in ("", existing_name):
            note(f"{body.name} has this slider as the shape key {existing_name} already.")
            return

    before = rest_shape_of(body, without=target_keys(body, character.worn))
    after = shape_at(goal, before, values, find_target)
    if np.abs(after.points - before.points).max() < _NO_MOVE:
        raise MakeHumanError(
            f"A shape key for {slider.name} at {goal[slider.name]:g} would move nothing on {body.name}, "
            f"whose slider is at {slider.value_in(values):g}."
        )
    key_name = blender_name(key_name or _key_name(slider, goal, both_sides))
    (key_name,) = add_target_keys(character, before, [(key_name, mesh_offsets(before, after))])
    remember_slider_key(body, key_name, goal)
    note(f"Added the shape key {key_name} to {body.name}.")
    _warn_of_moved_bones(character, key_name, before, after)


def slider_ends(name: str) -> dict[float, str]:
    """The name of each end of a slider, by its value. The zero of a detail is no end, since it does nothing."""
    slider = Slider(name, section="")
    text = text_of(slider, is_symmetric=False)
    if len(slider.targets) == 2:
        return {-1.0: text.low, 1.0: text.high}
    if slider.default:
        return {0.0: text.low, 1.0: text.high}
    return {1.0: text.high}


def _sliders_named(name: str, values: Values, find_target: FindTarget) -> list[Slider]:
    """The sliders that a modifier moves, however it is spelled. Only two custom targets can make it more than one."""
    low = changed_values(values, {name: -1}, find_target)
    high = changed_values(values, {name: 1}, find_target)
    return [slider for slider in sliders_for(low | high) if slider.value_in(low) != slider.value_in(high)]


def _values_of(sliders: list[Slider], values: Mapping[str, float]) -> dict[str, float]:
    return {slider.name: slider.value_in(values) for slider in sliders}


def _key_name(slider: Slider, goal: Goal, both_sides: bool) -> str:
    """Such as `Nose Width Narrow`, or `Nose Width -0.5` short of an end."""
    value = goal[slider.name]
    end = slider_ends(slider.name).get(value, f"{value:.3g}")
    return f"{text_of(slider, both_sides).label} {end}"


def _warn_of_moved_bones(character: Character, key_name: str, before: RestShape, after: RestShape) -> None:
    """A body without a rig is judged by the default one."""
    rig_record = skeleton_of(skeleton_object(character.rig).data) if character.rig else RigRecord()
    old_fit = skeleton_fit(rig_record, before.points)
    new_fit = skeleton_fit(rig_record, after.points)
    # Only the heads count, since bones turn about them. The body's space shifts to keep its feet down.
    new_heads = before.space.to_makehuman(after.space.from_makehuman(new_fit.ends[0]))
    distances = np.linalg.norm(new_heads - old_fit.ends[0], axis=1)
    count = int((distances > _BONE_MOVED).sum())
    if count:
        farthest = old_fit.names[distances.argmax()]
        warn(
            f"The slider also moves {counted(count, 'bone')}, by up to {distances.max() * METRES * 1000:.0f} mm "
            f"({farthest}). The shape key {key_name} cannot, so a pose bends the body at the old joints."
        )
