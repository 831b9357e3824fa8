"""A .mhm with all the files that it names found and read. What is missing is listed, and left out."""

from collections.abc import Callable, Mapping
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
from ..library.catalogue import find_asset, find_named, labels_of
from ..library.search import Library
from ..model.bundled import Target
from ..model.shape import Shape, body_shape
from ..rigs.rig_families import BUNDLED_RIGS
from ..rigs.rig_weights import Rig, load_rig, named_rig
from .old_modifiers import modernized

T = TypeVar("T")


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
    path: Path
    library: Library
    missing: list[str]

    def load(self, subfolder: str, name: str, read: Callable[[Path], T]) -> T | None:
        if not name:
            return None
        if found := find_named(self.library, subfolder, name, self.path):
            with optional("The character is imported without it."):
                return read(found)
        else:
            self.missing.append(f"{excerpt(name, 200)} (in {subfolder})")
        return None


def load_character(path: Path, library: Library, rig: Rig | None = None) -> SavedCharacter:
    """`rig` takes the place of the file's skeleton."""
    return described_character(path, read_character(path), library, rig)


def described_character(path: Path, stated: CharacterFile, library: Library, rig: Rig | None = None) -> SavedCharacter:
    search = _Search(path, library, [])
    shape = _shape(stated, search)
    skin = search.load("skins", stated.skin, lambda found: load_material(found, library, shape.skin_mix))
    character = SavedCharacter(
        stated=stated,
        shape=shape,
        rig=rig or _rig(stated.skeleton, search),
        skin=skin or plain_skin(shape.skin_mix),
        assets=tuple(filter(None, (_asset(item, stated.materials, search) for item in progress(stated.worn)))),
        pose=search.load("poses", stated.pose, lambda found: (found, read_bvh(found))),
        expression=search.load("expressions", stated.expression, lambda found: (found, read_expression(found))),
    )
    if search.missing:
        warn(located(path, f"not found, and left out: {'; '.join(search.missing)}. Looked beside it and in {library}."))
    return character


def library_target(library: Library, named_in: Path, name: str) -> Target | None:
    """`name` is `custom/NAME`, or `GROUP/NAME` of a target that is not bundled."""
    group, _, rest = name.partition("/")
    subfolder, file = ("custom", rest) if group == "custom" else ("targets", name)
    names = [f"{file.removesuffix('.target')}{suffix}" for suffix in SUFFIXES["target"]]
    places = [(folder, each) for folder in dict.fromkeys([subfolder, "custom", "targets"]) for each in names]
    found = next(filter(None, (find_named(library, *place, named_in) for place in places)), None)
    return read_target(found) if found else None


def _shape(stated: CharacterFile, search: _Search) -> Shape:
    def from_library(name: str) -> Target | None:
        with optional("The character is imported without it."):
            return library_target(search.library, search.path, name)
        return None

    modifiers = modernized(stated.modifiers, search.library) if stated.has_old_names else stated.modifiers
    shape = body_shape(modifiers, from_library)
    if shape.unknown:
        search.missing.append(f"the targets of {listing(list(shape.unknown), 300)} (in targets and custom)")
    return shape


def _rig(name: str, search: _Search) -> Rig:
    if name in BUNDLED_RIGS or name.startswith("rigify."):  # as MPFB names them
        return named_rig(name.partition(".")[0], search.library)
    stem = Path(name.replace("\\", "/")).stem.lower()
    if stem in BUNDLED_RIGS and not find_named(search.library, "rigs", name, search.path):
        search.missing.append(f"{excerpt(name, 200)} (in rigs; MPFB's rig of that name stands in)")
        return named_rig(stem, search.library)
    name = f"{name}.mhskel" if name and "." not in name else name
    found = search.load("rigs", name, lambda path: load_rig(path, search.library))
    return found or named_rig("default", search.library)


def _asset(item: AssetLine, materials: Mapping[str, str], search: _Search) -> Asset | None:
    kind = PROXY if item.kind == "proxy" else item.kind
    by_path = "/" in item.name and not item.uuid and search.library.resolve(f"{kind}/{item.name}", search.path)
    found = by_path or find_asset(search.library, kind, item.name, item.uuid)
    if not found:
        search.missing.append(f"{excerpt(item.name)} {excerpt(item.uuid)} (in {kind})")
        return None
    material, wanted = None, materials.get(labels_of(found).uuid.lower(), "") if materials else item.material
    with optional("The character is imported without it."):
        if beside := wanted and search.library.resolve(wanted, found):
            material = load_material(beside, search.library)
        else:
            material = search.load(kind, wanted, lambda path: load_material(path, search.library))
    with optional("The character is imported without it."):
        return load_asset(found, search.library, kind, material)
    return None
