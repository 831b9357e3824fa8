"""Importing files of any kinds together, in the order that works."""

from collections.abc import Sequence
from pathlib import Path

from bpy.types import Object

from ..core.catalogue import find_named
from ..core.errors import MakeHumanError
from ..core.file_kinds import SUFFIXES
from ..core.formats.detect import file_kind
from ..core.library import Library
from ..core.rig_families import BUNDLED_RIGS
from ..core.rig_weights import Rig, load_rig, named_rig
from ..scene.characters import character_of
from .bodies import target_body
from .dressing import import_mhclo
from .expressions import import_mhpose
from .face_shapes import bake_face_units
from .operation import operation
from .posing import import_bvh, import_mhp
from .rigging import apply_rig, import_mhskel
from .saved_characters import import_mhm
from .surfaces import import_lmk, import_mhmat, import_mhuv, material_choices
from .targets import import_target
from .weighting import import_mhw


@operation()
def import_files(paths: Sequence[Path], library: Library, rig: str = "", face_shapes: bool = False) -> None:
    """`rig` is a bundled rig's name or a file, and takes the place of any other skeleton."""
    kinds = [file_kind(path) for path in paths]
    files = {wanted: [path for path, kind in zip(paths, kinds, strict=True) if kind == wanted] for wanted in SUFFIXES}
    chosen_rig = _chosen_rig(rig, library.around(paths[0])) if rig else None

    if files["character"]:
        import_mhm(files["character"], library, rig=chosen_rig)
    elif chosen_rig:
        apply_rig(target_body(), chosen_rig, library)
    if files["target"]:
        import_target(files["target"])
    if files["skeleton"] and not chosen_rig:
        import_mhskel(files["skeleton"], library)
    if files["weights"]:
        import_mhw(files["weights"])
    if files["asset"]:
        import_mhclo(files["asset"], library)
    for path in files["material"]:
        import_mhmat([path], library, _owner_of(path) if files["asset"] or files["character"] else None)
    if files["uv"]:
        import_mhuv(files["uv"])
    if files["landmarks"]:
        import_lmk(files["landmarks"])
    if face_shapes:
        bake_face_units(library.around(paths[0]), target_body())
    for kind, importer in (("motion", import_bvh), ("old pose", import_mhp), ("expression", import_mhpose)):
        if files[kind]:
            importer(files[kind], library)


@operation()
def apply_from_library(path: Path, library: Library) -> None:
    """As a click in a library means it: a skin is for the body, and new hair replaces the old."""
    match file_kind(path):
        case "material":
            import_mhmat([path], library, target_body())
        case "asset":
            import_mhclo([path], library, replace=True)
        case _:
            import_files([path], library)


def _chosen_rig(name: str, library: Library) -> Rig:
    if name in BUNDLED_RIGS:
        return named_rig(name, library)
    path = Path(name).absolute()
    if found := path if path.is_file() else find_named(library, "rigs", f"{name.removesuffix('.mhskel')}.mhskel", path):
        return load_rig(found, library)
    raise MakeHumanError(f"The rig {name} is no file, not in {library}, and none of {', '.join(BUNDLED_RIGS)}.")


def _owner_of(material: Path) -> Object:
    """The worn asset that the material lies with, or else the body."""
    body = target_body()
    character = character_of(body)
    worn = character.worn if character else []
    return next((obj for obj in reversed(worn) if material in material_choices(obj)), body)
