"""Making the rig, the assets and the face shapes follow the body's present shape."""

from collections.abc import Callable

from ...core.common.report import optional, progress
from ...core.library.search import Library
from ...core.model.space import Frame
from ...core.rigs.figures import Figure
from ..parts.bodies import figure_of, target_keys
from ..parts.characters import Character
from ..parts.rigify import is_rigify
from ..parts.worn import move_worn
from .arkit_shapes import update_arkit_shapes
from .control_rigs import regenerate
from .face_shapes import update_face_shapes
from .rig_fitting import refit_rig
from .targets import follow_targets


def refit_rig_and_face(character: Character, figure: Figure, library: Callable[[], Library]) -> None:
    """Only face shapes need the library."""
    if character.rig and is_rigify(character.rig):
        regenerate(character, figure)
    elif character.rig:
        refit_rig(character, figure)
    update_face_shapes(character, figure, library)
    update_arkit_shapes(character, figure)


def refit_assets(character: Character, figure: Figure, was: Frame | None = None) -> int:
    """Gives their number. `was` is the body's frame before the add-on lifted it."""
    body, worn, refitted = character.body, character.worn, []
    # Assets have keys of their own for the imported targets, so their basis must leave those out.
    if followed := target_keys(body, worn):
        figure = figure_of(body, without=followed)
    for obj in progress(worn):
        with optional("It stays as it is."):
            move_worn(obj, character, figure, was)
            refitted.append(obj)
    follow_targets(character, figure, refitted, followed)
    return len(refitted)
