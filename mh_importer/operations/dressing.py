"""Importing and removing assets."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.assets.loading import CLOTHES, load_asset
from ..core.common.errors import counted
from ..core.common.names import COVERED
from ..core.common.report import note, optional, progress
from ..core.library.search import Library
from ..scene.blender.modes import operation
from ..scene.blender.objects import own_data
from ..scene.blender.transaction import is_open, transaction
from ..scene.building.choosing import target_character
from ..scene.building.dressing import take_off, wear
from ..scene.building.face_shapes import give_face_shapes
from ..scene.building.targets import follow_targets
from ..scene.parts.bodies import face_keys, figure_of, target_keys
from ..scene.parts.characters import Character, bodies, character_around
from ..scene.parts.masks import hide_helpers, update_masks
from ..scene.posing.body_poses import pose_feet
from ..scene.posing.face import units_for
from ..scene.storage.bindings import asset_of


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
        if asset_of(obj).kind in kinds:
            take_off(character, obj)
    own_data(body)
    hide_helpers(body)
    targets = target_keys(body, character.worn)
    figure = figure_of(body, without=targets)
    made = wear(character, assets, figure, hide_skin)
    follow_targets(body, figure, made, targets)
    if face_keys(body):
        give_face_shapes(character, made, units_for(character, library), library)
    if any(asset.feet for asset in assets):
        pose_feet(character, library)
    for obj in made:
        note(f"Fitted {obj.name} to {body.name}: {counted(len(obj.data.polygons), 'face')}.")
    return made


@operation()
def remove_asset(character: Character, obj: Object, library: Library) -> None:
    had_heels = bool(asset_of(obj).feet)
    take_off(character, obj)
    if character.body:
        update_masks(character.body, character.worn)
    if had_heels:
        pose_feet(character, library, or_relax=True)


def refresh_masks() -> None:
    """Show the skin again under garments that the user has deleted."""
    for body in [] if is_open() else bodies():
        if COVERED in body.vertex_groups and body.mode != "EDIT":
            with optional("Its skin stays as it is."), transaction():
                update_masks(body, character_around(body).worn)
