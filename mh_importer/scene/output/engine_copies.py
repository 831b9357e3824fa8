"""Copies of a character's meshes in which what the masks hide is really gone.

Blender's exporters drop shape keys when they apply a Mask modifier.
"""

import bmesh
import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Bools, flags
from ...core.common.names import HELPERS
from ...core.common.report import note
from ...core.model.mesh import SKIN_VERTICES
from ...core.model.weights import MASK_PREFIX
from ..blender import compat
from ..blender.objects import show
from ..blender.shape_keys import keys_of, leaders_of
from ..blender.transaction import created, take_name
from ..blender.vertex_groups import read_groups
from ..parts.characters import Character, is_body, is_whole
from ..storage.bindings import PREFIX


def engine_copies(character: Character) -> list[Object]:
    """They bear the originals' names until the transaction is rolled back."""
    if character.rig:
        show(character.rig)
    copies: dict[Object, Object] = {}
    for obj in [*filter(None, [character.body]), *character.attached]:
        hidden = _hidden_vertices(obj)
        if not (obj.hide_render or hidden.all()):
            copy = copies[obj] = _bare_copy(obj)
            _delete_vertices(copy, hidden)
            _animate_like_leader(copy)
    for obj, copy in copies.items():
        if obj.parent in copies:
            copy.parent = copies[obj.parent]
            copy.matrix_parent_inverse = obj.matrix_parent_inverse
    return list(copies.values())


def _hidden_vertices(obj: Object) -> Bools:
    count = len(obj.data.vertices)
    hidden = np.arange(count) >= SKIN_VERTICES if is_body(obj) and is_whole(obj) else np.zeros(count, bool)
    masks = [each for each in obj.modifiers if each.type == "MASK" and each.show_render and each.mode == "VERTEX_GROUP"]
    # The helpers go even where a join has lost their modifier.
    rules = [(HELPERS, 0.5, True), *((mask.vertex_group, mask.threshold, mask.invert_vertex_group) for mask in masks)]
    if rules := [rule for rule in rules if rule[0] in obj.vertex_groups]:
        weights = read_groups(obj)
        for group, threshold, hides_members in rules:
            inside = (weights.group == weights.names.index(group)) & (weights.weight > threshold)
            hidden |= flags(weights.vertex[inside], count) == hides_members
    return hidden


def _bare_copy(obj: Object) -> Object:
    mesh = created(obj.data.copy())
    copy = created(obj.copy())
    for block in (copy, mesh):
        if block.override_library:
            block.make_local()
    copy.data, copy.hide_viewport, copy.hide_select = mesh, False, False
    for original, duplicate in ((obj, copy), (obj.data, mesh)):
        take_name(duplicate, original)
    copy.pop("mh_face", None)
    bpy.context.scene.collection.objects.link(copy)
    for modifier in [modifier for modifier in copy.modifiers if modifier.type != "ARMATURE"]:
        if modifier.type != "MASK":
            note(f"The modifier {modifier.name} of {copy.name} is not part of the export.")
        copy.modifiers.remove(modifier)
    for group in [group for group in copy.vertex_groups if group.name.startswith(MASK_PREFIX)]:
        copy.vertex_groups.remove(group)
    for name in [attribute.name for attribute in mesh.attributes if attribute.name.startswith(PREFIX)]:
        mesh.attributes.remove(mesh.attributes[name])
    return copy


def _delete_vertices(obj: Object, hidden: Bools) -> None:
    if not hidden.any():
        return
    mesh = bmesh.new()
    try:
        mesh.from_mesh(obj.data, use_shape_key=obj.data.shape_keys is not None)
        mesh.verts.ensure_lookup_table()
        bmesh.ops.delete(mesh, geom=[mesh.verts[i] for i in np.flatnonzero(hidden).tolist()], context="VERTS")
        bmesh.ops.delete(mesh, geom=[edge for edge in mesh.edges if edge.is_wire], context="EDGES")
        mesh.to_mesh(obj.data)
    finally:
        mesh.free()


def _animate_like_leader(obj: Object) -> None:
    """Exporters know nothing of drivers, so a key that follows the body's gets its value and its action."""
    if leader := next((target.id for target in leaders_of(obj) if target.id), None):
        obj.data.shape_keys.animation_data_clear()
        for name, key in keys_of(obj).items():
            key.value = leader.key_blocks.get(name, key).value
        action, slot = compat.action_in_use(leader.animation_data)
        if action:
            compat.use_action(obj.data.shape_keys.animation_data_create(), action, slot)
