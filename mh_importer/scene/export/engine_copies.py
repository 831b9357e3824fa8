"""A plain copy of a character, which every exporter and engine understands.

Its bones have no constraints, its nodes have no scale, and what the masks hide is really gone: Blender's exporters
drop shape keys when they apply a Mask modifier.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress

import bmesh
import bpy
import numpy as np
from bpy.types import ID, Mesh, Object
from mathutils import Matrix

from ...core.common.arrays import Bools, Floats, flags, starts_of
from ...core.common.errors import MakeHumanError, listing
from ...core.common.names import HELPERS, blender_name
from ...core.common.records import record
from ...core.common.report import note, warn
from ...core.model.clips import Clip, local_transforms, rigid_part, transform_of
from ...core.model.mesh import SKIN_VERTICES
from ...core.model.weights import Weights, dense, normalized, only, single_group, strongest
from ..blender import compat
from ..blender.actions import CurveValues, Timing, add_curves, bone_path
from ..blender.bone_references import copy_custom_properties
from ..blender.meshes import as_bmesh
from ..blender.modes import editing_bones, temporary_scene
from ..blender.objects import (
    deform_by,
    holding_bone,
    local_copy,
    new_object,
    relative_matrix,
    rendered_objects,
    units_per_metre,
)
from ..blender.shape_keys import keys_of, offsets_of, reshape_key
from ..blender.transaction import created, take_name, transaction
from ..blender.vertex_groups import read_groups, write_weights
from ..character.armatures import bone_layout_of, place_bones, rig_bones_of
from ..character.characters import Character, is_body, is_skinned, is_whole
from ..character.rigify_bones import deform_parents, is_rigify
from ..storage import stored
from ..storage.bindings import PREFIX
from .sampling import Sample, samples_of

USUAL_WEIGHTS = 4


@record
class EngineCopy:
    top: Object  # the rig, or else the body
    meshes: dict[Object, Object]  # by their originals
    pose: Clip
    clips: list[Clip]


@contextmanager
def engine_copy(character: Character, per_metre: float, max_weights: int, animated: bool) -> Iterator[EngineCopy]:
    """For the block, the context's scene holds just the copy, which bears the originals' names."""
    rig, carrier = character.rig, character.rig or character.body
    sources = _sources(character)
    parents = {} if not rig else deform_parents(rig) if is_rigify(rig) else rig_bones_of(rig).parents
    now, *actions = samples_of(carrier, list(parents), sources, animated)
    to_units = np.diag([per_metre / units_per_metre()] * 3 + [1])
    baked = np.linalg.inv(rigid_part(to_units @ now.world[0])) @ to_units @ now.world[0]
    if abs(np.linalg.det(baked)) < 1e-18:
        raise MakeHumanError(f"{carrier.name} is scaled to nothing, and cannot be exported.")
    places = {obj: relative_matrix(obj, carrier) for obj in sources}
    compat.refresh_context()
    with temporary_scene() as scratch, transaction(keep=False):
        scratch.unit_settings.system, scratch.unit_settings.scale_length = "METRIC", 1 / per_metre
        top, meshes, most = rig and _plain_rig(rig, parents, baked), {}, 0
        for obj in sources:
            groups = read_groups(obj)
            if (hidden := _hidden_vertices(obj, groups)).all():
                continue
            weights, place = _skinning(obj, rig, groups, places[obj], dict(zip(parents, now.deforms[0], strict=True)))
            weights = normalized(strongest(weights, max_weights or len(parents)), len(hidden), None)
            most = max(most, np.bincount(weights.vertex[~hidden[weights.vertex]]).max(initial=0))
            copy = meshes[obj] = _plain_mesh(obj, groups, weights, hidden, baked @ place)
            copy.parent, top = top, top or copy
            if len(weights.vertex):
                deform_by(copy, top)
        if not top:
            raise MakeHumanError(f"Nothing of {carrier.name} is enabled for rendering, so there is nothing to export.")
        if animated and most > USUAL_WEIGHTS and not max_weights:
            note(f"Vertices have up to {most} weights; some engines read only four bones each. See Max Weights.")
        pose, *clips = (_clip(sample, top, meshes, parents, to_units, baked) for sample in (now, *actions))
        copy = EngineCopy(top, meshes, pose, clips)
        _show(copy)
        yield copy


def _sources(character: Character) -> list[Object]:
    """A character whose whole collection is switched off is exported all the same."""
    rig, rendered = character.rig, rendered_objects()
    held = [obj for obj in bpy.context.scene.objects if rig and obj.constraints and holding_bone(obj, rig)]
    meshes = dict.fromkeys(
        filter(None, [character.body, *character.attached, *(obj for obj in held if obj.type == "MESH")])
    )
    others = rendered.intersection([*(rig or character.body).children_recursive, *held])
    if lost := sorted(obj.name for obj in others if obj.type in ("CURVE", "CURVES", "SURFACE", "META", "FONT")):
        warn(f"Only meshes are exported. Convert these to have them too: {listing(lost)}.")
    return [obj for obj in meshes if obj in rendered] or [obj for obj in meshes if not obj.hide_render]


def play_clips(copy: EngineCopy, clips: Sequence[Clip]) -> list[int]:
    """One after the other from frame 0 on. Gives the first frame of each."""
    counts = np.array([len(clip.seconds) for clip in clips])
    every = [_tracks(copy, clip) for clip in clips]
    for block, original_names in every[0].items():
        action = created(bpy.data.actions.new(name := blender_name(clips[0].name)))
        take_name(action, bpy.data.actions[name])
        rows = zip(original_names, zip(*(each[block] for each in every), strict=True), strict=True)
        tracks = [replace(first, values=np.concatenate([part.values for part in parts])) for first, parts in rows]
        add_curves(action, slot := compat.new_slot(action, block), tracks, Timing(np.arange(float(counts.sum()))))
        compat.use_action(block.animation_data_create(), action, slot)
    bpy.context.scene.frame_set(0)
    return starts_of(counts).tolist()


def _tracks(copy: EngineCopy, clip: Clip) -> dict[ID, list[CurveValues]]:
    """The top object's come last, so that its action ends up with the clip's name."""
    tracks = {
        obj.data.shape_keys: [
            CurveValues(key.path_from_id("value"), "Keys", values[name][:, None]) for name, key in keys_of(obj).items()
        ]
        for obj in copy.meshes.values()
        if (values := clip.keys[obj.name])
    }
    moves = {"": clip.place}
    for name, move in clip.bones.items():
        bone = copy.top.data.bones[name]
        rest = bone.parent.matrix_local.inverted() @ bone.matrix_local if bone.parent else bone.matrix_local
        moves[f"{bone_path(name)}."] = transform_of(np.array(rest.inverted()) @ move.matrices)
    tracks[copy.top] = [
        CurveValues(start + name, "Moves", values)
        for start, move in moves.items()
        for name, values in (
            ("location", move.locations),
            ("rotation_quaternion", move.quaternions),
            ("scale", move.scales),
        )
    ]
    return tracks


def _show(copy: EngineCopy) -> None:
    copy.top.rotation_mode = "QUATERNION"
    for block, tracks in _tracks(copy, copy.pose).items():
        for track in tracks:
            owner, _, name = track.path.rpartition(".")
            setattr(block.path_resolve(owner) if owner else block, name, track.values[0].squeeze().tolist())
    bpy.context.view_layer.update()


def _clip(
    sample: Sample,
    top: Object,
    meshes: Mapping[Object, Object],
    parents: Mapping[str, str | None],
    to_units: Floats,
    baked: Floats,
) -> Clip:
    rest, unbaked = (
        np.reshape([top.data.bones[name].matrix_local for name in parents], (-1, 4, 4)),
        np.linalg.inv(baked),
    )
    bones = local_transforms(baked @ sample.deforms @ (unbaked @ rest), parents)
    keys = {copy.name: sample.keys[obj] for obj, copy in meshes.items()}
    return Clip(sample.name, sample.seconds, transform_of(to_units @ sample.world @ unbaked), bones, keys)


def _namesake(obj: Object, data: ID) -> Object:
    copy = new_object(obj.name, data, [bpy.context.scene.collection])
    copy_custom_properties(obj, copy)
    for original, duplicate in ((obj, copy), (obj.data, data)):
        take_name(duplicate, original)
        strip_records(duplicate)
    return copy


def strip_records(block: ID) -> None:
    """They are of no use elsewhere, and name paths on this machine."""
    for key in [key for key in block.keys() if key.startswith(stored.KEY) or key == "mh_face"]:
        del block[key]


def _plain_rig(rig: Object, parents: Mapping[str, str | None], baked: Floats) -> Object:
    copy = _namesake(rig, created(bpy.data.armatures.new("Rig")))
    with editing_bones(copy) as bones:
        made = {name: bones.new(name) for name in parents}
        place_bones(
            made, replace(bone_layout_of(rig), names=rig.data.bones.keys()).subset(list(parents)).transformed(baked)
        )
        for name, parent in parents.items():
            made[name].parent = made.get(parent or "")
    return copy


def _hidden_vertices(obj: Object, groups: Weights) -> Bools:
    count = len(obj.data.vertices)
    hidden = np.arange(count) >= SKIN_VERTICES if is_body(obj) and is_whole(obj) else np.zeros(count, bool)
    masks = [each for each in obj.modifiers if each.type == "MASK" and each.show_render and each.mode == "VERTEX_GROUP"]
    # The helpers go even where a join has lost their modifier.
    rules = [(HELPERS, 0.5, True), *((mask.vertex_group, mask.threshold, mask.invert_vertex_group) for mask in masks)]
    for group, threshold, hides_members in (rule for rule in rules if rule[0] in groups.names):
        inside = (groups.group == groups.names.index(group)) & (groups.weight > threshold)
        hidden |= flags(groups.vertex[inside], count) == hides_members
    return hidden


def _skinning(
    obj: Object, rig: Object, groups: Weights, place: Floats, moves: Mapping[str, Floats]
) -> tuple[Weights, Floats]:
    """The weights, and the mesh's place at rest. A prop on a bone is weighted to that, or to the nearest."""
    if rig and (is_skinned(obj) or obj.parent_type == "ARMATURE"):
        return only(groups, [name for name in moves if rig.data.bones[name].use_deform]), place
    if not (moves and (bone := rig.data.bones.get(holding_bone(obj, rig)))):
        return only(groups, ()), place
    bones = rig.data.bones
    gaps = {
        name: (bones[name].head_local - bone.head_local).length + (bones[name].tail_local - bone.tail_local).length
        for name in moves
    }
    name = bone.name if bone.name in moves else min(gaps, key=gaps.__getitem__)
    return single_group(name, np.arange(len(obj.data.vertices))), np.linalg.pinv(moves[name]) @ place


