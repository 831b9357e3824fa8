"""A character's double, which gets an engine's skeleton and rest pose so that the artist's character need not."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import bpy
from bpy.types import ID, Object, ShapeKey
from mathutils import Vector

from ...core.common.errors import MakeHumanError, listing
from ...core.common.export_settings import Engine
from ...core.common.report import collecting, note, warn
from ...core.library.search import Library
from ...core.rigs.humanoids import humanoid_rig
from ..animation.action_transfer import CONVERTED, spare_actions
from ..animation.posable_rigs import mh_to_rig_of
from ..blender import compat
from ..blender.actions import stash
from ..blender.meshes import move_vertices
from ..blender.modes import editing_bones, temporary_scene
from ..blender.object_copies import copy_objects
from ..blender.objects import is_linked, local_copy, units_per_metre, world_matrix
from ..blender.shape_keys import animated_keys, effect_of, keys_of, leader_keys, set_values
from ..blender.transaction import claim_name, set_custom, transaction
from ..character.bodies import body_record, passing_keys, rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import metarig_of
from ..editing.apply_rig import apply_rig
from ..editing.rest_poses import change_rest_pose
from ..editing.selection import ready_to_fit
from ..face.arkit_keys import add_arkit_keys
from ..face.bake import bake_face
from ..face.expressions import has_face_bones
from ..face.reading import expression_of, has_unit_keys
from .clip_actions import CLIP_NAME, ClipActions, find_clips
from .engine_copies import meshes_to_export


@contextmanager
def double_for(engine: Engine, character: Character, library: Library) -> Iterator[Character]:
    """For the block, the character as the engine needs it, in a scene that is the context's."""
    if not character.body:
        raise MakeHumanError(f"{character.rig.name} has no MakeHuman body to fit {engine.label}'s skeleton to.")
    exported = meshes_to_export(character)
    shape_keys = [obj.data.shape_keys for obj in (character.body, *exported) if obj.data.shape_keys]
    animated = list(dict.fromkeys([character.rig or character.body, *shape_keys]))
    clips = find_clips(animated[0], animated[1:])
    parts = [character.body, *character.attached, *exported]
    if character.rig:
        parts += filter(None, [character.rig, metarig_of(character.rig)])

    compat.refresh_context()
    with temporary_scene(), transaction(keep=False):
        copies = copy_objects(parts)
        for obj in parts:
            copies[obj].hide_render = obj not in exported
            copies[obj].hide_viewport = False
        for block in animated:
            _give_clips(copies[block], block, clips)
        _set_spare_actions_aside()
        bpy.context.view_layer.update()

        with collecting() as report:  # its notes would tell of changes to a character that stays as it is
            double = _converted(Character(copies[character.body], copies.get(character.rig)), engine, library)
        for warning in report.warnings:
            warn(warning)
        _apply_standing_keys(double)
        yield double


def _give_clips(copy: ID, original: ID, clips: Mapping[str, ClipActions]) -> None:
    """Stash an action of its own for each clip, so that all of them are converted and keep their names."""
    playing = compat.action_in_use(original.animation_data)
    animation = copy.animation_data_create()
    animation.use_tweak_mode = False
    animation.action_blend_type = "REPLACE"
    for track in list(animation.nla_tracks):
        animation.nla_tracks.remove(track)

    still_playing = (None, None)
    for name, actions in clips.items():
        if original not in actions:
            continue
        action, slot = actions[original]
        own_action = local_copy(action)
        own_action[CLIP_NAME] = name
        claim_name(own_action, action)
        compat.use_action(animation, own_action, compat.same_slot(own_action, slot))
        if (action, slot) == playing:
            still_playing = compat.action_in_use(animation)
        else:
            stash(animation)
    compat.use_action(animation, *still_playing)


def _set_spare_actions_aside() -> None:
    """The double has those that are the character's. Alone in its scene, it would take any others too."""
    for action, _ in spare_actions():
        if not is_linked(action):
            set_custom(action, CONVERTED, "converted")


def _converted(character: Character, engine: Engine, library: Library) -> Character:
    character = ready_to_fit(character)
    if has_face_bones(character) and not has_unit_keys(character) and expression_of(character, lambda: library):
        bake_face(character, library)  # the change of rig does so only for a face that is keyed
    humanoid = humanoid_rig(engine, rest_shape_of(character.body).points, library)
    character = apply_rig(character, humanoid, library)
    if body_record(character.body).rest_pose != engine.rest_pose:
        change_rest_pose(character, engine.rest_pose, library)
    if engine.needs_arkit:
        add_arkit_keys(character)
    if engine.hips_height:
        _add_bone_below_hips(character, engine.hips_height)
    if engine.rig_name:
        _rename(character.rig, engine.rig_name)
    bpy.context.view_layer.update()
    return character


def _add_bone_below_hips(character: Character, metres: float) -> None:
    """Give the hips a parent that far below them, so that the feet reach the floor however long the legs are."""
    rig = character.rig
    _, up, forward = (Vector(axis).normalized() for axis in mh_to_rig_of(character)[:3, :3].T)
    depth = metres * units_per_metre() / (world_matrix(rig).to_3x3() @ up).length
    with editing_bones(rig) as bones:
        hips = bones["Hips"]
        base = bones.new("Base")
        base.head = hips.head - up * depth
        base.tail = base.head.lerp(hips.head, 0.5)
        base.align_roll(forward)
        base.parent = hips.parent
        hips.parent = base


def _apply_standing_keys(character: Character) -> None:
    """Move what unkeyed shape keys do into the meshes. The bones fit that shape, and engines start each key at zero."""
    meshes = list(dict.fromkeys([character.body, *meshes_to_export(character)]))
    standing = {obj: _standing_keys(obj, character) for obj in meshes}
    values = {key: key.value for keys in standing.values() for key in keys}
    for obj in meshes:
        leaders = leader_keys(obj)
        for name, key in keys_of(obj).items():
            if not key.mute and (value := values.get(leaders.get(name, key))):
                move_vertices(obj, effect_of(obj, key) * value)
        set_values(obj, {key.name: 0 for key in standing[obj]})
    if names := list(dict.fromkeys(key.name for key in values)):
        note(f"These shape keys are at zero in the file, and count from the present shape: {listing(names)}.")


def _standing_keys(obj: Object, character: Character) -> list[ShapeKey]:
    """Those that shape the mesh on every frame, and are no expression."""
    passing = passing_keys(obj) if obj == character.body else animated_keys(obj)
    in_effect = [key for key in keys_of(obj).values() if key.value and not key.mute and key.id_data.use_relative]
    return [key for key in in_effect if key.name not in passing]


def _rename(obj: Object, name: str) -> None:
    owner = bpy.data.objects.get((name, None))
    if not owner:
        obj.name = name
    elif owner != obj:
        claim_name(obj, owner)
