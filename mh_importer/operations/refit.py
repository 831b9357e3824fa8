"""Making the rig and the assets follow the body's present shape."""

from collections.abc import Callable

from ..core.common.errors import counted, listing
from ..core.common.report import note, warn
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.character.bodies import rest_shape_of
from ..scene.character.characters import is_skinned
from ..scene.editing.refit import refit_assets, refit_rig_and_face
from ..scene.editing.selection import target_character
from ..scene.storage.bindings import is_bound


@operation()
def refit(library: Callable[[], Library]) -> None:
    character = target_character(may_be_new=False)
    rest_shape = rest_shape_of(character.body)
    asset_count = refit_assets(character, rest_shape)
    refit_rig_and_face(character, rest_shape, library)

    foreign_names = [obj.name for obj in character.attached if is_skinned(obj) and not is_bound(obj)]
    if foreign_names:
        warn(f"Not fitted by this add-on, and so left as they are: {listing(foreign_names)}.")
    refitted = counted(asset_count, "asset")
    if character.rig:
        refitted = f"the rig and {refitted}"
    note(f"Refitted {refitted} to {character.body.name}.")
