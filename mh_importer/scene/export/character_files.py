"""A character as a .mhm can hold it. What it cannot is named."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
from bpy.types import Object

from ...core.assets.loading import PROXY, load_asset
from ...core.characters.saving import material_file, saved_modifiers, skeleton_file, warn_of_losses
from ...core.common.errors import listing
from ...core.common.file_kinds import bare_name
from ...core.common.report import warn
from ...core.formats.mhm import AssetLine, CharacterFile
from ...core.library.catalogue import labels_of
from ...core.library.search import WORN_FOLDERS, Library
from ...core.model.mesh import SKIN_VERTICES
from ...core.model.shape import MACROS, FindTarget, body_shape, known_name
from ...core.rigs.bone_names import default_bones_in
from ..animation.pose_channels import is_at_rest
from ..blender.actions import action_users
from ..character.asset_meshes import asset_points, fit_of
from ..character.bodies import rest_deform_of, rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import is_rigify
from ..editing.measurements import stretch_of
from ..editing.sliders import target_finder, values_of
from ..face.reading import arkit_weights, expression_of
from ..looks.colors import is_colored
from ..looks.smoothing import is_smoothing
from ..storage import stored
from ..storage.bindings import asset_of, is_bound, pieces_of
from ..storage.records import AssetRecord, MaterialRecord
from ..storage.skeletons import skeleton_of
from .asset_files import saved_uuid

_SAME_SHAPE = 2e-3  # decimetres
_SAME_FIT = 5 * _SAME_SHAPE
_SAME_SCALE = 1e-3
_MM_PER_DECIMETRE = 100


def describe_character(character: Character, library: Library) -> CharacterFile:
    """What a .mhm says of the character. Warns of all that it cannot hold, which the steps add to `lost`."""
    body = character.body
    lost = list(_lost_state(character, library))
    library = _with_own_folders(character, library)
    find_target = target_finder(lambda: library)
    modifiers = _modifier_values(body, find_target)
    lost += _lost_shapes(character, modifiers, find_target)

    assets = []
    asset_lines = []
    for obj in character.worn:
        for asset, _ in pieces_of(obj, body):
            assets.append(asset)
            if line := _asset_line(obj, asset, library, lost):
                asset_lines.append(line)
    skeleton = _skeleton_file(character.rig, lost) if character.rig else ""

    stated = CharacterFile(
        name=body.name,
        modifiers=modifiers,
        worn=tuple(asset_lines),
        skeleton=skeleton,
        skin=_material_file(body, lost),
        hides_faces=_hides_faces(assets, library),
        subdivide=any(modifier.type == "SUBSURF" and not is_smoothing(modifier) for modifier in body.modifiers),
        credits=stored.read_credits(body),
    )
    warn_of_losses(stated, lost)
    return stated


def _with_own_folders(character: Character, library: Library) -> Library:
    """The library, and the folders that the character's assets and skin came from. Its targets may lie there too."""
    sources = [asset_of(obj).source for obj in character.worn]
    if skin := character.body.active_material:
        sources.append(stored.read(skin, MaterialRecord).source)
    folders = list(library.folders)
    for source in sources:
        if file := library.relocated(source):
            folders += Library(()).around(file).folders
    return Library(tuple(dict.fromkeys(folders)))


def _modifier_values(body: Object, find_target: FindTarget) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, value in values_of(body).items():
        if name not in MACROS:
            name = known_name(name, find_target) or name  # older files have other names for custom targets
        values[name] = values.get(name, 0.0) + value
    return saved_modifiers(values)


def _lost_state(character: Character, library: Library) -> Iterator[str]:
    """Name what the character has that a .mhm has no place for."""
    rig = character.rig
    if rig and (action_users(rig) or not is_at_rest(rig, default_bones_in("Face"))):
        yield "the pose and any animation"
    if expression_of(character, lambda: library) or any(arkit_weights(character).values()):
        yield "the expression"
    if rest_deform_of(character.body):
        yield "the rest pose"
    if not np.allclose(stretch_of(character.body), np.eye(3), atol=_SAME_SCALE):
        yield "the scale"
    if colored := [obj.name for obj in (character.body, *character.worn) if is_colored(obj)]:
        yield f"the colours of {listing(colored)}"
    unbound = [obj.name for obj in character.attached if not is_bound(obj)]
    if unbound:
        yield f"the meshes {listing(unbound)}"


