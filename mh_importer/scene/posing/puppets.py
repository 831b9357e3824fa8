"""A character's armature as MakeHuman's space sees it."""

from functools import cache

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats
from ...core.common.records import record
from ...core.formats.rigs import read_rig
from ...core.model import bundled
from ...core.model.shape import body_shape
from ...core.model.space import METRES, nearest_rotation, rough_frame, upright_frame
from ...core.poses.actors import Actor
from ...core.poses.retarget import SAMPLE
from ...core.rigs.bone_names import RigBones, meanings
from ...core.rigs.rest_pose import fit_skeleton
from ..blender.vertex_groups import read_weights
from ..parts.armatures import present_names, rest_pose_of, under_first_names
from ..parts.bodies import figure_of, frame_of, to_space_of
from ..parts.characters import Character
from ..storage import stored
from ..storage.records import RigRecord

_ENOUGH_BONES = 6  # to tell how an armature stands


@record
class Puppet(Actor):
    """Its bones go by the names that they had in the skeleton."""

    rig: Object
    scale: float  # the armature's units in one of MakeHuman's


def puppet_of(character: Character) -> Puppet:
    body, rig = character.body, character.rig
    to_rig = to_space_of(rig, body, frame_of(body)) if body else _bare_frame(rig)
    rest, names = rest_pose_of(rig, np.linalg.inv(to_rig)), present_names(rig)
    deforming = [name for name in rest.names if rig.data.bones[names[name]].use_deform]
    return Puppet(
        rest=rest,
        bones=RigBones(rest.parent_names, deforming, stored.read(rig.data, RigRecord).sources),
        points=cache(lambda: figure_of(body).points if body else body_shape({}).points),
        weights=cache(
            lambda: body and under_first_names(read_weights(body, [names[n] for n in deforming], SAMPLE), rig)
        ),
        rig=rig,
        scale=float(np.trace(nearest_rotation(to_rig[:3, :3]).T @ to_rig[:3, :3])) / 3,
    )


def _bare_frame(rig: Object) -> Floats:
    """With no body to tell, compare the armature's bones with the default human's."""
    known = {name: bones[0] for name, bones in meanings(rig.data.bones.keys()).items() if bones}
    if len(known) < _ENOUGH_BONES:
        return upright_frame(METRES).matrix
    default = fit_skeleton(read_rig(bundled.rig("default")), body_shape({}).points)
    theirs = default.heads[[default.names.index(bone) for bone in known.values()]]
    return rough_frame(theirs, np.array([rig.data.bones[name].head_local for name in known])).matrix
