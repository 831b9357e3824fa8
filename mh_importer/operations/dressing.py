"""Importing and removing assets."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.assets.loading import CLOTHES, load_asset
from ..core.common.errors import MakeHumanError, counted
from ..core.common.report import note, progress, warn
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.blender.shape_keys import leader_keys
from ..scene.building.choosing import fittable, target_character, wearer_for
from ..scene.building.dressing import give_shape_keys, take_off, wear
from ..scene.building.face_shapes import update_face_shapes
from ..scene.building.refitting import refit_assets
from ..scene.building.settling import settled
from ..scene.building.targets import follow_targets
from ..scene.building.wearing import Wearing, wear_where_it_stands
from ..scene.parts.bodies import face_keys, figure_of, target_keys
from ..scene.parts.characters import Character
from ..scene.parts.masks import hide_helpers, update_masks
from ..scene.parts.sharing import own_body
from ..scene.posing.body_poses import pose_feet
from ..scene.storage.bindings import asset_of, pieces_of


@operation()
def import_mhclo(
    paths: Sequence[Path], library: Library, hide_skin: bool = True, replace: bool = False
) -> list[Object]:
    """With `replace`, hair or a body part takes the place of the one that is worn."""
    loaded = [load_asset(path, library) for path in progress(paths)]
    for path in (path for path, asset in zip(paths, loaded, strict=True) if asset is None):
        note(f"{path.name} stands for wearing nothing, so nothing was added.")
    if not (assets := list(filter(None, loaded))):
        return []
    character = target_character()
    body, kinds = character.body, {asset.kind for asset in assets} - {CLOTHES}
    for obj in character.worn if replace else ():
        its_kinds = {asset.kind for asset, _ in pieces_of(obj, body)}
        if its_kinds <= kinds:
            take_off(character, obj)
        elif its_kinds & kinds:
            warn(f"{obj.name} stays on, since other things are joined to it.")
    own_body(character)
    if face_keys(body):
        update_face_shapes(character, figure_of(body), lambda: library)
    hide_helpers(body)
    targets = target_keys(body, character.worn)
    figure = figure_of(body, without=targets)
    made = wear(character, assets, figure, hide_skin)
    follow_targets(character, figure, made, targets)
    give_shape_keys(character, made, library)
    if any(asset.feet for asset in assets):
        pose_feet(character, library)
    for obj in made:
        note(f"Fitted {obj.name} to {body.name}: {counted(len(obj.data.polygons), 'face')}.")
    return made


@operation()
def wear_mesh(obj: Object, library: Library, kind: str, to_helpers: bool, is_rigid: bool, hides_skin: bool) -> None:
    """One that is worn already is bound anew."""
    if not len(obj.data.vertices):
        raise MakeHumanError(f"{obj.name} has no vertices.")
    if hides_skin and kind != CLOTHES:
        warn("Only clothes hide skin.")
    character = fittable(wearer_for(obj))
    update_face_shapes(character, figure_of(character.body), lambda: library)
    is_new = not leader_keys(obj)
    wear_where_it_stands(obj, character, Wearing(kind, to_helpers, is_rigid, hides_skin))
    if target_keys(character.body, character.worn):
        refit_assets(character, figure_of(character.body))
    if is_new:
        give_shape_keys(character, [obj], library)
    note(f"{character.body.name} now wears {obj.name}.")


@operation()
def remove_asset(character: Character, obj: Object, library: Library) -> None:
    character = settled(character)
    had_heels = any(asset.feet for asset, _ in pieces_of(obj, character.body))
    if asset_of(obj).deleted and character.body and not character.has_shape:
        warn(f"The skin under {obj.name} cannot come back, since the masks of {character.body.name} were applied.")
    take_off(character, obj)
    if character.body:
        update_masks(character.body, character.worn)
    if had_heels:
        pose_feet(character, library, or_relax=True)
