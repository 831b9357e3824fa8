"""Changing the rest pose of a rig and all its meshes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import bpy
import numpy as np

from ...core.common.arrays import Floats, inverted
from ...core.common.errors import listing
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.poses.posing import Motion, moves_of, overlaid
from ...core.poses.t_pose import t_pose
from ..blender.actions import playing_curves
from ..blender.objects import require_editable, show
from ..blender.transaction import assign, transaction
from ..parts.armatures import bones_of, fit_record, move_bones, parents_of, rest_moves
from ..parts.bodies import figure_of, frame_of, turning_of
from ..parts.characters import Character
from ..posing.body_poses import pose_feet
from ..posing.channels import Channel, rotation_property, set_pose
from ..posing.poses import channels, is_at_rest
from ..posing.puppets import Puppet, puppet_of, rig_home
from ..posing.takes import Take, replay, takes_of, warn_of_spare_actions
from ..storage import stored
from .refitting import refit_assets
from .turning import turn_meshes, unturn_meshes


def change_rest_pose(character: Character, name: str, library: Library) -> None:
    """The character keeps its pose and its animation. One that is at rest stays at rest, and so shows the new pose."""
    rig, on = character.rig, puppet_of(character)
    require_editable(rig)
    (pose, *animation), face, earlier = takes_of(on), on.bones_in("Face"), bones_of(rig)
    is_posed = bool(animation) or not is_at_rest(rig, {*face, *on.bones_in("Feet")})  # heels are no pose either
    if name == "CURRENT":
        _make_pose_the_rest_pose(character, on)
    else:
        to_makehumans_rest_pose(character)
        if name == "T":
            plain = puppet_of(character)
            turn_rest_pose(character, rest_moves_for(plain, t_pose(plain.rest, plain.bones)), name)
        on = puppet_of(character)
        set_pose(channels(on, pose.motion if is_posed else overlaid(on.rest_turns, pose.motion.on(face))))
        pose_feet(character, library)
        if bound := [bone.name for bone in rig.pose.bones if bone.constraints]:
            warn(f"Constraints on {listing(bound)} may keep {rig.name} from showing its new rest pose.")
    _carry_animation(puppet_of(character), animation)
    warn_of_spare_actions(rig, compress(rig.data.bones.keys(), bones_of(rig).differs_from(earlier)))
    if character.has_shape:
        refit_assets(character, figure_of(character.body))


def _carry_animation(on: Puppet, takes: Sequence[Take]) -> None:
    """A layer that adds to those below it is the same in any rest pose."""
    for take in takes:
        if (getattr(take.player, "blend_type", "") or take.player.action_blend_type) == "REPLACE":
            replay(on, take, take.motion.on([bone for bone in take.motion.bones if bone in take.keyed]), {})
    if takes and any(not track.mute for track in on.rig.animation_data.nla_tracks):
        warn(f"On frames where no NLA strip moves them, the animated bones of {on.rig.name} show the new rest pose.")


def _make_pose_the_rest_pose(character: Character, on: Puppet) -> None:
    """Controls, and keyed scales and locations, stay as they are, so that their keys go on meaning the same."""
    rig, keyed = character.rig, {curve.data_path for curve in playing_curves(character.rig)}
    bones, carrying = [rig.pose.bones[name] for name in rig.data.bones.keys()], on.carrying
    controls = [not any(each.use_deform for each in (bone.bone, *bone.bone.children_recursive)) for bone in bones]
    cleared: list[Channel] = []
    kept: list[Channel] = []
    for row, bone in enumerate(bones):
        for name in () if controls[row] else ("location", rotation_property(bone), "scale"):
            is_kept = bone.path_from_id(name) in keyed and (
                name == "scale" or (name == "location" and row not in carrying)
            )
            (kept if is_kept else cleared).append(
                Channel(bone, name, np.array([bone.bl_rna.properties[name].default_array]))
            )
    with transaction(keep=False):
        show(rig)
        assign(rig.data, pose_position="POSE")
        bpy.context.view_layer.update()
        set_pose(kept)
        bpy.context.view_layer.update()
        moves = np.array([*(bone.matrix @ bone.bone.matrix_local.inverted() for bone in bones), np.eye(4)])
    for row in np.flatnonzero(controls):
        moves[row] = moves[on.rest.parents[row]]
    set_pose(cleared)
    home = rig_home(character)
    turn_rest_pose(character, np.linalg.inv(home) @ moves[:-1] @ home, "CURRENT")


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


def rest_moves_for(on: Puppet, pose: Motion) -> Floats:
    """The moves that make a pose the rest pose. A root bone above the hips stays on the ground."""
    moves = moves_of(on.rest, pose)
    moves[on.carrying[:-1]] = np.eye(4)
    return moves
