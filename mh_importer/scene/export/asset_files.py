"""A worn mesh as the files of an asset: .mhclo, .obj, .mhmat, textures, weights and a preview."""

import uuid
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.assets.attaching import with_exact_offsets
from ...core.assets.loading import PROXY
from ...core.assets.mirroring import mirrored_binding, mirrored_bones, mirrored_matrices, on_other_side
from ...core.common.arrays import Floats
from ...core.common.errors import MakeHumanError
from ...core.common.files import find_file
from ...core.common.names import COVERED, file_name
from ...core.common.report import optional, warn
from ...core.formats.mhclo import AssetFile, format_mhclo
from ...core.formats.mhmat import format_mhmat
from ...core.formats.mhw import format_weights
from ...core.formats.obj import format_obj
from ...core.formats.text import read_bytes
from ...core.model.fitting import Binding
from ...core.model.mesh import Topology
from ...core.model.weights import Weights
from ...core.rigs.rest_shapes import RestShape
from ..blender.meshes import rendered_uvs, topology_of, triangle_corners
from ..blender.objects import local_copy, unhide
from ..blender.transaction import assign, created, transaction
from ..blender.vertex_groups import read_groups
from ..character.armatures import under_original_names
from ..character.asset_meshes import asset_points
from ..character.bodies import mh_to_object, rest_shape_of
from ..character.characters import Character
from ..character.masks import covered_by
from ..character.painted_weights import painted_vertices
from ..character.rigify_bones import is_rigify
from ..storage.bindings import asset_of, read_binding, read_own_weights, read_rest_matrices
from ..storage.records import AssetRecord
from .applied_modifiers import Applied, left_out_modifiers, with_modifiers_applied
from .asset_materials import material_file
from .engine_materials import simplify_materials
from .portraits import render_portrait
from .texture_files import Textures

_OBJ_HEADER = "# The mesh of a MakeHuman asset, written by mh_importer"
_THUMBNAIL_SIZE = (128, 128)  # pixels
_MOST_POLE = 255  # faces at a vertex; MakeHuman counts them in a byte


def write_asset(obj: Object, character: Character, path: Path, folder: Path, credits: dict[str, str]) -> None:
    """Write a worn mesh in its current shape, with the user's edits. `path` is a draft of what goes into `folder`."""
    body = character.body
    asset = asset_of(obj)
    rest_shape = rest_shape_of(body)
    stem = _free_stem(folder, file_name(path.stem).replace(" ", "_"))
    obj_path = path.with_name(f"{stem}.obj")
    material_path = obj_path.with_suffix(".mhmat")
    weights_path = obj_path.with_suffix(".mhw")

    is_mirrored = np.linalg.det(mh_to_object(obj, body, rest_shape.space)) < 0
    _warn_of_losses(obj, character)

    with transaction(keep=False):
        applied = with_modifiers_applied(obj)
        binding, points, weights = _bound_mesh(applied, body, rest_shape)
        copy = created(bpy.data.objects.new("asset", local_copy(applied.obj.data)))
        faces = _faces_for_makehuman(copy.data, is_mirrored)
        obj_path.write_text(f"{_OBJ_HEADER}\n{format_obj(points, faces)}", "utf-8")
        simplify_materials({obj: copy}, Textures(path.parent / f"{stem}_textures", path.suffix.lower()))
        materials = [material for material in copy.data.materials if material]
        if materials:
            material_path.write_text(format_mhmat(material_file(materials[0], path.parent, credits)), "utf-8")
    if weights:
        weights_path.write_text(format_weights(path.stem, weights, credits), "utf-8")

    stated = AssetFile(
        name=path.stem,
        uuid=saved_uuid(asset, path),
        binding=with_exact_offsets(binding, rest_shape.points, points),
        deleted=covered_by(obj),
        z_depth=asset.z_depth,
        obj_file=obj_path.name,
        material_file=material_path.name if materials else "",
        weights_file=weights_path.name if weights else "",
        credits=credits,
    )
    path.write_text(format_mhclo(stated, _max_pole(faces)), "utf-8")
    _write_thumbnail(obj, character, path.with_suffix(".thumb"))


