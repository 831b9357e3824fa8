"""A copy of a mesh with its Mirror and Solidify modifiers applied. Blender refuses that if there are shape keys."""

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh, Modifier, Object
from mathutils import Matrix

from ...core.common.arrays import Bools, Floats, transformed, transformed_vectors
from ...core.common.records import record
from ..blender.meshes import as_bmesh, basis_points, key_points, read_attribute, set_key_points, write_attribute
from ..blender.modes import temporary_scene
from ..blender.objects import local_copy, new_object, relative_matrix
from ..blender.transaction import transaction
from ..character.characters import is_body
from ..looks.smoothing import is_smoothing

_APPLIED_TYPES = ("MIRROR", "SOLIDIFY")
_HARMLESS_TYPES = ("ARMATURE", "MASK", "COLLISION")  # exports have their effect, or they have none on the mesh
# Modifiers hand a vertex's attributes on to the vertices that they make of it.
_OLD_POINTS = "export old points"
_IS_IMAGE = "export is image"
_OFFSETS = "export offsets {}"


@record
class Applied:
    obj: Object  # a copy, or the original if there was nothing to apply
    is_image: Bools  # per vertex, whether a Mirror modifier made it


def left_out_modifiers(obj: Object) -> list[Modifier]:
    """The modifiers that renders show and exports do not."""
    applied = _modifiers_to_apply(obj)
    rendered = [modifier for modifier in obj.modifiers if modifier.show_render and not is_smoothing(modifier)]
    return [modifier for modifier in rendered if modifier.type not in _HARMLESS_TYPES and modifier not in applied]


def with_modifiers_applied(obj: Object) -> Applied:
    """The copy keeps its shape keys, weights and attributes, and lasts until the transaction is rolled back."""
    is_image = np.zeros(len(obj.data.vertices), bool)
    modifiers = _modifiers_to_apply(obj)
    if not modifiers:
        return Applied(obj, is_image)

    copy = _copy_with_mesh(obj)
    keys = list(obj.data.shape_keys.key_blocks) if obj.data.shape_keys else []
    offsets = [key_points(key) - basis_points(obj) for key in keys]
    with temporary_scene(), transaction(keep=False):
        draft = _lone_draft(obj, modifiers)
        for modifier in draft.modifiers:
            offsets, is_image = _apply(draft, modifier, offsets, is_image)
        _replace_geometry(copy.data, draft.data)
        points = basis_points(draft)
    for index, key_offsets in enumerate(offsets):
        set_key_points(copy.data.shape_keys.key_blocks[index], points + key_offsets)
    return Applied(copy, is_image)


def _modifiers_to_apply(obj: Object) -> list[Modifier]:
    if is_body(obj):  # its helpers are known by their vertex numbers
        return []
    return [modifier for modifier in obj.modifiers if modifier.type in _APPLIED_TYPES and modifier.show_render]


def _copy_with_mesh(obj: Object) -> Object:
    mesh = local_copy(obj.data)  # first, since a rollback must delete the object before its mesh
    copy = local_copy(obj)
    copy.data = mesh
    return copy


def _lone_draft(obj: Object, modifiers: list[Modifier]) -> Object:
    """A copy with only these modifiers, switched off, that shows its basis.

    It depends on nothing of the artist's, since evaluating a rig would undo what is not keyed.
    """
    draft = _copy_with_mesh(obj)
    draft.parent = None
    draft.hide_viewport = False
    draft.constraints.clear()
    draft.animation_data_clear()
    if draft.data.shape_keys:
        draft.data.shape_keys.animation_data_clear()
        draft.active_shape_key_index = 0
        draft.show_only_shape_key = True

    collection = bpy.context.scene.collection
    names = [modifier.name for modifier in modifiers]
    for modifier in list(draft.modifiers):
        if modifier.name not in names:
            draft.modifiers.remove(modifier)
            continue
        modifier.show_viewport = False
        if modifier.type == "MIRROR" and modifier.mirror_object:
            plane = new_object("Mirror", None, [collection])
            plane.parent = draft
            plane.matrix_basis = Matrix(relative_matrix(modifier.mirror_object, obj).tolist())
            modifier.mirror_object = plane
    collection.objects.link(draft)
    return draft


def _apply(draft: Object, modifier: Modifier, offsets: list[Floats], is_image: Bools) -> tuple[list[Floats], Bools]:
    """Apply one modifier to the draft. Gives the shape keys' offsets and `is_image` for the new vertices."""
    mesh = draft.data
    with transaction(keep=False):  # which takes the attributes off again
        write_attribute(mesh, _OLD_POINTS, "FLOAT_VECTOR", basis_points(draft))
        write_attribute(mesh, _IS_IMAGE, "FLOAT", is_image.astype("f4"))
        for index, key_offsets in enumerate(offsets):
            write_attribute(mesh, _OFFSETS.format(index), "FLOAT_VECTOR", key_offsets)
        modifier.show_viewport = True
        _replace_geometry(mesh, draft.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)
        modifier.show_viewport = False
        old_points = read_attribute(mesh, _OLD_POINTS)
        is_image = read_attribute(mesh, _IS_IMAGE) > 0
        offsets = [read_attribute(mesh, _OFFSETS.format(index)) for index in range(len(offsets))]
    if modifier.type != "MIRROR":
        return offsets, is_image

    # A vertex that has changed sides is a mirror image, and so must its offsets be.
    to_mesh = np.array(modifier.mirror_object.matrix_basis) if modifier.mirror_object else np.eye(4)
    to_mirror = np.linalg.pinv(to_mesh)
    has_crossed = transformed(to_mirror, old_points) * transformed(to_mirror, basis_points(draft)) < 0
    has_crossed &= np.array(modifier.use_axis)
    signs = np.where(has_crossed, -1, 1)
    offsets = [transformed_vectors(to_mesh, transformed_vectors(to_mirror, each) * signs) for each in offsets]
    return offsets, is_image | has_crossed.any(axis=1)


def _replace_geometry(mesh: Mesh, source: Mesh) -> None:
    """The mesh keeps its records and materials, and its shape keys lose only their points."""
    with as_bmesh(mesh) as geometry:
        old_vertices = list(geometry.verts)
        geometry.from_mesh(source)  # first, or the new vertices would fill the old ones' places in another order
        bmesh.ops.delete(geometry, geom=old_vertices, context="VERTS")
    mesh.update()
