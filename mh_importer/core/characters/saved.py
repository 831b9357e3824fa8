"""A .mhm with all the files that it names found and read. What is missing is listed, and left out."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from ..assets.loading import PROXY, Asset, load_asset
from ..assets.materials import Material, load_material, plain_skin
from ..common.errors import excerpt, listing, located
from ..common.file_kinds import SUFFIXES
from ..common.records import record
from ..common.report import optional, progress, warn
from ..formats.bvh import Bvh, read_bvh
from ..formats.detect import read_character
from ..formats.mhm import AssetLine, CharacterFile
from ..formats.mhpose import Expression, read_expression
from ..formats.target import read_target
from ..library.catalogue import custom_modifier, custom_target_files, find_asset, find_named, labels_of
from ..library.pack_targets import with_pack_groups
from ..library.search import Library
from ..measurements.solver import sliders_to_reach, warn_of_misses
from ..model.bundled import Target
from ..model.shape import Shape, body_shape, shape_of
from ..model.sliders import changed_values
from ..rigs.rig_families import BUNDLED_RIGS, RECOGNISED_RIGS, RIG_VARIANTS
from ..rigs.rig_weights import Rig, bundled_rig, load_rig, mpfb_rig_path
from .changes import BodyChanges
from .old_modifiers import modernized

T = TypeVar("T")

_LEFT_OUT = "The character is imported without it."


@record
class SavedCharacter:
    stated: CharacterFile
    shape: Shape
    rig: Rig
    skin: Material
    assets: tuple[Asset, ...]
    pose: tuple[Path, Bvh] | None
    expression: tuple[Path, Expression] | None


@record
class _Search:
    """Finds the files that the character file at `path` names, and lists those that are missing."""

    path: Path
    library: Library
    missing: list[str]

    def load(self, subfolder: str, name: str, read: Callable[[Path], T]) -> T | None:
        if not name:
            return None
        file = find_named(self.library, subfolder, name, self.path)
        if not file:
            self.missing.append(f"{excerpt(name, 200)} (in {subfolder})")
            return None
        with optional(_LEFT_OUT):
            return read(file)
        return None


def load_character(
    path: Path, library: Library, rig: Rig | None = None, changes: BodyChanges | None = None
) -> SavedCharacter:
    """The character of a .mhm or a preset. `rig` replaces the file's skeleton."""
    return described_character(path, read_character(path), library, rig, changes)


def described_character(
    path: Path, stated: CharacterFile, library: Library, rig: Rig | None = None, changes: BodyChanges | None = None
) -> SavedCharacter:
    """The character that `stated` describes, whose files are looked for as if it lay at `path`."""
    search = _Search(path, library, [])
    shape = _shape(stated, search)
    if changes:
        shape = _changed_shape(shape, changes, search)
    skin = search.load("skins", stated.skin, lambda file: load_material(file, library, shape.skin_mix))
    if skin is None:
        skin = plain_skin(shape.skin_mix)
    if rig is None:
        rig = _rig(stated.skeleton, search)
    assets = []
    for line in progress(stated.worn):
        if asset := _asset(line, stated.materials, search):
            assets.append(asset)
    pose = search.load("poses", stated.pose, lambda file: (file, read_bvh(file)))
    expression = search.load("expressions", stated.expression, lambda file: (file, read_expression(file)))
    if search.missing:
        warn(located(path, f"not found, and left out: {'; '.join(search.missing)}. Looked beside it and in {library}."))
    return SavedCharacter(stated, shape, rig, skin, tuple(assets), pose, expression)


def library_target(library: Library, named_in: Path, name: str) -> Target | None:
    """Read a target that is not bundled, if the library has it. `name` is `custom/NAME`, `GROUP/NAME` or `NAME`."""
    path = target_path(library, named_in, name)
    if not path:
        return None
    return replace(read_target(path), modifier=custom_modifier(library, path))


def target_path(library: Library, named_in: Path, name: str) -> Path | None:
    name = name.removesuffix(".target")
    stem = name.removeprefix("custom/")
    subfolders = ("targets", "custom") if stem == name else ("custom", "targets")
    for subfolder in subfolders:
        for suffix in SUFFIXES["target"]:
            if path := find_named(library, subfolder, stem + suffix, named_in):
                return path
    # The dashes in the name may stand for subfolders.
    for modifier, path in custom_target_files(library).items():
        if modifier.lower() == name.lower():
            return path
    return None


