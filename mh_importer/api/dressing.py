"""Putting assets on a body and taking them off."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from bpy.types import Object

from ..core.assets import CLOTHES, PROXY, Asset, load_asset
from ..core.errors import counted
from ..core.fitting import fit
from ..core.library import Library
from ..core.report import note, optional, progress
from ..core.rig_weights import asset_weights
from ..core.weights import Weights
from ..scene import stored
from ..scene.armatures import rig_bones_of
from ..scene.bodies import Figure, face_keys, figure_of, target_keys
from ..scene.characters import Character, bodies, kind_of, rig_of
from ..scene.masks import COVERED, hide_helpers, update_masks
from ..scene.objects import active_object, own_data, select_only
from ..scene.transaction import discard, is_open, transaction
from ..scene.vertex_groups import read_weights
from ..scene.worn import new_worn
from .bodies import target_body
from .face_shapes import follow_face
from .operation import operation
from .puppets import pose_feet
from .surfaces import apply_material
from .targets import follow_targets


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
    body = target_body()
    character, kinds = Character(body, rig_of(body)), {asset.kind for asset in assets} - {CLOTHES}
    for obj in character.worn if replace else ():
        if kind_of(obj) in kinds:
            _take_off(character, obj)
    own_data(body)
    hide_helpers(body)
    made = wear(character, assets, figure_of(body, without=target_keys(body, character.worn)), hide_skin)
    follow_targets(character, made)
    if face_keys(body):
        follow_face(character, made, library)
    if any(asset.feet for asset in assets):
        pose_feet(character, library)
    for obj in made:
        note(f"Fitted {obj.name} to {body.name}: {counted(len(obj.data.polygons), 'face')}.")
    return made


def wear(
    character: Character, assets: Sequence[Asset], figure: Figure, hide_skin: bool, on_body: Weights | None = None
) -> list[Object]:
    """`on_body` spares reading the body's weights back, when they are at hand."""
    body, rig = character.body, character.rig
    bones = rig_bones_of(rig) if rig else None
    if on_body is None:
        under = [asset.stated.binding.vertices.ravel() for asset in assets if bones and not asset.weights]
        needed = np.flatnonzero(np.bincount(np.concatenate([np.zeros(0, int), *under])))
        on_body = read_weights(body, bones.deforming if bones else (), needed)
    made = []
    for asset in progress(assets):
        binding = asset.stated.binding
        weights = asset_weights(binding, asset.weights, on_body, bones) if bones else None
        obj = new_worn(asset, figure.frame.place(fit(binding, figure.points)), weights, body, rig, hide_skin)
        if asset.kind == PROXY and character.anchor.active_material:
            obj.data.materials.append(character.anchor.active_material)
        elif asset.material:
            apply_material([obj], asset.material)
        made.append(obj)
    update_masks(body, character.worn)
    return made


@operation()
def remove_asset(character: Character, obj: Object, library: Library) -> None:
    had_heels = bool(stored.read(obj.data).get("feet"))
    _take_off(character, obj)
    if character.body:
        update_masks(character.body, character.worn)
    if had_heels:
        pose_feet(character, library, or_relax=True)


def refresh_masks() -> None:
    """Show the skin again under garments that the user has deleted."""
    for body in [] if is_open() else bodies():
        if COVERED in body.vertex_groups and body.mode != "EDIT":
            with optional("Its skin stays as it is."), transaction():
                update_masks(body, Character(body, rig_of(body)).worn)


def _take_off(character: Character, obj: Object) -> None:
    if obj.select_get() or obj == active_object():
        select_only([character.anchor])
    note(f"Removed {obj.name}.")
    discard(obj)