def _bound_mesh(applied: Applied, body: Object, rest_shape: RestShape) -> tuple[Binding, Floats, Weights | None]:
    """The mesh's binding, its points in MakeHuman's space and rest pose, and its own weights."""
    obj = applied.obj
    binding = read_binding(obj)
    points = asset_points(obj, body, rest_shape)
    matrices = read_rest_matrices(obj.data)
    weights = read_own_weights(obj.data)
    if applied.is_image.any():
        rows = applied.is_image & on_other_side(binding, rest_shape.points, points)
        binding = mirrored_binding(binding, rows)
        if matrices is not None:
            matrices = mirrored_matrices(matrices, rows)
        if weights:
            weights = mirrored_bones(weights, rows)
    return binding, rest_shape.asset_from_rest_pose(binding, matrices, points), weights


def _max_pole(faces: Topology) -> int:
    pole = int(np.bincount(faces.corners).max())
    if pole > _MOST_POLE:
        warn(f"A vertex has {pole} faces, and MakeHuman can load no more than {_MOST_POLE}.")
    return pole


def saved_uuid(asset: AssetRecord, path: Path) -> str:
    """The UUID of an asset that is saved at this path: the same each time, and another for each file name."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, asset.uuid + path.stem))


def _free_stem(folder: Path, stem: str) -> str:
    """A stem for the files beside the .mhclo that overwrites only earlier exports.

    The artist's own source mesh is likely to have the asset's name.
    """
    while _is_used_by_artist(folder, stem):
        stem = f"{stem}_asset"
    return stem


def _is_used_by_artist(folder: Path, stem: str) -> bool:
    header = _OBJ_HEADER.encode()
    for suffix in (".obj", ".mhmat", ".mhw"):
        if path := find_file(folder, stem + suffix):
            return read_bytes(path, len(header)) != header
    return False


def _warn_of_losses(obj: Object, character: Character) -> None:
    lost = [f"the modifier {modifier.name}" for modifier in left_out_modifiers(obj)]
    if len(obj.material_slots) > 1:
        lost.append("any material but the first")
    if asset_of(obj).feet:
        lost.append("its pose of the feet")
    if character.rig:
        painted = painted_vertices(obj, under_original_names(read_groups(obj), character.rig))
        if painted is not None and painted.any() and not is_rigify(character.rig):
            lost.append("painted weights")
    if lost:
        warn(f"The asset is saved without {', '.join(lost)}.")
    if asset_of(obj).kind == PROXY:
        warn("MakeHuman lists a proxy only if its extension is changed to .proxy.")


def _write_thumbnail(obj: Object, character: Character, path: Path) -> None:
    with optional("The asset has no preview."), transaction(keep=False):
        unhide(obj)
        assign(obj, hide_render=False)
        for modifier in obj.modifiers:
            if modifier.type == "MASK" and modifier.vertex_group == COVERED:  # other clothes may hide all of it
                assign(modifier, show_viewport=False, show_render=False)
        render_portrait(character, path, _THUMBNAIL_SIZE, alone=obj)


def _faces_for_makehuman(mesh: Mesh, is_mirrored: bool) -> Topology:
    """The mesh's faces and UVs as all quads or else all triangles, since MakeHuman reads no mix."""
    if is_mirrored:
        mesh.flip_normals()
    topology = topology_of(mesh)
    if not len(topology.corners):
        raise MakeHumanError("An asset needs faces, and this mesh has none.")
    uvs = rendered_uvs(mesh)
    if (topology.face_sizes == 4).all():
        return replace(topology, uvs=uvs)
    corners = triangle_corners(mesh)
    face_sizes = np.full(len(corners) // 3, 3)
    return Topology(topology.vertex_count, face_sizes, topology.corners[corners], uvs[corners])
