"""Changing the rest pose of a rig and all its meshes."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted
from ...core.library.search import Library
from ...core.poses.posing import moves_of
from ...core.poses.t_pose import t_pose
from ..blender.objects import require_editable, show
from ..blender.transaction import assign, transaction
from ..parts.armatures import bones_of, fit_record, move_bones, parents_of, rest_moves
from ..parts.bodies import figure_of, frame_of, turning_of
from ..parts.characters import Character
from ..posing.poses import Channel, channels, is_at_rest, rotation_property, set_pose
from ..posing.puppets import puppet_of, rig_home
from ..posing.takes import replay, takes_of
from ..storage import stored
from .refitting import refit_assets
from .turning import turn_meshes, unturn_meshes


def change_rest_pose(character: Character, name: str, library: Library) -> None:
    """The character keeps its pose and its animation. One that is at rest stays at rest, and so shows the new pose."""
    require_editable(character.rig)
    on = puppet_of(character)
    pose, *animation = takes_of(on)
    free = {*on.bones_in("Face"), *on.bones_in("Feet")}  # an expression and heels are no pose
    is_posed = name == "CURRENT" or bool(animation) or not is_at_rest(character.rig, free)
    if name == "CURRENT":
        turn_rest_pose(character, _present_moves(character), name)
        set_pose(_cleared(character.rig))
    else:
        to_makehumans_rest_pose(character)
        if name == "T":
            plain = puppet_of(character)
            turn_rest_pose(character, moves_of(plain.rest, t_pose(plain.rest, plain.bones)), name)
    on = puppet_of(character)
    if name != "CURRENT":
        set_pose(channels(on, pose.motion if is_posed else replace(pose.motion.on(sorted(free)), shifts=None)))
    for take in animation:
        replay(on, take, take.motion.on([bone for bone in take.motion.bones if bone in take.keyed]), {})
    if character.has_shape:
        refit_assets(character, figure_of(character.body))


def turn_rest_pose(character: Character, moves: Floats, name: str) -> None:
    """By a move for each bone, in MakeHuman's space."""
    rig, last, home = character.rig, fit_record(character.rig), rig_home(character)
    assert last
    total = moves @ rest_moves(last, last.seen.names, parents_of(rig))
    turn_meshes(character, home, moves, total, name)
    move_bones(rig, last.seen.under(home @ moves @ np.linalg.inv(home)))
    stored.write(rig.data, replace(last, seen=bones_of(rig), moves=total))


def to_makehumans_rest_pose(character: Character) -> None:
    rig = character.rig
    last = fit_record(rig) if rig else None
    if (last and last.moves is not None) or (character.has_shape and turning_of(character.body)):
        home = rig_home(character) if rig else frame_of(character.body).matrix
        unturn_meshes(character, home)
    if last and last.moves is not None:
        move_bones(rig, last.seen.under(last.home @ inverted(last.moves) @ np.linalg.inv(last.home)))
        stored.write(rig.data, replace(last, seen=bones_of(rig), moves=None))


def _present_moves(character: Character) -> Floats:
    """As Blender shows the pose, with its constraints."""
    rig, home = character.rig, rig_home(character)
    with transaction(keep=False):
        show(rig)
        assign(rig.data, pose_position="POSE")
        bpy.context.view_layer.update()
        moves = [rig.pose.bones[bone.name].matrix @ bone.matrix_local.inverted() for bone in rig.data.bones]
    return np.linalg.inv(home) @ np.array(moves) @ home


def _cleared(rig: Object) -> list[Channel]:
    names = [(bone, name) for bone in rig.pose.bones for name in ("location", rotation_property(bone), "scale")]
    return [Channel(bone, name, np.array([bone.bl_rna.properties[name].default_array])) for bone, name in names]
