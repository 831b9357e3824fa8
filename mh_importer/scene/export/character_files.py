"""A character as a .mhm can hold it. What it cannot is named."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Object

from ...core.assets.loading import PROXY, load_asset
from ...core.common.errors import listing
from ...core.common.file_kinds import bare_name
from ...core.common.report import warn
from ...core.formats.mhm import AssetLine, CharacterFile
from ...core.library.catalogue import labels_of
from ...core.library.search import WORN_FOLDERS, Library, library_path
from ...core.model.mesh import SKIN_VERTICES
from ...core.model.shape import ANCESTRIES, ancestry_of, body_shape
from ...core.model.sliders import sliders_for
from ...core.rigs.bone_names import default_bones_in
from ..animation.pose_channels import is_at_rest
from ..blender.actions import action_users
from ..character.asset_meshes import asset_points, fit_of
from ..character.bodies import expression_of, rest_deform_of, rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import is_rigify
from ..editing.sliders import target_finder, values_of
from ..face.expressions import arkit_weights
from ..storage import stored
from ..storage.bindings import asset_of, is_bound, pieces_of
from ..storage.records import AssetRecord, MaterialRecord
from ..storage.skeletons import skeleton_of
from .asset_files import saved_uuid

_SAME_SHAPE = 2e-3  # decimetres
_NOT_MAKEHUMANS = ("mixamo", "rigify")


def describe_character(character: Character, library: Library) -> CharacterFile:
    body, lost = character.body, list(_lost_state(character))
    values = values_of(body)
    used = [slider for slider in sliders_for(values) if slider.value_in(values) or not slider.section]
    modifiers = {slider.name: slider.value_in(values) for slider in used}
    modifiers |= dict(zip(ANCESTRIES, ancestry_of(values), strict=True))
    if unknown := [slider.name for slider in used if not slider.is_makehumans]:
        warn(f"MakeHuman itself has no sliders for these, and skips them: {listing(unknown)}.")
    rest_shape = rest_shape_of(body)
    rest = rest_shape.points - body_shape(modifiers, target_finder(lambda: library)).points
    if (most := np.linalg.norm(rest - np.median(rest, axis=0), axis=1)[:SKIN_VERTICES].max()) > _SAME_SHAPE:
        lost.append(f"sculpting and shape keys, by up to {most * 100:.1f} mm")
    for obj in (each for each in character.worn if asset_of(each).source):
        if np.abs(asset_points(obj, body, rest_shape) - fit_of(obj, body, rest_shape)).max() > 5 * _SAME_SHAPE:
            lost.append(f"your edits to {obj.name}")
    pieces = [(obj, asset) for obj in character.worn for asset, _ in pieces_of(obj, body)]
    worn = tuple(filter(None, (_worn_item(obj, asset, library, lost) for obj, asset in pieces)))
    stated = CharacterFile(
        name=body.name,
        modifiers=modifiers,
        worn=worn,
        skeleton=_skeleton(character.rig, lost) if character.rig else "",
        skin=_material(body, lost),
        hides_faces=any(asset.deleted for _, asset in pieces)
        or not any(_would_hide(asset, library) for _, asset in pieces),
        subdivide=any(modifier.type == "SUBSURF" for modifier in body.modifiers),
        credits=stored.read_credits(body),
    )
    if lost:
        warn(f"A .mhm cannot hold: {'; '.join(lost)}.")
    return stated


def _lost_state(character: Character) -> Iterator[str]:
    rig = character.rig
    if rig and (action_users(rig) or not is_at_rest(rig, default_bones_in("Face"))):
        yield "the pose and any animation"
    if expression_of(character) or any(arkit_weights(character).values()):
        yield "the expression"
    if rest_deform_of(character.body):
        yield "the rest pose"
    if foreign := [obj.name for obj in character.attached if not is_bound(obj)]:
        yield f"the meshes {listing(foreign)}"


def _worn_item(obj: Object, asset: AssetRecord, library: Library, lost: list[str]) -> AssetLine | None:
    kind = "proxy" if asset.kind == PROXY else asset.kind
    if not asset.source:
        files = (path for folder in WORN_FOLDERS for paths in library.files(folder, [".mhclo"]) for path in paths)
        if saved := next((path for path in files if labels_of(path).uuid == saved_uuid(asset, path)), None):
            return AssetLine(kind, saved.stem, saved_uuid(asset, saved), "")
        lost.append(f"{obj.name}, until Export Asset has saved it in a library folder")
        return None
    file, has_material = library.relocated(asset.source), asset.mark == asset_of(obj).mark and asset.kind != PROXY
    name = labels_of(file).name if file else bare_name(asset.source.replace("\\", "/").rpartition("/")[2])
    return AssetLine(kind, name, asset.uuid, _material(obj, lost) if has_material else "")


def _would_hide(asset: AssetRecord, library: Library) -> bool:
    file = asset.source and library.relocated(asset.source)
    return bool(file and (found := load_asset(file, library)) and len(found.stated.deleted))


def _material(obj: Object, lost: list[str]) -> str:
    if not (material := obj.active_material):
        return ""
    if stored.KEY not in material:
        lost.append(f"the material {material.name}")
    source = stored.read(material, MaterialRecord).source
    return (library_path(source) or source) if source.lower().endswith(".mhmat") else ""


def _skeleton(rig: Object, lost: list[str]) -> str:
    own = skeleton_of(rig.data)
    name = "rigify" if is_rigify(rig) else own.skeleton.name.lower() if own.skeleton else ""
    if name in _NOT_MAKEHUMANS:
        warn(f"MakeHuman itself has no {name} skeleton, and opens the character without one.")
        return name
    if not name:
        lost.append(f"the rig {rig.name}")
    return (
        own.file
        if own.file and not own.file.startswith("rig.")
        else name and f"{'default' if 'default' in name else name}.mhskel"
    )
