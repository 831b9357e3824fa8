"""Blender's own exporters, with the settings that keep a character whole."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.budgets.limits import LIMITS
from ...core.budgets.shape_normals import with_shape_normals
from ...core.common.errors import FileError, listing
from ...core.common.export_settings import ExportSettings
from ...core.common.names import file_name, unused_name
from ...core.common.report import note, warn
from ...core.formats.fbx import FBX_UNITS_PER_METRE, finished_fbx
from ...core.formats.glb import finished_glb
from ...core.formats.usdc import with_rest_pose
from ...core.model.clips import Clip
from ..blender import compat
from ..blender.images import file_of
from ..character.characters import Character
from .budgets import report_counts, within_budget
from .engine_copies import EngineCopy, engine_copy, play_clip
from .engine_materials import simplify_materials
from .texture_files import Textures

_WITH_TEXTURE_FOLDER = (".obj", ".usdc")  # the other formats embed their textures


def export_for_engine(character: Character, path: Path, settings: ExportSettings) -> None:
    suffix = path.suffix.lower()
    per_metre = FBX_UNITS_PER_METRE if suffix == ".fbx" else 1
    with (
        tempfile.TemporaryDirectory() as temporary_folder,
        engine_copy(
            character,
            per_metre,
            settings.max_weights,
            animated=suffix != ".obj",
            y_up=suffix == ".fbx",
            neutral=bool(settings.engine),
        ) as copy,
    ):
        texture_folder = Path(temporary_folder)
        if suffix in _WITH_TEXTURE_FOLDER:
            texture_folder = path.with_name(f"{path.stem.replace(' ', '_')}_textures")
        textures = Textures(texture_folder, suffix, settings.texture_size)
        if budget := LIMITS.get(settings.budget):
            copy, cut_out_names = within_budget(copy, budget, textures)
        else:
            cut_out_names = simplify_materials(copy.meshes, textures)

        written = path.with_suffix(suffix)  # exporters give the extension in lower case
        _EXPORTERS[suffix](copy, written)
        if suffix == ".glb":
            written.write_bytes(finished_glb(written.read_bytes(), copy.pose, copy.clips, cut_out_names))
        written.replace(path)
        if budget:
            report_counts(copy, budget, [path, *path.parent.glob("*_textures/*")])


def save_blend(path: Path) -> None:
    """Save a copy of the open file with its textures packed, so that it can travel."""
    for image in bpy.data.images:
        if file_of(image) and not image.packed_file:
            image.pack()
    _run(bpy.ops.wm.save_as_mainfile, path, copy=True, compress=True, relative_remap=False)


def _run(operator: Any, path: Path, **options: object) -> None:
    try:
        operator(filepath=str(path), **options)
    except AttributeError:
        raise FileError(path, f"this Blender has no exporter for {path.suffix}, or it is switched off.") from None
    except RuntimeError as error:
        traceback = str(error).partition("\nLocation:")[0]
        cause = traceback.strip().splitlines()[-1]
        raise FileError(path, f"Blender could not write it: {cause}") from None


def _gltf(copy: EngineCopy, path: Path) -> None:
    _run(
        bpy.ops.export_scene.gltf,
        path,
        export_format="GLB",
        use_active_scene=True,
        export_all_influences=True,
        export_rest_position_armature=False,
        export_animations=False,
        export_morph_normal=not copy.sparse_normals,
        export_extras=True,  # author and licence
    )
    if copy.sparse_normals:
        path.write_bytes(with_shape_normals(path.read_bytes()))


def _fbx(copy: EngineCopy, path: Path) -> None:
    old_names = {obj: obj.name for obj in copy.meshes.values()}
    for obj in (copy.top, *copy.meshes.values()):
        if obj.name in copy.pose.bones:  # engines tell nodes apart by name
            obj.name += "_mesh" if obj.type == "MESH" else "_rig"
    _run(
        bpy.ops.export_scene.fbx,
        path,
        use_mesh_modifiers=False,
        use_custom_props=True,
        add_leaf_bones=False,
        mesh_smooth_type="FACE",
        bake_anim=False,
        path_mode="COPY",
        embed_textures=True,
    )
    clips = [replace(clip, keys={obj.name: clip.keys[old] for obj, old in old_names.items()}) for clip in copy.clips]
    path.write_bytes(finished_fbx(path.read_bytes(), copy.top.name, copy.pose, clips))


def _usd(copy: EngineCopy, path: Path) -> None:
    """Write each clip to a file of its own, since a USD file has one timeline. A pose is a clip of one frame."""
    first_clip, *other_clips = copy.clips or [copy.pose]
    _usd_clip(copy, first_clip, path)
    other_stems: list[str] = []
    for clip in other_clips:
        stem = unused_name(f"{path.stem}.{file_name(clip.name)}", other_stems)
        other_stems.append(stem)
        _usd_clip(copy, clip, path.with_stem(stem))
    if other_stems:
        file_names = [f"{stem}.usdc" for stem in other_stems]
        note(f"A .usdc holds one clip, so the others are beside it: {listing(file_names)}.")


def _usd_clip(copy: EngineCopy, clip: Clip, path: Path) -> None:
    play_clip(copy, clip)
    scene = bpy.context.scene
    scene.frame_start = 0
    scene.frame_end = len(clip.seconds) - 1
    _run(
        bpy.ops.wm.usd_export,
        path,
        export_animation=True,
        convert_world_material=False,
        relative_paths=True,
        **compat.usd_without_copying_textures(),
    )
    if copy.clips and clip.bones:
        _rest_usd_skeleton(copy, clip, path)


def _rest_usd_skeleton(copy: EngineCopy, clip: Clip, path: Path) -> None:
    names = copy.top.data.bones.keys()  # in the file's order
    first_frame = np.array([clip.bones[name].matrices[0] for name in names])
    rest = np.array([copy.pose.bones[name].matrices[0] for name in names])
    if data := with_rest_pose(path.read_bytes(), first_frame, rest):
        path.write_bytes(data)
    else:
        warn(f"With this Blender, the skeleton of {path.name} rests in the first frame of its clip.")


def _obj(_copy: EngineCopy, path: Path) -> None:
    _run(bpy.ops.wm.obj_export, path, path_mode="RELATIVE")


_EXPORTERS = {".glb": _gltf, ".fbx": _fbx, ".usdc": _usd, ".obj": _obj}
