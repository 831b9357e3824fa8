"""Importing and removing assets."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.assets.layering import Garment, takes_place_of
from ..core.assets.loading import CLOTHES, Asset, load_asset
from ..core.common.errors import counted
from ..core.common.report import note, progress, warn
from ..core.library.search import Library
from ..scene.animation.shoe_poses import change_shoes, foot_poses_of
from ..scene.blender.modes import operation
from ..scene.character.asset_edits import is_edited
from ..scene.character.bodies import face_keys, rest_shape_of, target_keys
from ..scene.character.characters import Character, character_of
from ..scene.character.masks import hide_helpers, update_masks
from ..scene.character.single_user import make_body_single_user
from ..scene.clothes.outfits import give_shape_keys, take_off, wear
from ..scene.clothes.target_keys import follow_targets
from ..scene.editing.scene_sync import sync_with_scene
from ..scene.editing.selection import target_character
from ..scene.face.unit_keys import update_face_shapes
from ..scene.looks.colors import set_tints, tints_of
from ..scene.storage.bindings import asset_of, pieces_of, read_binding

_KEEP_THEIR_COLOR = ("hair", "eyebrows", "eyelashes", "eyes")  # another style is still the same person's


@operation()
def import_mhclo(
    paths: Sequence[Path], library: Library, hide_skin: bool = True, replace: bool = False
) -> list[Object]:
    """Fit assets to the body. With `replace`, hair or a body part takes the place of the one that is worn."""
    assets = _load_assets(paths, library)
    if not assets:
        return []
    character = target_character()
    body = character.body
    old_foot_poses = foot_poses_of(character)
    old_tints = {}
    if replace:
        old_tints = {asset_of(obj).kind: tints_of(obj) for obj in character.worn}
        _take_off_kinds(character, {asset.kind for asset in assets} - {CLOTHES})
    make_body_single_user(character)
    if face_keys(body):
        update_face_shapes(character, rest_shape_of(body), lambda: library)
    hide_helpers(body)

    # Assets get their own shape keys for the imported targets, so they are fitted to the body without those.
    targets = target_keys(body, character.worn)
    rest_shape = rest_shape_of(body, without=targets)
    new_objects = wear(character, assets, rest_shape, hide_skin)
    follow_targets(character, rest_shape, new_objects, targets)
    give_shape_keys(character, new_objects, library)
    change_shoes(character, old_foot_poses, library)
    for obj in new_objects:
        if (kind := asset_of(obj).kind) in _KEEP_THEIR_COLOR:
            set_tints(obj, old_tints.get(kind, {}))
        note(f"Fitted {obj.name} to {body.name}: {counted(len(obj.data.polygons), 'face')}.")
    return new_objects


@operation()
def wear_from_library(path: Path, library: Library, replaces_clothes: bool) -> None:
    """Clothes that cover the same skin as the new ones come off too, or else are named."""
    for new in import_mhclo([path], library, replace=True):
        character = character_of(new)
        assert character
        for old in _rivals(character, new):
            is_users_work = not asset_of(old).source or is_edited(old)
            if replaces_clothes and not is_users_work:
                remove_asset(character, old, library)
            else:
                warn(f"{old.name} stays on, and covers the same skin as {new.name}. One may hide the other.")


def _rivals(character: Character, new: Object) -> list[Object]:
    """The clothes that the new garment would take the place of."""

    def garment(obj: Object) -> Garment:
        asset = asset_of(obj)
        return Garment(f"{obj.name} {Path(asset.source).stem}", asset.z_depth, read_binding(obj))

    clothes = [obj for obj in character.worn if asset_of(obj).kind == CLOTHES]
    if new not in clothes:
        return []
    return [old for old in clothes if old != new and takes_place_of(garment(new), garment(old))]


def _load_assets(paths: Sequence[Path], library: Library) -> list[Asset]:
    loaded = [load_asset(path, library) for path in progress(paths)]
    assets = []
    for path, asset in zip(paths, loaded, strict=True):
        if asset is None:
            note(f"{path.name} stands for wearing nothing, so nothing was added.")
        else:
            assets.append(asset)
    return assets


def _take_off_kinds(character: Character, kinds: set[str]) -> None:
    for obj in character.worn:
        joined_kinds = {asset.kind for asset, _ in pieces_of(obj, character.body)}
        if joined_kinds <= kinds:
            take_off(character, obj)
        elif joined_kinds & kinds:
            warn(f"{obj.name} stays on, since other things are joined to it.")


@operation()
def remove_asset(character: Character, obj: Object, library: Library) -> None:
    character = sync_with_scene(character)
    old_foot_poses = foot_poses_of(character)
    if asset_of(obj).deleted and character.body and not character.has_whole_body:
        warn(f"The skin under {obj.name} cannot come back, since the masks of {character.body.name} were applied.")
    take_off(character, obj)
    if character.body:
        update_masks(character.body, character.worn)
    change_shoes(character, old_foot_poses, library)
