"""Copies of objects that refer to each other as their originals do, and share nothing that an edit would reach."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from bpy.types import ID, Object

from .bone_references import driver_targets, with_targets
from .objects import local_copy
from .transaction import claim_name


def copy_objects(objects: Iterable[Object]) -> dict[ID, ID]:
    """Copy the objects into the scene, with all that they follow. Gives the copy of each data-block.

    The copies bear the originals' names until a rollback deletes them. Materials and actions are shared.
    """
    copies: dict[ID, ID] = {}
    for obj in _with_followed(objects):
        # The data comes first, so that a rollback deletes it after its object.
        data = _named_copy(obj.data) if obj.type in ("MESH", "ARMATURE") else None
        copy = _named_copy(obj)
        copies[obj] = copy
        if data:
            copy.data = data
            copies[obj.data] = data
        if obj.type == "MESH" and obj.data.shape_keys:
            copies[obj.data.shape_keys] = copy.data.shape_keys
        bpy.context.scene.collection.objects.link(copy)

    for copy in copies.values():
        _redirect(copy, copies)
    return copies


def _named_copy(block: ID) -> Any:
    copy = local_copy(block)
    claim_name(copy, block)
    return copy


def _with_followed(objects: Iterable[Object]) -> list[Object]:
    found = list(dict.fromkeys(objects))
    for obj in found:  # the list grows
        for followed in (obj.parent, *(getattr(holder, field) for holder, field in _pointers(obj))):
            if isinstance(followed, Object) and followed not in found:
                found.append(followed)
    return found


def _redirect(block: ID, copies: dict[ID, ID]) -> None:
    for holder, field in _pointers(block):
        if copy := copies.get(getattr(holder, field)):
            setattr(holder, field, copy)
    for key, value in block.items():
        if isinstance(value, ID) and value in copies:
            block[key] = copies[value]
    if isinstance(block, Object) and block.parent:
        _set_same_parent(block, copies[block.parent])


def _set_same_parent(obj: Object, parent: Object) -> None:
    """Blender resets how an object hangs on its parent when that is set."""
    parent_type = obj.parent_type
    parent_inverse = obj.matrix_parent_inverse.copy()
    obj.parent = parent
    obj.parent_type = parent_type
    obj.matrix_parent_inverse = parent_inverse


def _pointers(block: ID) -> Iterator[tuple[Any, str]]:
    """Each driver target, modifier and constraint of the block, with each of its fields that can name an object."""
    for target in driver_targets(block):
        yield target, "id"
    if not isinstance(block, Object):
        return
    holders = [*block.modifiers, *block.constraints]
    for bone in block.pose.bones if block.pose else ():
        holders.extend(bone.constraints)
    for holder in with_targets(holders):
        for field in holder.bl_rna.properties:
            if field.type == "POINTER" and field.fixed_type.identifier == "Object" and not field.is_readonly:
                yield holder, field.identifier
