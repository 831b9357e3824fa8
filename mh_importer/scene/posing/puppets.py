"""A character's armature as MakeHuman's space sees it."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted
from ...core.common.records import record
from ...core.model.shape import body_shape
from ...core.model.skeleton import parent_indices
from ...core.model.space import METRES, nearest_rotation, rough_frame, upright_frame
from ...core.poses.actors import Actor, carrying_bones
from ...core.poses.posing import Motion, pose_of
from ...core.poses.retarget import SAMPLE
from ...core.rigs.bone_names import RigBones, counterparts, meanings
from ...core.rigs.placements import stretched
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import RestPose, fit_skeleton
from ..blender.vertex_groups import read_groups
from ..parts.armatures import (
    bones_of,
    fit_record,
    puppet_bones,
    rest_moves,
    under_first_names,
)
from ..parts.bodies import figure_of, frame_of, to_space_of
from ..parts.characters import Character
from ..parts.rigify import is_rigify

_ENOUGH_BONES = 6  # to tell how an armature stands


@record
class Puppet(Actor):
    """Its bones go by the names that they had in the skeleton, and `rest` has them in MakeHuman's rest pose."""

    rig: Object
    home: Floats  # from MakeHuman's space to the armature's
    rest_turns: Motion  # from there to the armature's own rest pose
    axes: Floats  # of the bones in that one

    @cached_property
    def scale(self) -> float:
        """The armature's units in one of MakeHuman's."""
        return float(np.trace(nearest_rotation(self.home[:3, :3]).T @ self.home[:3, :3])) / 3


def puppet_of(character: Character) -> Puppet:
    body = character.body if character.has_shape else None
    rig, home, own, bones = character.rig, rig_home(character), puppet_bones(character.rig), bones_of(character.rig)
    if is_rigify(rig):
        bones = replace(bones.chosen([f"ORG-{name}" for name in own.parents]), names=list(own.parents))
    parents, to_makehuman = parent_indices(own.parents), np.linalg.inv(home)
    moves = rest_moves(fit_record(rig), bones.names, parents)
    plain = bones.under(inverted(moves) @ to_makehuman)
    axes = nearest_rotation(to_makehuman[:3, :3]) @ bones.matrices[:, :3, :3]
    plain_axes = nearest_rotation(moves[:, :3, :3]).transpose(0, 2, 1) @ axes
    rest = RestPose(tuple(bones.names), parents, plain.ends[0], plain_axes, plain.lengths)
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]
    return Puppet(
        rest=rest,
        bones=own,
        points=cache(lambda: figure_of(body).points if body else _stand_in_body(rest)),
        weights=cache(lambda: body and under_first_names(read_groups(body, deforming, SAMPLE), rig)),
        rig=rig,
        home=home,
        rest_turns=pose_of(rest, moves, carrying_bones(rest, own)),
        axes=axes,
    )


def rig_home(character: Character) -> Floats:
    """From MakeHuman's space to the armature's."""
    if character.has_shape:
        return to_space_of(character.rig, character.body, frame_of(character.body))
    fitted = fit_record(character.rig)
    return fitted.home if fitted else _bare_frame(character.rig)


def _stand_in_body(rest: RestPose) -> Floats:
    """With no body to tell its shape: the default human, stretched to the rig's joints."""
    points = body_shape({}).points
    default, own = fit_skeleton(bundled_skeleton(), points), counterparts(RigBones(rest.parent_names, rest.names))
    firsts = {bone: name for name, bone in reversed(own.items()) if name in default.names}
    theirs = default.heads[[default.names.index(name) for name in firsts.values()]]
    ours = rest.heads[[rest.names.index(bone) for bone in firsts]]
    return points if len(firsts) < _ENOUGH_BONES else stretched(points, theirs, ours)


def _bare_frame(rig: Object) -> Floats:
    """With no body to tell, compare the armature's bones with the default human's."""
    known = {name: bones[0] for name, bones in meanings(rig.data.bones.keys()).items() if bones}
    if len(known) < _ENOUGH_BONES:
        return upright_frame(METRES).matrix
    default = fit_skeleton(bundled_skeleton(), body_shape({}).points)
    theirs = default.heads[[default.names.index(bone) for bone in known.values()]]
    return rough_frame(theirs, np.array([rig.data.bones[name].head_local for name in known])).matrix
