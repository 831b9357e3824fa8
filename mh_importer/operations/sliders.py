"""The body's sliders."""

from collections.abc import Callable, Mapping

from ..core.common.errors import MakeHumanError, excerpt
from ..core.common.records import record
from ..core.library.search import Library
from ..core.model.mesh import SKIN_VERTICES
from ..core.model.shape import AGE, ANCESTRIES, Values
from ..core.model.sliders import Slider, sliders_for, warn_of_clamped_macros, with_ancestry, years_of
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable
from ..scene.blender.transaction import transaction
from ..scene.character.bodies import require_whole
from ..scene.character.characters import Character
from ..scene.editing.refit import refit_rig_and_face
from ..scene.editing.selection import existing_character, target_character
from ..scene.editing.sliders import reshape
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


def slider_changes(name: str, value: float, is_symmetric: bool) -> dict[str, float]:
    """All that changes with one slider of the panel: ancestry keeps its sum, and a side may take the other along."""
    if name in ANCESTRIES:
        values = body_values_of(existing_character()).values
        return with_ancestry(values, name, value)
    changes = {name: value}
    if is_symmetric:
        changes[Slider(name, section="").twin] = value
    return changes
