"""Importing files of any kinds together, in the order that works."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.characters.changes import BodyChanges
from ..core.formats.detect import by_kind, file_kind
from ..core.library.catalogue import identity_of, labels_of
from ..core.library.search import Library
from ..core.model import bundled
from ..core.rigs.rig_weights import find_rig
from ..scene.blender.modes import operation
from ..scene.character.characters import Character
from ..scene.editing.apply_rig import apply_rig
from ..scene.editing.selection import chosen_character, target_body, target_character
from ..scene.face.arkit_keys import add_arkit_keys
from ..scene.face.bake import bake_face
from ..scene.storage.bindings import asset_of
from .clothes import import_mhclo, remove_asset, wear_from_library
from .expressions import import_mhpose
from .face_takes import import_face_takes
from .materials import import_lmk, import_mhmat, import_mhuv, material_choices
from .measurements import set_measurements
from .motions import import_body_motions
from .overview import worn_identities
from .poses import import_bvh, import_mhp
from .rigs import import_mhskel, set_rest_pose
from .saved_characters import import_mhm
from .sliders import set_modifiers
from .targets import import_target
from .weights import import_mhw


@operation()
def import_files(
    paths: Sequence[Path],
    library: Library,
    rig: str = "",
    face_shapes: bool = False,
    rest_pose: str = "",
    arkit: bool = False,
    replace: bool = False,
    changes: BodyChanges | None = None,
    up: str = "AUTO",
) -> None:
    """Import files of any kinds onto one character.

    `rig` is a bundled rig's name or a file, and takes the place of any other skeleton. With `replace`, hair or a body
    part takes the place of the one that is worn. `changes` reshape the body before anything is fitted to it.
    """
    files = by_kind(paths)
    nearby_library = library.around(paths[0]) if paths else library
    rig_override = find_rig(rig, nearby_library) if rig else None

    if files["character"]:
        import_mhm(files["character"], library, rig=rig_override)
    elif rig_override:
        apply_rig(target_character(), rig_override, library)
    if changes:
        _change_body(changes, nearby_library)
    if files["target"]:
        import_target(files["target"])
    if files["skeleton"] and not rig_override:
        import_mhskel(files["skeleton"], library)
    if files["weights"]:
        import_mhw(files["weights"])
    if files["asset"]:
        import_mhclo(files["asset"], library, replace=replace)
    for path in files["material"]:
        if files["asset"] or files["character"] or replace:
            import_mhmat([path], library, onto=_owner_of(path, library))
        else:
            import_mhmat([path], library)
    if files["uv"]:
        import_mhuv(files["uv"])
    if files["landmarks"]:
        import_lmk(files["landmarks"])
    if face_shapes:
        bake_face(target_character(), nearby_library)
    if arkit:
        add_arkit_keys(target_character())
    if files["motion"]:
        import_bvh(files["motion"], library, up=up)
    if files["animation"]:
        import_body_motions(files["animation"], library, up=up)
    if files["old pose"]:
        import_mhp(files["old pose"], library)
    if files["expression"]:
        import_mhpose(files["expression"], library)
    if files["face take"]:
        import_face_takes(files["face take"], library)
    if rest_pose:
        set_rest_pose(rest_pose, nearby_library)


def _change_body(changes: BodyChanges, library: Library) -> None:
    target_character()  # which adds the default human to an empty scene
    if changes.modifiers:
        set_modifiers(changes.modifiers, lambda: library)
    if changes.measurements:
        set_measurements(changes.measurements, lambda: library)


@operation()
def apply_from_library(path: Path, library: Library, toggle: bool = False, replaces_clothes: bool = False) -> None:
    """Import a file as a click in a library means it: a skin is for the body, and new hair replaces the old.

    With `toggle`, what is worn already comes off.
    """
    kind = file_kind(path)
    character = chosen_character()
    if toggle:
        identity = identity_of(str(path), labels_of(path).uuid)
        if character and identity in worn_identities(character):
            if kind == "asset":
                _remove_by_identity(character, identity, library)
                return
            if kind == "material":
                path = bundled.FOLDER / "skins/default.mhmat"  # a skin comes off by giving way to this one

    if kind == "material":
        import_mhmat([path], library, onto=target_body())
    elif kind == "asset":
        wear_from_library(path, library, replaces_clothes)
    else:
        import_files([path], library)


def _remove_by_identity(character: Character, identity: str, library: Library) -> None:
    for obj in character.worn:
        asset = asset_of(obj)
        if identity_of(asset.source, asset.uuid) == identity:
            remove_asset(character, obj, library)


def _owner_of(material: Path, library: Library) -> Object:
    """The worn asset that the material lies with, or else the body."""
    character = target_character()
    for obj in reversed(character.worn):
        if material in material_choices(obj, library.around(material)):
            return obj
    return character.body
