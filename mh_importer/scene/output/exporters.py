"""Blender's own exporters, with the settings that keep a character whole."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Image, Object

from ...core.common.errors import FileError
from ...core.common.names import file_name
from ..blender import compat
from ..blender.transaction import assign, remember, set_custom
from ..storage import stored


def export_selection(path: Path, meshes: Sequence[Object], rig: Object | None) -> None:
    blocks = [rig, *(obj.data.shape_keys for obj in meshes)]
    is_animated = any(compat.action_in_use(block.animation_data)[0] for block in blocks if block)
    materials = [slot.material for obj in meshes for slot in obj.material_slots]
    for block in filter(None, [rig, rig and rig.data, *meshes, *(obj.data for obj in meshes), *materials]):
        for key in [key for key in block.keys() if key.startswith(stored.KEY)]:
            set_custom(block, key, None)  # it is of no use elsewhere, and names paths on this machine
    suffix = path.suffix.lower()
    if suffix in (".obj", ".usdc"):
        _copy_textures(meshes, path.with_name(f"{path.stem}_textures"))
    try:
        {".glb": _gltf, ".fbx": _fbx, ".usdc": _usd, ".obj": _obj}[suffix](str(path), is_animated)
    except (AttributeError, KeyError):
        raise FileError(path, f"this Blender has no exporter for {suffix}, or it is switched off.") from None
    except RuntimeError as error:
        raise FileError(path, f"Blender's exporter failed: {str(error).strip().splitlines()[-1]}") from None
    # Exporters give the extension in lower case.
    if not path.exists():
        written = (file for file in path.parent.iterdir() if file.suffix == suffix)
        next(written, path).replace(path)


def save_blend(path: Path) -> None:
    """With the textures packed, so that the file can travel."""
    for image in bpy.data.images:
        if _file_of(image) and not image.packed_file:
            image.pack()
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)
    except RuntimeError as error:
        raise FileError(path, f"Blender could not save it: {str(error).strip()}") from None


def _gltf(path: str, is_animated: bool) -> None:
    bpy.ops.export_scene.gltf(
        filepath=path,
        export_format="GLB",
        use_selection=True,
        use_active_scene=True,
        export_all_influences=True,
        export_rest_position_armature=False,
        export_animations=is_animated,
        export_animation_mode="ACTIVE_ACTIONS",
        export_extras=True,  # author and licence
    )


def _fbx(path: str, is_animated: bool) -> None:
    bpy.ops.export_scene.fbx(
        filepath=path,
        use_selection=True,
        use_mesh_modifiers=False,
        use_custom_props=True,
        add_leaf_bones=False,
        mesh_smooth_type="FACE",
        bake_anim=is_animated,
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        path_mode="COPY",
        embed_textures=True,
    )


def _usd(path: str, is_animated: bool) -> None:
    # USD knows a pose only as an animation.
    if not is_animated:
        frame = bpy.context.scene.frame_current
        remember(bpy.context.scene, "frame_start", "frame_end")
        bpy.context.scene.frame_start = bpy.context.scene.frame_end = frame
    bpy.ops.wm.usd_export(
        filepath=path,
        selected_objects_only=True,
        export_animation=True,
        convert_world_material=False,
        relative_paths=True,
        **compat.usd_without_copying_textures(),
    )


def _obj(path: str, _is_animated: bool) -> None:
    bpy.ops.wm.obj_export(filepath=path, export_selected_objects=True, path_mode="RELATIVE")


def _copy_textures(meshes: Sequence[Object], folder: Path) -> None:
    """Into a folder of the export's own, where two assets' `diffuse.png` cannot overwrite each other."""
    trees = [slot.material.node_tree for obj in meshes for slot in obj.material_slots if slot.material]
    images = [node.image for tree in trees if tree for node in tree.nodes if node.type == "TEX_IMAGE" and node.image]
    for image in dict.fromkeys(images):
        if source := _file_of(image):
            folder.mkdir(exist_ok=True)
            copy = folder / f"{file_name(source.stem)}{source.suffix}"
            while copy.exists():
                copy = copy.with_stem(f"{copy.stem}_")
            shutil.copyfile(source, copy)
            assign(image, filepath_raw=str(copy))


def _file_of(image: Image) -> Path | None:
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    return path if image.source == "FILE" and path.is_file() else None
