"""Copies of an armature and of its meshes, with nothing on them that only Blender understands."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import bmesh
import bpy
import numpy as np
from bpy.types import ID, Bone, Mesh, Object
from mathutils import Matrix

from ...core.common.arrays import Bools, Floats, mask_of
from ...core.common.names import HELPERS
from ...core.common.report import note, warn
from ...core.model.mesh import SKIN_VERTICES
from ...core.model.weights import Weights, dense, only_groups, single_group
from ..blender.bone_references import copy_custom_properties
from ..blender.meshes import as_bmesh
from ..blender.modes import editing_bones
from ..blender.objects import holding_bone, local_copy, new_object
from ..blender.shape_keys import keys_of, offsets_of, reshape_key
from ..blender.transaction import claim_name, created
from ..blender.vertex_groups import write_weights
from ..character.armatures import bone_layout_of, place_bones
from ..character.characters import is_body, is_skinned, is_whole
from ..storage import stored
from ..storage.bindings import PREFIX
from ..storage.versions import FACE_SLIDERS
from .applied_modifiers import left_out_modifiers

_HELPER_THRESHOLD = 0.5  # the weight above which a vertex counts as one of the helpers


def plain_rig(rig: Object, parents: Mapping[str, str | None], matrix: Floats) -> Object:
    """A new armature with just the bones in `parents`, and with `matrix` applied to them."""
    copy = _object_named_like(rig, created(bpy.data.armatures.new("Rig")))
    with editing_bones(copy) as edit_bones:
        new_bones = {name: edit_bones.new(name) for name in parents}
        layout = replace(bone_layout_of(rig), names=rig.data.bones.keys())  # under the current names
        place_bones(new_bones, layout.subset(list(parents)).transformed(matrix))
        for name, parent in parents.items():
            if parent in new_bones:
                new_bones[name].parent = new_bones[parent]
    return copy


def plain_mesh(obj: Object, source: Object, groups: Weights, weights: Weights, hidden: Bools, matrix: Floats) -> Object:
    """A copy without modifiers and hidden vertices, with `weights` in place of its `groups` and `matrix` applied.

    The mesh is that of `source`, which is `obj` with such modifiers applied as can be.
    """
    for modifier in left_out_modifiers(obj):
        tell = note if modifier.type == "SUBSURF" else warn  # a saved character may ask for that one
        tell(f"The modifier {modifier.name} of {obj.name} is not part of the export.")
    mesh = local_copy(source.data)
    copy = _object_named_like(obj, mesh)
    for name in mesh.attributes.keys():
        if name.startswith(PREFIX):
            mesh.attributes.remove(mesh.attributes[name])
    if mesh.shape_keys:
        _simplify_shape_keys(copy, source, groups)
    copy.vertex_groups.clear()
    write_weights(copy, weights)
    _delete_vertices(mesh, hidden)
    mesh.transform(Matrix(matrix.tolist()), shape_keys=True)
    if np.linalg.det(matrix) < 0:
        mesh.flip_normals()
    return copy


def strip_records(block: ID) -> None:
    """Remove the add-on's custom properties. They are of no use elsewhere, and name paths on this machine."""
    for key in list(block.keys()):
        if key.startswith(stored.KEY) or key == FACE_SLIDERS:
            del block[key]


def hidden_vertices(obj: Object, groups: Weights) -> Bools:
    """Per vertex, whether it is a helper or a Mask modifier hides it in renders."""
    count = len(obj.data.vertices)
    hidden = np.zeros(count, bool)
    if is_body(obj) and is_whole(obj):
        hidden[SKIN_VERTICES:] = True
    if HELPERS in groups.names:  # they go even where a join has lost their modifier
        hidden |= _members(groups, HELPERS, _HELPER_THRESHOLD, count)
    for modifier in obj.modifiers:
        is_mask = modifier.type == "MASK" and modifier.show_render and modifier.mode == "VERTEX_GROUP"
        if is_mask and modifier.vertex_group in groups.names:
            members = _members(groups, modifier.vertex_group, modifier.threshold, count)
            hidden |= members if modifier.invert_vertex_group else ~members
    return hidden


def skinning_of(
    obj: Object, rig: Object, groups: Weights, mesh_to_rig: Floats, deforms: Mapping[str, Floats]
) -> tuple[Weights, Floats]:
    """A mesh's weights on the exported bones, and its `mesh_to_rig` at rest. `deforms` has each such bone's pose.

    A prop that hangs on a bone is weighted to that, or to the nearest that is exported.
    """
    if rig and (is_skinned(obj) or obj.parent_type == "ARMATURE"):
        deforming = [name for name in deforms if rig.data.bones[name].use_deform]
        return only_groups(groups, deforming), mesh_to_rig

    holder = rig.data.bones.get(holding_bone(obj, rig)) if deforms else None
    if not holder:
        return only_groups(groups, ()), mesh_to_rig
    bone_name = holder.name
    if bone_name not in deforms:
        bone_name = min(deforms, key=lambda name: _bone_distance(rig.data.bones[name], holder))
    weights = single_group(bone_name, np.arange(len(obj.data.vertices)))
    return weights, np.linalg.pinv(deforms[bone_name]) @ mesh_to_rig


def _bone_distance(bone: Bone, other: Bone) -> float:
    return (bone.head_local - other.head_local).length + (bone.tail_local - other.tail_local).length


def _members(groups: Weights, name: str, threshold: float, vertex_count: int) -> Bools:
    """Per vertex, whether its weight in a group is above the threshold."""
    entries = (groups.group == groups.names.index(name)) & (groups.weight > threshold)
    return mask_of(groups.vertex[entries], vertex_count)


def _object_named_like(original: Object, data: ID) -> Object:
    """A new object for `data`, with the original's names and the user's custom properties."""
    copy = new_object(original.name, data, [bpy.context.scene.collection])
    copy_custom_properties(original, copy)
    claim_name(copy, original)
    strip_records(copy)
    claim_name(data, original.data)
    strip_records(data)
    return copy


def _simplify_shape_keys(copy: Object, original: Object, groups: Weights) -> None:
    """Make each key an offset from the basis, with no driver and with its vertex group applied."""
    shape_keys = copy.data.shape_keys
    shape_keys.animation_data_clear()
    for name, key in keys_of(copy).items():
        has_group = key.vertex_group in groups.names
        if has_group or key.relative_key != shape_keys.reference_key:
            offsets = offsets_of(keys_of(original)[name])
            if has_group:
                offsets = offsets * dense(groups, [key.vertex_group], np.arange(len(offsets)))
            key.relative_key = shape_keys.reference_key
            key.vertex_group = ""
            reshape_key(key, offsets)
        key.mute = False


def _delete_vertices(mesh: Mesh, hidden: Bools) -> None:
    if not hidden.any():
        return
    with as_bmesh(mesh) as edited:
        bmesh.ops.delete(edited, geom=list(compress(edited.verts, hidden)), context="VERTS")
        loose_edges = [edge for edge in edited.edges if edge.is_wire]
        bmesh.ops.delete(edited, geom=loose_edges, context="EDGES")
