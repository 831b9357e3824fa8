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
from ..blender.shape_keys import leader_targets
from ..blender.transaction import assign, created
from .characters import Character, character_of, is_body, is_skinned, rig_of


def make_body_single_user(character: Character) -> None:
    make_single_user(character.body)
    relink_followers(character)


def make_mesh_single_user(obj: Object) -> None:
    """Make any mesh single-user. If it is a body, its assets' keys are made to follow its new ones."""
    make_single_user(obj)
    if is_body(obj):
        relink_followers(Character(obj, rig_of(obj)))


def make_keys_editable(character: Character) -> None:
    """Allow the values of the body's shape keys to change. For a linked body, a library override is enough."""
    _override_or_make_single_user(character.body)
    relink_followers(character)


def relink_followers(character: Character) -> None:
    """Let this body's shape keys drive those of its meshes. A copied mesh starts out following the original body."""
    if not character.body:
        return
    keys = character.body.data.shape_keys
    if not keys:
        return
    for obj in character.attached:
        if not any(_follows_other_body(target, keys) for target in leader_targets(obj)):
            continue
        _override_or_make_single_user(obj)
        for target in leader_targets(obj):  # read anew, since the mesh may have been replaced
            if _follows_other_body(target, keys):
                assign(target, id=keys)


def with_own_rig(character: Character) -> Character:
    """The character with a rig of its own. A copied body gets a copy of the rig, placed as on the original body."""
    if not character.shares_rig:
        return character
    body = character.body
    shared_rig = character.rig
    original = character_of(shared_rig)
    assert original
    require_editable(body)
    meshes = [body, *character.attached]
    rig = created(shared_rig.copy())
    rig.data = created(shared_rig.data.copy())
    for collection in collections_of(body):
        collection.objects.link(rig)
    rig_to_body = Matrix(relative_matrix(shared_rig, original.body).tolist())
    set_parent(rig, shared_rig.parent, world_matrix(body) @ rig_to_body)
    for obj in meshes:
        if is_skinned(obj):
            deform_by(obj, rig)
        if obj.parent == shared_rig and obj.parent_type == "OBJECT":
            set_parent(obj, rig, world_matrix(obj))
    note(f"{body.name} shared its rig with {original.body.name}, and now has one of its own.")
    return Character(body, rig)


def _follows_other_body(target: Any, keys: Any) -> bool:
    """Whether a driver target names one of these shape keys, but on another body or on one that is gone."""
    if target.id == keys:
        return False
    if target.id is not None and len(target.id.reference_key.points) != len(keys.reference_key.points):
        return False  # a driver that follows another kind of mesh is the user's
    return any(key.path_from_id("value") == target.data_path for key in keys.key_blocks)


def _override_or_make_single_user(obj: Object) -> None:
    allow_posing(obj)
    if obj.data.library:
        mesh = obj.data.override_create()
        if not mesh:
            require_editable(obj)  # raises, since the mesh is linked
        assign(obj, data=created(mesh))
    if obj.data.override_library:
        assign(obj.data.override_library, is_system_override=False)
    else:
        make_single_user(obj)
