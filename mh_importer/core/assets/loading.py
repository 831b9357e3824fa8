"""An asset with all the files that it names found and read."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.errors import FileError, MakeHumanError, excerpt
from ..common.files import find_file
from ..common.records import record
from ..common.report import optional
from ..formats.bvh import read_bvh
from ..formats.mhclo import AssetFile, read_mhclo
from ..formats.mhpxy import read_compiled_mesh, read_mhpxy
from ..formats.mhw import check_vertices, read_weights
from ..formats.obj import ObjMesh, read_obj
from ..library.catalogue import find_named
from ..library.search import WORN_FOLDERS, Library
from ..model import bundled
from ..model.fitting import Binding, fit
from ..model.mesh import SKIN_VERTICES, Topology
from ..model.weights import Weights, normalized
from ..poses.posing import FootPose, foot_pose
from .materials import Material, load_material

CLOTHES, PROXY = "clothes", "proxymeshes"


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
    """None means wearing nothing. `material` takes the place of the asset's own."""
    stated = read_mhpxy(path) if path.suffix.lower() == ".mhpxy" else read_mhclo(path)
    if stated is None:
        return None
    library = library.around(path)
    mesh_path, mesh = _mesh(path, stated, library)
    material = material or _material(path, stated, library) or _mtl_material(mesh_path, mesh, library)
    weights, feet = _weights(path, stated, library), _feet(path, stated, library)
    kind = kind or _kind(path, stated.binding)
    if material and kind == "teeth" and "diffuse" in material.maps and len(set(material.color)) == 1:
        material = replace(material, color=(1.0, 1.0, 1.0))  # greyed, like official skins, for MakeHuman's shading
    return Asset(path, kind, stated, mesh.topology, material, weights, feet)


def _mesh(path: Path, stated: AssetFile, library: Library) -> tuple[Path, ObjMesh]:
    names = [stated.obj_file, f"{stated.obj_file.rpartition('.')[0]}.npz"]
    found = next(filter(None, (library.resolve(name, path) for name in names)), None)
    if not found:
        raise MakeHumanError(library.not_found(stated.obj_file, path))
    try:
        mesh = read_compiled_mesh(found) if found.suffix.lower() == ".npz" else read_obj(found)
    except FileError as error:
        raise FileError(path, f"its mesh cannot be read. {error}") from None
    rows, vertices = len(stated.binding.vertices), mesh.topology.vertex_count
    if rows != vertices:
        cause = f"it has {rows} vertex rows, but {excerpt(found.name)} has {vertices} vertices."
        raise FileError(path, f"{cause} Is one of them cut off, or from another version of the asset?")
    return found, mesh


def _material(path: Path, stated: AssetFile, library: Library) -> Material | None:
    if stated.material_file:
        with optional("The asset is imported without it."):
            return load_material(library.require(stated.material_file, path), library)
    return None


def _mtl_material(path: Path, mesh: ObjMesh, library: Library) -> Material | None:
    # Modelling programs name a .mtl that hardly any asset ships, so its absence is no news.
    if mesh.material_library and (found := library.resolve(mesh.material_library, path)):
        with optional("The asset is imported without it."):
            return load_material(found, library, name=mesh.material_name)
    return None


def _weights(path: Path, stated: AssetFile, library: Library) -> Weights | None:
    if not stated.weights_file:
        return None
    with optional("The asset takes its weights from the body instead."):
        found = library.require(stated.weights_file, path)
        weights = read_weights(found)
        check_vertices(found, weights, len(stated.binding.vertices), path.name)
        return normalized(weights, len(stated.binding.vertices), "root")
    return None


def _feet(path: Path, stated: AssetFile, library: Library) -> FootPose:
    if name := stated.special_poses.get("foot"):
        with optional("The feet keep their pose."):
            file = f"foot/{name.removesuffix('.bvh')}.bvh"
            if found := find_named(library, "special_poses", file, path):
                return foot_pose(read_bvh(found))
            raise MakeHumanError(library.not_found(f"special_poses/{file}", path))
    return {}


def _kind(path: Path, binding: Binding) -> str:
    is_compiled = path.suffix.lower() == ".mhpxy"
    if path.suffix.lower() == ".proxy" or (is_compiled and find_file(path.parent, f"{path.stem}.proxy")):
        return PROXY
    folders = [folder.name.lower() for folder in path.parents[:3] if folder.name.lower() in WORN_FOLDERS]
    if folders:
        return folders[0]
    return PROXY if is_compiled and _spans_whole_skin(binding) else CLOTHES


def _spans_whole_skin(binding: Binding) -> bool:
    """A compiled file does not say that it is a proxy, but no garment lies so close from crown to toe."""
    base = bundled.base_mesh().points
    size, skin_size = np.ptp(fit(binding, base), axis=0), np.ptp(base[:SKIN_VERTICES], axis=0)
    return bool(np.abs(size / skin_size - 1).max() < 0.05 and (binding.vertices < SKIN_VERTICES).mean() > 0.9)
