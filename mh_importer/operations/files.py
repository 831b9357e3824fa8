"""Importing files of any kinds together, in the order that works."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.formats.detect import by_kind, file_kind
from ..core.library.catalogue import identity_of, labels_of
from ..core.library.search import Library
from ..core.model import bundled
from ..core.rigs.rig_weights import chosen_rig
from ..scene.blender.modes import operation
from ..scene.editing.apply_rig import apply_rig
from ..scene.editing.selection import chosen_character, target_body, target_character
from ..scene.face.arkit_keys import add_arkit_keys
from ..scene.face.bake import bake_face
from ..scene.storage.bindings import asset_of
from .clothes import import_mhclo, remove_asset
from .expressions import import_mhpose
from .materials import import_lmk, import_mhmat, import_mhuv, material_choices
from .overview import worn_identities
from .poses import import_bvh, import_mhp
from .rigs import import_mhskel, set_rest_pose
from .saved_characters import import_mhm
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
) -> None:
    """`rig` is a bundled rig's name or a file, and takes the place of any other skeleton. `replace` is for assets."""
    files, near = by_kind(paths), library.around(paths[0]) if paths else library
    chosen = chosen_rig(rig, near) if rig else None

    if files["character"]:
        import_mhm(files["character"], library, rig=chosen)
    elif chosen:
        apply_rig(target_character(), chosen, library)
    if files["target"]:
        import_target(files["target"])
    if files["skeleton"] and not chosen:
        import_mhskel(files["skeleton"], library)
    if files["weights"]:
        import_mhw(files["weights"])
    if files["asset"]:
        import_mhclo(files["asset"], library, replace=replace)
    for path in files["material"]:
        import_mhmat([path], library, _owner_of(path, library) if files["asset"] or files["character"] else None)
    if files["uv"]:
        import_mhuv(files["uv"])
    if files["landmarks"]:
        import_lmk(files["landmarks"])
    if face_shapes:
        bake_face(target_character(), near)
    if arkit:
        add_arkit_keys(target_character())
    for kind, importer in (("motion", import_bvh), ("old pose", import_mhp), ("expression", import_mhpose)):
        if files[kind]:
            importer(files[kind], library)
    if rest_pose:
        set_rest_pose(rest_pose, near)


@operation()
def apply_from_library(path: Path, library: Library, toggle: bool = False) -> None:
    """As a click in a library means it: a skin is for the body, and new hair replaces the old.

    With `toggle`, what is worn already comes off.
    """
    kind, character = file_kind(path), chosen_character()
    identity = identity_of(str(path), labels_of(path).uuid) if toggle else ""
    is_on = toggle and identity in worn_identities(character)
    if character and is_on and kind == "asset":
        for obj in character.worn:
            if identity_of(asset_of(obj).source, asset_of(obj).uuid) == identity:
                remove_asset(character, obj, library)
    elif kind == "material":
        import_mhmat([bundled.FOLDER / "skins/default.mhmat" if is_on else path], library, target_body())
    elif kind == "asset":
        import_mhclo([path], library, replace=True)
    else:
        import_files([path], library)


def _owner_of(material: Path, library: Library) -> Object:
    """The worn asset that the material lies with, or else the body."""
    character = target_character()
    return next(
        (obj for obj in reversed(character.worn) if material in material_choices(obj, library.around(material))),
        character.body,
    )
