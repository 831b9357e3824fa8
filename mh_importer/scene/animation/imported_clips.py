"""The clips of an .fbx, a .glb or a .gltf, as motion capture."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Object
from mathutils import Matrix

from ...core.common import limits
from ...core.common.errors import FileError, listing, located
from ...core.common.names import unused_name
from ...core.common.report import collecting, progress, warn
from ...core.formats.bvh import Bvh
from ...core.formats.text import read_bytes
from ...core.poses.anatomy import find_anatomy
from ...core.poses.captures import capture_of
from ...core.poses.sampled_skeletons import SampledSkeleton, as_bvh, with_likely_lengths
from ..blender import compat
from ..blender.actions import playing_curves
from ..blender.data_paths import bone_path, bone_path_in
from ..blender.importers import imported
from .source_armatures import playing_frames, sample_body

_Clips = dict[str, dict[Object, tuple[Action, Any]]]  # by name: each object's action and its slot

_FBX_LAYER = re.compile(r"(?i)\|[^|]*layer[\s\d.]*$")
_FBX_Z_UP = b"UpAxisS\3\0\0\0intS\7\0\0\0IntegerS\0\0\0\0I\2"  # the setting, as a binary file spells it


def read_clips(path: Path) -> dict[str, Bvh]:
    """By the names that their actions get. The first is one that moves, if any does."""
    data = read_bytes(path, limit=limits.ANIMATION_BYTES)
    is_fbx = path.suffix.lower() == ".fbx"
    old_actions = set(bpy.data.actions)
    with imported(path, data) as objects:
        if is_fbx:
            actions = sorted(set(bpy.data.actions) - old_actions, key=lambda action: action.session_uid)
            clips = _fbx_clips(objects, actions)
        else:
            clips = _gltf_clips(objects)
        limits.enforce(path, len(clips), limits.CLIPS, "clips")
        samples = _human_samples(path, objects, clips)

    names = [name for name, sampled in samples.items() if not sampled.is_blank]
    if len(names) == 1:  # beside which exporters often put the rest pose, as "Take 001"
        samples = {path.stem: samples[names[0]]}
    moving_first = sorted(samples, key=lambda name: not samples[name].moves)
    return {name: as_bvh(samples[name], is_z_up=is_fbx and _FBX_Z_UP in data) for name in moving_first}


def _gltf_clips(objects: Sequence[Object]) -> _Clips:
    """The importer stashes each clip on tracks of its name, the first on top."""
    clips: _Clips = {}
    for obj in objects:
        for track in reversed(obj.animation_data.nla_tracks if obj.animation_data else ()):
            clips.setdefault(track.name, {})[obj] = compat.action_in_use(track.strips[0])
    return clips


def _fbx_clips(objects: Sequence[Object], actions: Sequence[Action]) -> _Clips:
    """The importer calls an action `object|clip|layer`, and Blender's exporter calls a clip `object|action`."""
    clips: _Clips = {}
    longest_first = sorted(objects, key=lambda obj: -len(obj.name))
    for action in actions:
        owner = next(
            (obj for obj in longest_first if f"{obj.name}|".startswith(action.name[: len(obj.name) + 1])), None
        )
        if owner:
            name = _FBX_LAYER.sub("", action.name[len(owner.name) + 1 :]).rpartition("|")[2] or "Clip"
            taken = [other for other, playing in clips.items() if owner in playing]
            clips.setdefault(unused_name(name, taken), {})[owner] = (action, None)
    return clips


def _human_samples(path: Path, objects: Sequence[Object], clips: _Clips) -> dict[str, SampledSkeleton]:
    """The clips of the largest armature that moves and is a human's."""
    rigs = sorted((obj for obj in objects if obj.type == "ARMATURE"), key=lambda rig: -len(rig.data.bones))
    if not rigs:
        raise FileError(path, "it has no skeleton, and so no human.")
    for rig in rigs:
        _prepare(rig)
    moving = {}
    for rig in rigs:
        samples = _samples(path, rig, clips)
        if not all(sampled.is_blank for sampled in samples.values()):
            moving[rig.name] = samples
    if not moving:
        raise FileError(path, "it has no motion.")
    if len(moving) == 1:
        return next(iter(moving.values()))

    humans = [name for name, samples in moving.items() if any(map(_is_human, samples.values()))]
    chosen, *others = humans or list(moving)[:1]
    if others:
        cause = f"only {chosen} was read. For {listing(others)}, import the file with Blender and use Copy Motion."
        warn(located(path, cause))
    return moving[chosen]


def _prepare(rig: Object) -> None:
    """Take off the clip that the importer has put on, and let a Rigify rig be known for one again."""
    keyed = {bone_path_in(curve.data_path) for curve in playing_curves(rig)}
    for bone in rig.pose.bones:
        if bone_path(bone.name) in keyed:
            bone.matrix_basis = Matrix()
    bones = rig.data.bones
    if {"root", "torso", "ORG-spine", "DEF-spine"} <= set(bones.keys()):
        rig.data["rig_id"] = ""
        for bone in bones:
            bone.use_deform = bone.name.startswith("DEF-")


def _samples(path: Path, rig: Object, clips: _Clips) -> dict[str, SampledSkeleton]:
    carriers = [rig]
    while carriers[-1].parent:
        carriers.append(carriers[-1].parent)
    samples = {}
    joint_frames = 0
    for name in progress(list(clips)):
        for obj in carriers:
            compat.use_action(obj.animation_data_create(), *clips[name].get(obj, (None, None)))
            obj.animation_data.use_nla = False
        if any(playing_curves(obj) for obj in carriers):
            frames = playing_frames(path, rig)
            joint_frames += len(frames) * len(rig.data.bones)
            limits.enforce(path, joint_frames, limits.JOINT_FRAMES, "frames times joints")
            samples[name] = with_likely_lengths(sample_body(path, rig, frames))
    return samples


def _is_human(sampled: SampledSkeleton) -> bool:
    with collecting():  # what there is to say of it is said when it is played
        return bool(find_anatomy(capture_of(as_bvh(sampled))))
