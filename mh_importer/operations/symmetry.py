"""Making one side of the body like the other."""

from collections.abc import Callable

from ..core.common.errors import MakeHumanError, counted, listing
from ..core.common.report import note, warn
from ..core.library.search import Library
from ..core.model.symmetry import symmetrizing_changes
from ..scene.blender.modes import operation
from ..scene.character.bodies import rest_shape_of
from ..scene.editing.refit import refit_assets, refit_rig_and_face
from ..scene.editing.selection import target_character
from ..scene.editing.sliders import reshape, target_finder, values_of
from ..scene.editing.symmetry import lopsided_custom_sliders, lopsided_keys, symmetrize_sculpting


@operation()
def symmetrize(source: str, library: Callable[[], Library], sliders: bool = True, sculpting: bool = True) -> None:
    """`source` is the side that stays, the character's own `left` or `right`."""
    if not sliders and not sculpting:
        raise MakeHumanError("Choose sliders, sculpting or both to symmetrize.")
    character = target_character(may_be_new=False)
    body = character.body
    find_target = target_finder(library)
    done = []
    if sliders and (changes := symmetrizing_changes(values_of(body), source)):
        reshape(character, changes, library)
        done.append(counted(len(changes), "slider"))
    if sculpting and (names := symmetrize_sculpting(character, source, values_of(body), find_target)):
        done.append(f"the sculpting of {listing(names)}")

    rest_shape = rest_shape_of(body)
    refit_assets(character, rest_shape)
    refit_rig_and_face(character, rest_shape, library)

    note(f"Symmetrized {' and '.join(done)}, from the {source}." if done else "There was nothing to symmetrize.")
    if sliders and (names := lopsided_custom_sliders(values_of(body), find_target)):
        warn(f"These custom sliders differ between the sides, and stay as they are: {listing(names)}.")
    if sculpting and (names := lopsided_keys(body, rest_shape)):
        warn(f"These shape keys are targets or have a vertex group, and stay lopsided: {listing(names)}.")