def _lost_shapes(character: Character, modifiers: dict[str, float], find_target: FindTarget) -> Iterator[str]:
    """Name where the meshes differ from what the modifiers and the assets' files give."""
    body = character.body
    rest_shape = rest_shape_of(body)
    shape = body_shape(modifiers, find_target)
    offsets = rest_shape.points - shape.points
    offsets -= np.median(offsets, axis=0)  # a shift of the whole body is no change of shape
    largest = np.linalg.norm(offsets[:SKIN_VERTICES], axis=1).max()
    if shape.unknown:  # what they do cannot be told from sculpting
        missing = listing(list(shape.unknown))
        warn(f"These targets are in no library folder, so the saved shape could not be checked: {missing}.")
    elif largest > _SAME_SHAPE:
        yield f"sculpting and shape keys, by up to {largest * _MM_PER_DECIMETRE:.1f} mm"
    for obj in character.worn:
        if asset_of(obj).source:
            edits = asset_points(obj, body, rest_shape) - fit_of(obj, body, rest_shape)
            if np.abs(edits).max() > _SAME_FIT:
                yield f"your edits to {obj.name}"


def _asset_line(obj: Object, asset: AssetRecord, library: Library, lost: list[str]) -> AssetLine | None:
    """The line for one of the assets that a mesh is made of, or None if that has no file."""
    kind = "proxy" if asset.kind == PROXY else asset.kind
    if not asset.source:
        if saved := _find_exported(asset, library):
            return AssetLine(kind, saved.stem, saved_uuid(asset, saved), "")
        lost.append(f"{obj.name}, until Export Asset has saved it in a library folder")
        return None

    if file := library.relocated(asset.source):
        name = labels_of(file).name
    else:
        last_part = asset.source.replace("\\", "/").rpartition("/")[2]  # the path may be from another system
        name = bare_name(last_part)
    material = ""
    is_joined_piece = asset.mark != asset_of(obj).mark
    if not is_joined_piece and asset.kind != PROXY:
        material = _material_file(obj, lost)
    return AssetLine(kind, name, asset.uuid, material)


def _find_exported(asset: AssetRecord, library: Library) -> Path | None:
    """The .mhclo in the library that Export Asset has written for a mesh of the user's own."""
    for folder in WORN_FOLDERS:
        for path in chain.from_iterable(library.files(folder, [".mhclo"])):
            if labels_of(path).uuid == saved_uuid(asset, path):
                return path
    return None


def _hides_faces(assets: Sequence[AssetRecord], library: Library) -> bool:
    """False only if no asset hides any skin, though the file of some asks for it."""
    if any(asset.deleted for asset in assets):
        return True
    return not any(_file_hides_skin(asset, library) for asset in assets)


def _file_hides_skin(asset: AssetRecord, library: Library) -> bool:
    if not asset.source:
        return False
    file = library.relocated(asset.source)
    if not file:
        return False
    loaded = load_asset(file, library)
    return loaded is not None and len(loaded.stated.deleted) > 0


def _material_file(obj: Object, lost: list[str]) -> str:
    """The path of the .mhmat that an object's material came from, if any."""
    material = obj.active_material
    if not material:
        return ""
    source = stored.read(material, MaterialRecord).source
    if stored.KEY not in material or source.lower().endswith(".mtl"):
        lost.append(f"the material {material.name}")
    return material_file(source)


def _skeleton_file(rig: Object, lost: list[str]) -> str:
    """What the .mhm names as its skeleton, if anything."""
    rig_record = skeleton_of(rig.data)
    name = ""
    if is_rigify(rig):
        name = "rigify"
    elif rig_record.skeleton:
        name = rig_record.skeleton.name.lower()

    if not name:
        lost.append(f"the rig {rig.name}")
        return ""
    return skeleton_file(name, rig_record.file)
