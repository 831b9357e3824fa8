"""Importing and removing assets."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.assets.loading import CLOTHES, load_asset
from ..core.common.errors import counted
from ..core.common.report import note, progress, warn
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.building.choosing import target_character
from ..scene.building.dressing import take_off, wear
from ..scene.building.face_shapes import give_face_shapes, update_face_shapes
from ..scene.building.settling import settled
from ..scene.building.targets import follow_targets
from ..scene.parts.bodies import face_keys, figure_of, target_keys
from ..scene.parts.characters import Character
from ..scene.parts.masks import hide_helpers, update_masks
from ..scene.parts.sharing import own_body
from ..scene.posing.body_poses import pose_feet
from ..scene.posing.face import units_for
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
    if face_keys(body):
        give_face_shapes(character, figure_of(body), made, units_for(character, library), library)
    if any(asset.feet for asset in assets):
        pose_feet(character, library)
    for obj in made:
        note(f"Fitted {obj.name} to {body.name}: {counted(len(obj.data.polygons), 'face')}.")
    return made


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