def _plain_mesh(obj: Object, groups: Weights, weights: Weights, hidden: Bools, matrix: Floats) -> Object:
    for modifier in (each for each in obj.modifiers if each.type not in ("ARMATURE", "MASK")):
        note(f"The modifier {modifier.name} of {obj.name} is not part of the export.")
    copy = _namesake(obj, mesh := local_copy(obj.data))
    for name in [name for name in mesh.attributes.keys() if name.startswith(PREFIX)]:
        mesh.attributes.remove(mesh.attributes[name])
    if mesh.shape_keys:
        mesh.shape_keys.animation_data_clear()
    for name, key in keys_of(copy).items():
        if key.vertex_group in groups.names or key.relative_key != mesh.shape_keys.reference_key:
            shares = (
                dense(groups, [key.vertex_group], np.arange(len(hidden))) if key.vertex_group in groups.names else 1
            )
            key.relative_key, key.vertex_group = mesh.shape_keys.reference_key, ""
            reshape_key(key, offsets_of(keys_of(obj)[name]) * shares)
        key.mute = False
    copy.vertex_groups.clear()
    write_weights(copy, weights)
    _delete_vertices(mesh, hidden)
    mesh.transform(Matrix(matrix.tolist()), shape_keys=True)
    if np.linalg.det(matrix) < 0:
        mesh.flip_normals()
    return copy


def _delete_vertices(mesh: Mesh, hidden: Bools) -> None:
    if hidden.any():
        with as_bmesh(mesh) as edited:
            bmesh.ops.delete(edited, geom=list(compress(edited.verts, hidden)), context="VERTS")
            bmesh.ops.delete(edited, geom=[edge for edge in edited.edges if edge.is_wire], context="EDGES")