def _shape(stated: CharacterFile, search: _Search) -> Shape:
    def from_library(name: str) -> Target | None:
        with optional(_LEFT_OUT):
            return library_target(search.library, search.path, name)
        return None

    modifiers = stated.modifiers
    if stated.has_old_names:
        modifiers = modernized(modifiers, search.library)
    shape = body_shape(with_pack_groups(modifiers, search.library), from_library)
    if shape.unknown:
        search.missing.append(f"the targets of {listing(list(shape.unknown), 300)} (in targets and custom)")
    return shape


def _changed_shape(shape: Shape, changes: BodyChanges, search: _Search) -> Shape:
    find_target = cache(partial(library_target, search.library, search.path))
    if changes.modifiers:
        shape = shape_of(changed_values(shape.values, changes.modifiers, find_target), find_target)
    if changes.measurements:
        solution = sliders_to_reach(changes.measurements, shape.values, shape.points)
        warn_of_misses(changes.measurements, solution.reached)
        shape = shape_of(changed_values(shape.values, solution.changes, find_target), find_target)
    return shape


def _rig(name: str, search: _Search) -> Rig:
    if name in BUNDLED_RIGS or name.startswith("rigify."):  # as MPFB names them
        return bundled_rig(name.partition(".")[0], search.library)
    if name in RIG_VARIANTS:
        return _rig_variant(name, search)
    if name.startswith("custom.") and not name.lower().endswith(SUFFIXES["skeleton"]):  # made in MPFB
        name = name.removeprefix("custom.") + ".json"
    stem = Path(name.replace("\\", "/")).stem.lower()
    if stem in (*BUNDLED_RIGS, *RECOGNISED_RIGS) and not find_named(search.library, "rigs", name, search.path):
        search.missing.append(f"{excerpt(name, 200)} (in rigs; MPFB's rig of that name stands in)")
        return bundled_rig(stem, search.library)
    if name and "." not in name:
        name = f"{name}.mhskel"
    if rig := search.load("rigs", name, lambda path: load_rig(path, search.library)):
        return rig
    return bundled_rig("default", search.library)


def _rig_variant(name: str, search: _Search) -> Rig:
    """One of MPFB's less usual rigs, or else the bundled one that it is a variant of."""
    if path := mpfb_rig_path(name, search.library):
        return load_rig(path, search.library)
    family = RIG_VARIANTS[name]
    cause = f"MPFB's rig {name} is not bundled, so the {BUNDLED_RIGS[family]} rig stands in."
    warn(located(search.path, f"{cause} To have it, add MPFB's own data folder to the library.", "key rig"))
    return bundled_rig(family, search.library)


def _asset(line: AssetLine, materials: Mapping[str, str], search: _Search) -> Asset | None:
    kind = PROXY if line.kind == "proxy" else line.kind
    path = _asset_path(line, kind, search)
    if not path:
        search.missing.append(f"{excerpt(line.name)} {excerpt(line.uuid)} (in {kind})")
        return None
    material_name = line.material
    if materials:
        material_name = materials.get(labels_of(path).uuid.lower(), "")
    material = _asset_material(material_name, path, kind, search)
    with optional(_LEFT_OUT):
        return load_asset(path, search.library, kind, material)
    return None


def _asset_path(line: AssetLine, kind: str, search: _Search) -> Path | None:
    names_a_path = "/" in line.name and not line.uuid
    if names_a_path and (path := search.library.resolve(f"{kind}/{line.name}", search.path)):
        return path
    return find_asset(search.library, kind, line.name, line.uuid)


def _asset_material(name: str, asset_path: Path, kind: str, search: _Search) -> Material | None:
    """The material that the character file chooses for an asset: from beside the asset, or else from the library."""
    if not name:
        return None
    with optional(_LEFT_OUT):
        if beside := search.library.resolve(name, asset_path):
            return load_material(beside, search.library)
        return search.load(kind, name, lambda path: load_material(path, search.library))
    return None
