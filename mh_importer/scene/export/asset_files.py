"""A worn mesh as the files of an asset: .mhclo, .obj, .mhmat, textures, weights and a preview."""

import uuid
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Mesh, Object

from ...core.assets.attaching import fitting_exactly
from ...core.assets.texels import to_srgb
from ...core.common.errors import MakeHumanError
from ...core.common.files import find_file
from ...core.common.names import file_name
from ...core.common.report import optional, warn
from ...core.formats.mhclo import AssetFile, format_mhclo
from ...core.formats.mhmat import MaterialFile, format_mhmat
from ...core.formats.mhw import format_weights
from ...core.formats.obj import format_obj
from ...core.formats.text import read_bytes
from ...core.model.mesh import Topology
from ..blender.meshes import read_attribute, topology_of, triangle_corners
from ..blender.objects import local_copy, unhide
from ..blender.transaction import assign, created, transaction
from ..blender.vertex_groups import read_groups
from ..character.armatures import under_original_names
from ..character.asset_meshes import asset_points
from ..character.bodies import mh_to_object, rest_shape_of
from ..character.characters import Character
from ..character.painted_weights import painted_vertices
from ..character.rigify_bones import is_rigify
from ..storage.bindings import asset_of, layer_of, read_binding, read_own_weights, read_rest_matrices
from ..storage.records import AssetRecord
from .engine_materials import picture_at, principled_of, simplify_materials
from .portraits import render_portrait

_OURS = "# The mesh of a MakeHuman asset, written by mh_importer\n"
_THUMBNAIL = (128, 128)
_MAPS = {"Base Color": "diffuse", "Normal": "normalmap", "Roughness": "roughnessmap", "Metallic": "metallicmap"}


def write_asset(obj: Object, character: Character, path: Path, folder: Path, credits: dict[str, str]) -> None:
    """As it is shaped now, with the user's edits. `path` is a draft of what goes into `folder`."""
    own, rest_shape = asset_of(obj), rest_shape_of(character.body)
    beside = path.with_name(f"{_free_stem(folder, file_name(path.stem).replace(' ', '_'))}.obj")
    binding, is_mirrored = read_binding(obj), np.linalg.det(mh_to_object(obj, character.body, rest_shape.space)) < 0
    points = rest_shape.unturned_with(
        binding, read_rest_matrices(obj.data), asset_points(obj, character.body, rest_shape)
    )
    _warn_of_losses(obj, character)
    with transaction(keep=False):
        copy = created(bpy.data.objects.new("asset", local_copy(obj.data)))
        beside.write_text(_OURS + format_obj(points, _faces_for_makehuman(copy.data, is_mirrored)), "utf-8")
        simplify_materials({obj: copy}, path.parent / f"{beside.stem}_textures", path.suffix.lower())
        if material := next(filter(None, copy.data.materials), None):
            beside.with_suffix(".mhmat").write_text(format_mhmat(_described(material, path.parent, credits)), "utf-8")
    if weights := read_own_weights(obj.data):
        beside.with_suffix(".mhw").write_text(format_weights(path.stem, weights, credits), "utf-8")
    stated = AssetFile(
        name=path.stem,
        uuid=saved_uuid(own, path),
        binding=fitting_exactly(binding, rest_shape.points, points),
        deleted=layer_of(own).deleted,
        z_depth=own.z_depth,
        obj_file=beside.name,
        material_file=f"{beside.stem}.mhmat" if material else "",
        weights_file=f"{beside.stem}.mhw" if weights else "",
        credits=credits,
    )
    path.write_text(format_mhclo(stated), "utf-8")
    with optional("The asset has no preview."), transaction(keep=False):
        unhide(obj)
        assign(obj, hide_render=False)
        render_portrait(character, path.with_suffix(".thumb"), _THUMBNAIL, alone=obj)


def saved_uuid(asset: AssetRecord, path: Path) -> str:
    """The same each time, and another for each variant."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, asset.uuid + path.stem))


def _free_stem(folder: Path, stem: str) -> str:
    """For the files beside the .mhclo. The artist's own source mesh is likely to have its name."""
    found = [path for suffix in (".obj", ".mhmat", ".mhw") if (path := find_file(folder, stem + suffix))]
    is_free = not found or read_bytes(found[0], len(_OURS) - 1) == _OURS.encode()[:-1]
    return stem if is_free else _free_stem(folder, f"{stem}_asset")


def _warn_of_losses(obj: Object, character: Character) -> None:
    lost = [f"the modifier {each.name}" for each in obj.modifiers if each.type not in ("ARMATURE", "MASK")]
    lost += ["any material but the first"] * (len(obj.material_slots) > 1)
    lost += ["its pose of the feet"] * bool(asset_of(obj).feet)
    if character.rig:
        painted = painted_vertices(obj, under_original_names(read_groups(obj), character.rig))
        lost += ["painted weights"] * bool(painted is not None and painted.any() and not is_rigify(character.rig))
    if lost:
        warn(f"The asset is saved without {', '.join(lost)}.")


def _faces_for_makehuman(mesh: Mesh, is_mirrored: bool) -> Topology:
    """It takes either quads or triangles."""
    if is_mirrored:
        mesh.flip_normals()
    topology = topology_of(mesh)
    if not len(topology.corners):
        raise MakeHumanError("An asset needs faces, and this mesh has none.")
    uv_map = next((layer.name for layer in mesh.uv_layers if layer.active_render), None)
    uvs = read_attribute(mesh, uv_map) if uv_map else np.zeros((len(topology.corners), 2))
    if (topology.face_sizes == 4).all():
        return replace(topology, uvs=uvs)
    corners = triangle_corners(mesh)
    return Topology(topology.vertex_count, np.full(len(corners) // 3, 3), topology.corners[corners], uvs[corners])


def _described(material: ID, folder: Path, credits: dict[str, str]) -> MaterialFile:
    shader = principled_of(material)
    color, alpha, roughness, metallic = material.diffuse_color[:3], 1.0, material.roughness, material.metallic
    pictures = {name: image for name in (*_MAPS, "Alpha") if shader and (image := picture_at(shader.inputs[name]))}
    if shader:
        color = (1, 1, 1) if "Base Color" in pictures else shader.inputs["Base Color"].default_value[:3]
        alpha, roughness, metallic = (shader.inputs[name].default_value for name in ("Alpha", "Roughness", "Metallic"))
    files = {name: Path(image.filepath).relative_to(folder).as_posix() for name, image in pictures.items()}
    textures = {f"{_MAPS[name]}Texture": file for name, file in files.items() if name in _MAPS}
    is_in_color = "Alpha" in files and files["Alpha"] == files.get("Base Color")
    textures |= {"transparencymapTexture": files["Alpha"]} if "Alpha" in files and not is_in_color else {}
    return MaterialFile(
        name=material.name,
        colors={"diffuseColor": tuple(to_srgb(np.array(color))), "specularColor": (0.3, 0.3, 0.3)},
        numbers={
            "opacity": 1 if "Alpha" in files else alpha,
            "shininess": 1 - roughness,
            "roughness": roughness,
            "metallic": metallic,
        },
        flags={"transparent": is_in_color or alpha < 1, "backfaceCull": material.use_backface_culling},
        textures=textures,
        credits=credits,
    )
