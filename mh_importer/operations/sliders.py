"""The body's sliders."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from ..core.common.errors import MakeHumanError, excerpt
from ..core.common.records import record
from ..core.library.search import Library
from ..core.model.mesh import SKIN_VERTICES
from ..core.model.shape import AGE, ANCESTRIES, Values
from ..core.model.slider_search import matching_sliders
from ..core.model.slider_texts import text_of, tooltip_of
from ..core.model.sliders import Slider, sliders_for, warn_of_clamped_macros, with_ancestry, years_of
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable
from ..scene.blender.transaction import transaction
from ..scene.character.bodies import require_whole
from ..scene.character.characters import Character
from ..scene.editing.refit import refit_rig_and_face
from ..scene.editing.selection import existing_character, target_character
from ..scene.editing.sliders import reshape, target_finder
from ..scene.storage import stored
from ..scene.storage.records import ShapeRecord


@record
class BodyValues:
    """What the panel shows. Reading it needs no disk after the first time."""

    values: Values  # none until they are estimated
    is_estimated: bool

    @property
    def years(self) -> float:
        return years_of(self.values[AGE])


@record
class SliderRow:
    """A slider as the panel draws it."""

    slider: Slider
    label: str
    low: str  # the names of its ends
    high: str


@operation()
def set_modifiers(changes: Mapping[str, float], library: Callable[[], Library]) -> None:
    """Move sliders, and make assets, rig and face follow.

    Even with no changes, a body without values gets them, and rig and face catch up after `drag_modifiers`.
    """
    character = target_character(may_be_new=False)
    rest_shape = reshape(character, changes, library)
    warn_of_clamped_macros(changes)
    refit_rig_and_face(character, rest_shape, library)


def drag_modifiers(changes: Mapping[str, float], library: Callable[[], Library], is_first: bool) -> None:
    """One step of a drag, which stays in the user's mode."""
    with transaction():
        character = target_character(may_be_new=False) if is_first else existing_character()
        reshape(character, changes, library)


def reset_modifiers(section: str, library: Callable[[], Library]) -> None:
    """Put a section's sliders back to their defaults, or all sliders if `section` is empty."""
    values = body_values_of(existing_character()).values
    sliders = sliders_for(values)
    if section:
        sliders = [slider for slider in sliders if slider.section == section]
    if not sliders:
        raise MakeHumanError(f"The body has no sliders in a section {excerpt(section)}.")
    set_modifiers({slider.name: slider.default for slider in sliders}, library)


def body_values_of(character: Character) -> BodyValues:
    body = character.body
    if not body:
        raise MakeHumanError("This armature has no MakeHuman body")
    if len(body.data.vertices) == SKIN_VERTICES:  # a body without helpers has no values yet
        return BodyValues(values={}, is_estimated=False)
    require_whole(body)
    require_editable(body)
    shape = stored.read(body.data, ShapeRecord)
    return BodyValues(shape.values, shape.is_estimated)


def slider_rows(
    shape: BodyValues, custom: Sequence[str], search: str, is_symmetric: bool
) -> dict[str, list[SliderRow]]:
    """The sliders that match the search, by section."""
    sliders = sliders_for(shape.values, custom)
    if is_symmetric:
        sliders = [slider for slider in sliders if slider.side != "right"]  # the left one stands for both
    sections: dict[str, list[SliderRow]] = {}
    for slider in matching_sliders(sliders, search, is_symmetric):
        text = text_of(slider, is_symmetric)
        row = SliderRow(slider, text.label, text.low, text.high)
        sections.setdefault(slider.section, []).append(row)
    return sections


def slider_tooltips(sliders: Sequence[Slider], is_symmetric: bool, library: Callable[[], Library]) -> list[str]:
    """This reads the files of custom targets, so it is not for use while drawing."""
    find_target = target_finder(cache(library))
    return [tooltip_of(slider, is_symmetric, find_target) for slider in sliders]


def slider_changes(name: str, value: float, is_symmetric: bool) -> dict[str, float]:
    """All that changes with one slider of the panel: ancestry keeps its sum, and a side may take the other along."""
    if name in ANCESTRIES:
        values = body_values_of(existing_character()).values
        return with_ancestry(values, name, value)
    changes = {name: value}
    if is_symmetric:
        changes[Slider(name, section="").twin] = value
    return changes
