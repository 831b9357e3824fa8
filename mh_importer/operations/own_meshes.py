"""Wearing a mesh of the user's own."""

from bpy.types import Object

from ..core.assets.loading import CLOTHES
from ..core.common.errors import MakeHumanError
from ..core.common.report import note, warn
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.blender.shape_keys import leader_keys
from ..scene.character.bodies import rest_shape_of, target_keys
from ..scene.character.characters import is_body
from ..scene.clothes.bind_mesh import BindOptions, bind_mesh
from ..scene.clothes.cut_from_body import drop_copied_keys, forget_body
from ..scene.clothes.outfits import give_shape_keys
from ..scene.editing.refit import refit_assets
from ..scene.editing.selection import ready_to_fit, wearer_for
from ..scene.face.unit_keys import update_face_shapes


@operation()
def wear_mesh(obj: Object, library: Library, kind: str, to_helpers: bool, is_rigid: bool, hides_skin: bool) -> None:
    """Make a mesh an asset of a character. A mesh that is worn already is bound anew."""
    if not len(obj.data.vertices):
        raise MakeHumanError(f"{obj.name} has no vertices.")
    if hides_skin and kind != CLOTHES:
        warn("Only clothes hide skin.")
    is_cut_from_body = is_body(obj)
    if is_cut_from_body:
        forget_body(obj)
    character = ready_to_fit(wearer_for(obj))
    if is_cut_from_body:
        drop_copied_keys(obj, character.body)
    update_face_shapes(character, rest_shape_of(character.body), lambda: library)
    is_new = not leader_keys(obj)
    bind_mesh(obj, character, BindOptions(kind, to_helpers, is_rigid, hides_skin))
    if target_keys(character.body, character.worn):
        refit_assets(character, rest_shape_of(character.body))
    if is_new:
        give_shape_keys(character, [obj], library)
    note(f"{character.body.name} now wears {obj.name}.")
