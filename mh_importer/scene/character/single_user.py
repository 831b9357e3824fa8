"""Parting a character from the data that it shares with its copies, or with the file that it is linked from."""

from typing import Any

from bpy.types import Object
from mathutils import Matrix

from ...core.common.report import note
from ..blender.objects import (
    allow_posing,
    collections_of,
    deform_by,
    make_single_user,
    relative_matrix,
    require_editable,
    set_parent,
    world_matrix,
)
from ..blender.shape_keys import leaders_of
from ..blender.transaction import assign, created
from .characters import Character, character_of, is_body, is_skinned, rig_of


def make_body_single_user(character: Character) -> None:
    make_single_user(character.body)
    relink_followers(character)


def make_mesh_single_user(obj: Object) -> None:
    """Any mesh, which may be a body."""
    make_single_user(obj)
    if is_body(obj):
        relink_followers(Character(obj, rig_of(obj)))


def make_keys_editable(character: Character) -> None:
    """Before the values of the body's shape keys change, which a library override allows too."""
    _own_or_overridden(character.body)
    relink_followers(character)


def relink_followers(character: Character) -> None:
    """A copied mesh's keys are still driven by those of the body that it was copied from."""
    keys = character.body and character.body.data.shape_keys
    for obj in character.attached if keys else ():
        if any(_is_astray(target, keys) for target in leaders_of(obj)):
            _own_or_overridden(obj)
            for target in (target for target in leaders_of(obj) if _is_astray(target, keys)):
                assign(target, id=keys)


def with_own_rig(character: Character) -> Character:
    """A copy of the body gets a copy of the rig, which stands to it as the original's rig does to that."""
    if not character.shares_rig:
        return character
    body, shared, original = character.body, character.rig, character_of(character.rig)
    assert original
    require_editable(body)
    meshes, rig = [body, *character.attached], created(shared.copy())
    rig.data = created(shared.data.copy())
    for collection in collections_of(body):
        collection.objects.link(rig)
    set_parent(rig, shared.parent, world_matrix(body) @ Matrix(relative_matrix(shared, original.body).tolist()))
    for obj in meshes:
        if is_skinned(obj):
            deform_by(obj, rig)
        if obj.parent == shared and obj.parent_type == "OBJECT":
            set_parent(obj, rig, world_matrix(obj))
    note(f"{body.name} shared its rig with {original.body.name}, and now has one of its own.")
    return Character(body, rig)


def _is_astray(target: Any, keys: Any) -> bool:
    """Drivers that follow another kind of mesh are the user's."""
    is_from_body = target.id is None or len(target.id.reference_key.points) == len(keys.reference_key.points)
    return (
        target.id != keys
        and is_from_body
        and any(key.path_from_id("value") == target.data_path for key in keys.key_blocks)
    )


def _own_or_overridden(obj: Object) -> None:
    allow_posing(obj)
    if obj.data.library:
        if not (mesh := obj.data.override_create()):
            require_editable(obj)
        assign(obj, data=created(mesh))
    if obj.data.override_library:
        assign(obj.data.override_library, is_system_override=False)
    else:
        make_single_user(obj)
