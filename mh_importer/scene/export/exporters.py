"""Blender's own exporters, with the settings that keep a character whole."""

import tempfile
from pathlib import Path
from typing import Any

import bpy

from ...core.common.errors import FileError, listing
from ...core.common.names import file_name, unused_name
from ...core.common.report import note
from ...core.formats.glb import finished_glb
from ..blender import compat
from ..blender.images import file_of
from ..character.characters import Character
from .engine_copies import EngineCopy, engine_copy, play_clips
from .engine_materials import simplify_materials


def export_for_engine(character: Character, path: Path, max_weights: int) -> None:
    suffix = path.suffix.lower()
    # FBX counts in centimetres, and any other unit would become a scale on the rig.
    with (
        tempfile.TemporaryDirectory() as scratch,
        engine_copy(character, 100 if suffix == ".fbx" else 1, max_weights, animated=suffix != ".obj") as copy,
    ):
        beside = path.with_name(f"{path.stem.replace(' ', '_')}_textures")
        cut_out = simplify_materials(copy.meshes, beside if suffix in (".obj", ".usdc") else Path(scratch), suffix)
        # Exporters give the extension in lower case.
        _EXPORTERS[suffix](copy, written := path.with_suffix(suffix))
        if suffix == ".glb":
            written.write_bytes(finished_glb(written.read_bytes(), copy.pose, copy.clips, cut_out))
        written.replace(path)


def save_blend(path: Path) -> None:
    """With the textures packed, so that the file can travel."""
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
        cause = str(error).partition("\nLocation:")[0].strip().splitlines()[-1]
        raise FileError(path, f"Blender could not write it: {cause}") from None


def _gltf(_copy: EngineCopy, path: Path) -> None:
    _run(
        bpy.ops.export_scene.gltf,
        path,
        export_format="GLB",
        use_active_scene=True,
        export_all_influences=True,
        export_rest_position_armature=False,
        export_animations=False,
        export_extras=True,  # author and licence
    )


def _fbx(copy: EngineCopy, path: Path) -> None:
    """The exporter makes a take of each NLA strip, with all else that moves on those frames."""
    if copy.clips:
        starts, animation = play_clips(copy, [copy.pose, *copy.clips]), copy.top.animation_data
        for clip, start in zip(copy.clips, starts[1:], strict=True):
            strip = animation.nla_tracks.new().strips.new(clip.name, start, animation.action)
            compat.use_action(strip, *compat.action_in_use(animation))
            strip.name, strip.action_frame_start, strip.action_frame_end = (
                clip.name,
                start,
                start + len(clip.seconds) - 1,
            )
    for obj in copy.meshes.values():
        if obj.name in copy.pose.bones:  # engines tell nodes apart by name
            obj.name += "_mesh"
        for modifier in obj.modifiers:
            modifier.show_viewport = False  # or Blender would deform the mesh on each frame
    _run(
        bpy.ops.export_scene.fbx,
        path,
        use_mesh_modifiers=False,
        use_custom_props=True,
        add_leaf_bones=False,
        mesh_smooth_type="FACE",
        bake_anim=bool(copy.clips),
        bake_anim_use_all_actions=False,
        bake_anim_simplify_factor=0.01,
        path_mode="COPY",
        embed_textures=True,
    )


def _usd(copy: EngineCopy, path: Path) -> None:
    """A stage has one timeline, so each further clip gets a file of its own. A pose is a clip of one frame."""
    scene, names = bpy.context.scene, [path.stem.lower()]
    for index, clip in enumerate(copy.clips or [copy.pose]):
        name = unused_name(f"{path.stem}.{file_name(clip.name)}", names) if index else path.stem
        names.append(name)
        play_clips(copy, [clip])
        scene.frame_start, scene.frame_end = 0, len(clip.seconds) - 1
        options = {"export_animation": True, "convert_world_material": False, "relative_paths": True}
        _run(bpy.ops.wm.usd_export, path.with_stem(name), **options, **compat.usd_without_copying_textures())
    if names[2:]:
        note(f"A .usdc holds one clip, so the others are beside it: {listing([f'{name}.usdc' for name in names[2:]])}.")


def _obj(_copy: EngineCopy, path: Path) -> None:
    _run(bpy.ops.wm.obj_export, path, path_mode="RELATIVE")


_EXPORTERS = {".glb": _gltf, ".fbx": _fbx, ".usdc": _usd, ".obj": _obj}
