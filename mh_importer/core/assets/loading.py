"""An asset with all the files that it names found and read."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.errors import FileError, MakeHumanError, excerpt
from ..common.file_kinds import COMPILED_ASSETS
from ..common.files import find_file
from ..common.records import record
from ..common.report import optional
from ..formats.bvh import read_bvh
from ..formats.mhbin import read_mhbin, read_mhbin_mesh
from ..formats.mhclo import AssetFile, read_mhclo
from ..formats.mhpxy import read_compiled_mesh, read_mhpxy
from ..formats.obj import ObjMesh, read_obj
from ..library.catalogue import find_named
from ..library.search import WORN_FOLDERS, Library, library_path
from ..model import bundled
from ..model.fitting import Binding, fit
from ..model.mesh import SKIN_VERTICES, Topology
from ..model.weights import Weights
from ..poses.posing import FootPose, foot_pose
from .materials import Material, load_material
from .own_weights import load_own_weights

CLOTHES = "clothes"
PROXY = "proxymeshes"
_PROXY_SIZE_TOLERANCE = 0.05  # of the skin's size along each axis
_PROXY_ON_SKIN = 0.9  # the least share of a proxy's binding that is on the skin and not on helpers
_ASSET_READERS: dict[str, Callable[[Path], AssetFile | None]] = {".mhpxy": read_mhpxy, ".mhbin": read_mhbin}
_MESH_READERS: dict[str, Callable[[Path], ObjMesh]] = {".npz": read_compiled_mesh, ".mhbin": read_mhbin_mesh}


@record
class Asset:
    path: Path
    kind: str  # the library folder that holds its like
    stated: AssetFile
    topology: Topology
    material: Material | None
    weights: Weights | None  # its own, on the reference rig's bones
    feet: FootPose


def load_asset(path: Path, library: Library, kind: str = "", material: Material | None = None) -> Asset | None:
    """An asset with its mesh, material, weights and foot pose, or None for a file that means wearing nothing.

    `material` replaces the asset's own.
    """
    read = _ASSET_READERS.get(path.suffix.lower(), read_mhclo)
    stated = read(path)
    if stated is None:
        return None
    library = library.around(path)
    mesh_path, mesh = _mesh(path, stated, library)
    if material is None:
        material = _material(path, stated, library)
    if material is None:
        material = _mtl_material(mesh_path, mesh, library)
    weights = load_own_weights(path, stated, library)
    feet = _feet(path, stated, library)
    if not kind:
        kind = _kind(path, stated.binding)
    if material and kind == "teeth" and _is_greyed_texture(material):
        material = replace(material, color=(1.0, 1.0, 1.0))  # greyed, like official skins, for MakeHuman's shading
    return Asset(path, kind, stated, mesh.topology, material, weights, feet)


def _is_greyed_texture(material: Material) -> bool:
    return "diffuse" in material.maps and len(set(material.color)) == 1


def _mesh(path: Path, stated: AssetFile, library: Library) -> tuple[Path, ObjMesh]:
    mesh_path = _find_mesh(path, stated.obj_file, library)
    read = _MESH_READERS.get(mesh_path.suffix.lower(), read_obj)
    try:
        mesh = read(mesh_path)
    except FileError as error:
        raise FileError(path, f"its mesh cannot be read. {error}") from None
    rows = len(stated.binding.vertices)
    vertices = mesh.topology.vertex_count
    if rows != vertices:
        cause = f"it has {rows} vertex rows, but {excerpt(mesh_path.name)} has {vertices} vertices."
        raise FileError(path, f"{cause} Is one of them cut off, or from another version of the asset?")
    return mesh_path, mesh


def _find_mesh(path: Path, obj_file: str, library: Library) -> Path:
    """The .obj that an asset names, or else the .npz that MakeHuman compiled from it."""
    stem, _, _ = obj_file.rpartition(".")
    for name in (obj_file, f"{stem}.npz"):
        if mesh_path := library.resolve(name, path):
            return mesh_path
    raise MakeHumanError(library.not_found(obj_file, path))


def _material(path: Path, stated: AssetFile, library: Library) -> Material | None:
    if stated.material_file:
        with optional("The asset is imported without it."):
            return load_material(library.require(stated.material_file, path), library)
    return None


def _mtl_material(path: Path, mesh: ObjMesh, library: Library) -> Material | None:
    if not mesh.material_library:
        return None
    # Modelling programs name a .mtl that hardly any asset ships, so its absence is no news.
    if mtl_path := library.resolve(mesh.material_library, path):
        with optional("The asset is imported without it."):
            return load_material(mtl_path, library, name=mesh.material_name)
    return None


def _feet(path: Path, stated: AssetFile, library: Library) -> FootPose:
    if name := stated.special_poses.get("foot"):
        with optional("The feet keep their pose."):
            file = f"foot/{name.removesuffix('.bvh')}.bvh"
            if pose_path := find_named(library, "special_poses", file, path):
                return foot_pose(read_bvh(pose_path))
            raise MakeHumanError(library.not_found(f"special_poses/{file}", path))
    return {}


def _kind(path: Path, binding: Binding) -> str:
    """An asset's kind by its suffix, or else by the folders that it lies in, or else by its shape."""
    suffix = path.suffix.lower()
    is_compiled = suffix in COMPILED_ASSETS
    if library_path(str(path)).startswith(f"{PROXY}/"):
        return PROXY
    if suffix == ".proxy" or (is_compiled and find_file(path.parent, f"{path.stem}.proxy")):
        return PROXY
    for folder in path.parents[:3]:
        if folder.name.lower() in WORN_FOLDERS:
            return folder.name.lower()
    if is_compiled and _spans_whole_skin(binding):
        return PROXY
    return CLOTHES


def _spans_whole_skin(binding: Binding) -> bool:
    """Whether an asset lies close to the skin from crown to toe, as a proxy does and no garment.

    A compiled file does not say that it is a proxy.
    """
    base = bundled.base_mesh().points
    size = np.ptp(fit(binding, base), axis=0)
    skin_size = np.ptp(base[:SKIN_VERTICES], axis=0)
    is_as_large = np.abs(size / skin_size - 1).max() < _PROXY_SIZE_TOLERANCE
    is_on_skin = (binding.vertices < SKIN_VERTICES).mean() > _PROXY_ON_SKIN
    return bool(is_as_large and is_on_skin)
