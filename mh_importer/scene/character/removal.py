"""Deleting what the add-on made, and nothing else."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import bpy
from bpy.types import ID, Object

from ...core.common.report import note
from ..blender.actions import action_users
from ..blender.objects import exists, set_parent, world_matrix
from ..blender.transaction import assign, on_commit, on_rollback
from ..storage import stored
from .material_edits import images_of, is_as_imported


def discard(obj: Object) -> None:
    """Take an object out of the scene now, and delete it with its own data once all has gone well. Its actions stay."""
    unlink(obj)
    for user in action_users(obj):
        if not user.action.library:
            assign(user.action, use_fake_user=True)

    def delete() -> None:
        data = obj.data
        materials = [slot.material for slot in obj.material_slots]
        bpy.data.objects.remove(obj)
        delete_unused([data])
        delete_materials(materials)

    on_commit(delete)


def unlink(obj: Object) -> None:
    """Take an object out of all scenes. Its children stay where they are."""
    for child in obj.children:
        set_parent(child, obj.parent, world_matrix(child))
    for collection in obj.users_collection:
        collection.objects.unlink(obj)
        on_rollback(partial(collection.objects.link, obj))


def delete_materials(materials: Iterable[Any]) -> None:
    """Delete those that nothing uses any more, with their images. The user's own, and edited ones, stay in the file."""
    images = []
    for material in set(materials):
        if not material or not exists(material) or material.users or material.library:
            continue
        if is_as_imported(material):
            images.extend(images_of(material))
            bpy.data.materials.remove(material)
        else:
            material.use_fake_user = True
            note(f"The material {material.name} stays in the file, since it may hold work of yours.")
    delete_unused(image for image in images if stored.KEY in image)


def delete_unused(blocks: Iterable[ID]) -> None:
    if unused := {block for block in blocks if not block.users}:
        bpy.data.batch_remove(unused)
