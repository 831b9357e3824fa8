"""What a .mhm says of a character. The scene's characters are saved by the same rules."""

from collections.abc import Sequence

from ..assets.loading import PROXY
from ..assets.materials import Material
from ..common.errors import listing
from ..common.names import blender_name
from ..common.report import warn
from ..formats.mhm import AssetLine, CharacterFile, warn_of_unreadable
from ..library.catalogue import labels_of
from ..library.search import library_path
from ..model.shape import Values
from ..model.sliders import modifiers_of, sliders_for
from ..rigs.rig_families import RECOGNISED_RIGS
from .assembly import Assembly, Part

_SKELETONS_NOT_IN_MAKEHUMAN = ("mixamo", "rigify")


def describe_assembly(assembly: Assembly, is_rigged: bool, also_lost: Sequence[str] = ()) -> CharacterFile:
    """What a .mhm says of the character. Warns of all that it cannot hold, which the steps add to `lost`."""
    saved = assembly.saved
    body, *worn = assembly.parts
    lost = [*_lost_state(assembly), *also_lost]
    modifiers = saved_modifiers(saved.shape.values)
    asset_lines = [_asset_line(part, lost) for part in worn]
    skeleton = ""
    if is_rigged:
        skeleton = skeleton_file(saved.rig.skeleton.name.lower(), saved.rig.path.name)
    stated = CharacterFile(
        name=blender_name(saved.stated.name),
        modifiers=modifiers,
        worn=tuple(asset_lines),
        skeleton=skeleton,
        skin=_material_file(body.material, lost),
        hides_faces=_hides_faces(worn),
        subdivide=saved.stated.subdivide,
        credits=saved.stated.credits,
    )
    warn_of_losses(stated, lost)
    return stated


def saved_modifiers(values: Values) -> dict[str, float]:
    modifiers = modifiers_of(values)
    unknown = [slider.name for slider in sliders_for(values) if slider.name in modifiers and not slider.is_makehumans]
    if unknown:
        warn(f"MakeHuman itself has no sliders for these, and skips them: {listing(unknown)}.")
    return modifiers


def skeleton_file(name: str, file: str) -> str:
    """What a .mhm calls the skeleton that has this name in lower case, and came from this file if from any."""
    if name in _SKELETONS_NOT_IN_MAKEHUMAN:
        warn(f"MakeHuman itself has no {name} skeleton, and opens the character without one.")
        return name
    if file.lower().endswith(".mhskel"):
        return file
    if file and name not in RECOGNISED_RIGS:  # MakeHuman has skeletons of those names
        warn(f"MakeHuman itself cannot read MPFB's rig {file}, and opens the character without a skeleton.")
        return file
    is_default = "default" in name and name not in RECOGNISED_RIGS  # as in "makehuman default skeleton"
    return "default.mhskel" if is_default else f"{name}.mhskel"


def material_file(source: str) -> str:
    """What a .mhm calls the material that came from this file. It can name only a .mhmat."""
    if not source.lower().endswith(".mhmat"):
        return ""
    return library_path(source) or source


def warn_of_losses(stated: CharacterFile, lost: Sequence[str]) -> None:
    warn_of_unreadable(stated)
    if lost:
        warn(f"A .mhm cannot hold: {'; '.join(lost)}.")


def _lost_state(assembly: Assembly) -> list[str]:
    saved = assembly.saved
    files = assembly.files
    lost = []
    if saved.pose or files["motion"] or files["old pose"]:
        lost.append("the pose and any animation")
    if saved.expression or files["expression"]:
        lost.append("the expression")
    if saved.stated.tints:
        lost.append("the colours")
    for kind in ("target", "weights", "uv", "landmarks", "face take"):
        lost += [path.name for path in files[kind]]
    return lost


def _asset_line(part: Part, lost: list[str]) -> AssetLine:
    asset = part.asset
    assert asset
    name = labels_of(asset.path).name
    if asset.kind == PROXY:  # it has the body's skin
        return AssetLine("proxy", name, asset.stated.uuid, "")
    return AssetLine(asset.kind, name, asset.stated.uuid, _material_file(part.material, lost))


def _material_file(material: Material | None, lost: list[str]) -> str:
    if not material:
        return ""
    if material.source.lower().endswith(".mtl"):
        lost.append(f"the material {material.name}")
    return material_file(material.source)


def _hides_faces(worn: Sequence[Part]) -> bool:
    """False only if no asset hides any skin, though the file of some asks for it."""
    covering = [part for part in worn if part.asset and len(part.asset.stated.deleted)]
    return not covering or any(part.hides_skin for part in covering)
