"""The body's sliders."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..core.common.arrays import transformed_vectors
from ..core.common.errors import MakeHumanError, excerpt
from ..core.common.records import record
from ..core.library.search import Library
from ..core.model.mesh import SKIN_VERTICES
from ..core.model.shape import AGE, ANCESTRIES, HEIGHT, Values
from ..core.model.sliders import Slider, sliders_for, with_ancestry, years_of
from ..scene.blender.meshes import basis_points
from ..scene.blender.modes import operation
from ..scene.blender.objects import require_editable, units_per_metre
from ..scene.blender.transaction import transaction
from ..scene.character.bodies import body_space_of, require_whole
from ..scene.character.characters import Character
from ..scene.editing.refit import refit_rig_and_face
from ..scene.editing.selection import existing_character, target_character
from ..scene.editing.sliders import reshape
from ..scene.storage import stored
from ..scene.storage.records import ShapeRecord


@record
class Sliders:
    """What the panel shows. Reading it needs no disk after the first time."""

    values: Values  # none until they are estimated
    is_estimated: bool
    height: float  # in metres, as the body stands in the scene


@operation()
def set_modifiers(changes: Mapping[str, float], library: Callable[[], Library]) -> None:
    """With no changes, a body without values gets them, and rig and face catch up after `drag_modifiers`."""
    character = target_character(may_be_new=False)
    refit_rig_and_face(character, reshape(character, changes, library), library)


def drag_modifiers(changes: Mapping[str, float], library: Callable[[], Library], is_first: bool) -> None:
    """One step of a drag, which stays in the user's mode."""
    with transaction():
        reshape(target_character(may_be_new=False) if is_first else existing_character(), changes, library)


def reset_modifiers(section: str, library: Callable[[], Library]) -> None:
    """`section` is empty for all."""
    sliders = sliders_for(sliders_of(existing_character()).values)
    if not (chosen := [slider for slider in sliders if section in ("", slider.section)]):
        raise MakeHumanError(f"The body has no sliders in a section {excerpt(section)}.")
    set_modifiers({slider.name: slider.default for slider in chosen}, library)


def sliders_of(character: Character) -> Sliders:
    if not (body := character.body):
        raise MakeHumanError("This armature has no MakeHuman body")
    if len(body.data.vertices) == SKIN_VERTICES:
        return Sliders({}, False, 0)
    require_whole(body)
    require_editable(body)
    shape, up = stored.read(body.data, ShapeRecord), body_space_of(body).rotation[:, 1]
    span = transformed_vectors(np.array(body.matrix_world), up * np.ptp(basis_points(body)[:SKIN_VERTICES] @ up))
    return Sliders(shape.values, shape.is_estimated, float(np.linalg.norm(span)) / units_per_metre())


def slider_rows(
    shape: Sliders, custom: Sequence[str], search: str, is_symmetric: bool
) -> dict[str, list[tuple[Slider, str]]]:
    """By section, each with its label."""
    sections: dict[str, list[tuple[Slider, str]]] = {}
    readings = {AGE: f": {years_of(shape.values[AGE]):.0f} years", HEIGHT: f": {shape.height * 100:.0f} cm"}
    for slider in sliders_for(shape.values, custom):
        label = slider.label(with_side=not is_symmetric, with_section=bool(search)) + readings.get(slider.name, "")
        is_found = all(
            word in f"{label} {slider.section} {slider.name}".casefold() for word in search.casefold().split()
        )
        if is_found and not (is_symmetric and slider.twin < slider.name):
            sections.setdefault(slider.section, []).append((slider, label))
    return sections


def slider_changes(name: str, value: float, is_symmetric: bool) -> dict[str, float]:
    """In the panel, the shares of ancestry keep their sum, and a side may take the other along."""
    if name in ANCESTRIES:
        return with_ancestry(sliders_of(existing_character()).values, name, value)
    return dict.fromkeys([name, Slider(name, "").twin] if is_symmetric else [name], value)
