"""A character's armature as MakeHuman's space sees it."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted
from ...core.common.records import record
from ...core.model.shape import body_shape
from ...core.model.skeleton import parent_indices
from ...core.model.space import METRES, nearest_rotation, rough_space, upright_space
from ...core.poses.posing import Motion, pose_from_deforms
from ...core.poses.retarget import SAMPLE
from ...core.poses.rigged_bodies import RiggedBody, root_motion_bones
from ...core.rigs.bone_layouts import stretched
from ...core.rigs.bone_names import RigBones, counterparts, meanings
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import RestPose, fit_skeleton
from ..blender.vertex_groups import read_groups
from ..character.armatures import (
    bone_layout_of,
    fit_record,
    posable_bones,
    rest_deforms,
    under_original_names,
)
from ..character.bodies import body_space_of, mh_to_object, rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import is_rigify

_ENOUGH_BONES = 6  # to tell how an armature stands


@record
class PosableRig(RiggedBody):
    """Its bones go by the names that they had in the skeleton, and `rest` has them in MakeHuman's rest pose."""

    rig: Object
    mh_to_rig: Floats  # from MakeHuman's space to the armature's
    own_rest_pose: Motion  # from there to the armature's own rest pose
    axes: Floats  # of the bones in that one

    @cached_property
    def scale(self) -> float:
        """The armature's units in one of MakeHuman's."""
        return float(np.trace(nearest_rotation(self.mh_to_rig[:3, :3]).T @ self.mh_to_rig[:3, :3])) / 3


def posable_rig(character: Character) -> PosableRig:
    body = character.body if character.has_shape else None
    rig, mh_to_rig, own, bones = (
        character.rig,
        mh_to_rig_of(character),
        posable_bones(character.rig),
        bone_layout_of(character.rig),
    )
    if is_rigify(rig):
        bones = replace(bones.subset([f"ORG-{name}" for name in own.parents]), names=list(own.parents))
    parents, to_makehuman = parent_indices(own.parents), np.linalg.inv(mh_to_rig)
    deforms = rest_deforms(fit_record(rig), bones.names, parents)
    plain = bones.transformed(inverted(deforms) @ to_makehuman)
    axes = nearest_rotation(to_makehuman[:3, :3]) @ bones.matrices[:, :3, :3]
    plain_axes = nearest_rotation(deforms[:, :3, :3]).transpose(0, 2, 1) @ axes
    rest = RestPose(tuple(bones.names), parents, plain.ends[0], plain_axes, plain.lengths)
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]
    return PosableRig(
        rest=rest,
        bones=own,
        points=cache(lambda: rest_shape_of(body).points if body else _stand_in_body(rest)),
        weights=cache(lambda: body and under_original_names(read_groups(body, deforming, SAMPLE), rig)),
        rig=rig,
        mh_to_rig=mh_to_rig,
        own_rest_pose=pose_from_deforms(rest, deforms, root_motion_bones(rest, own)),
        axes=axes,
    )


def mh_to_rig_of(character: Character) -> Floats:
    """From MakeHuman's space to the armature's."""
    if character.has_shape:
        return mh_to_object(character.rig, character.body, body_space_of(character.body))
    fitted = fit_record(character.rig)
    return fitted.mh_to_rig if fitted else _bare_frame(character.rig)


def _stand_in_body(rest: RestPose) -> Floats:
    """With no body to tell its shape: the default human, stretched to the rig's joints."""
    points = body_shape({}).points
    default, own = fit_skeleton(bundled_skeleton(), points), counterparts(RigBones(rest.parent_names, rest.names))
    original_names = {bone: name for name, bone in reversed(own.items()) if name in default.names}
    theirs = default.heads[[default.names.index(name) for name in original_names.values()]]
    ours = rest.heads[[rest.names.index(bone) for bone in original_names]]
    return points if len(original_names) < _ENOUGH_BONES else stretched(points, theirs, ours)


def _bare_frame(rig: Object) -> Floats:
    """With no body to tell, compare the armature's bones with the default human's."""
    known = {name: bones[0] for name, bones in meanings(rig.data.bones.keys()).items() if bones}
    if len(known) < _ENOUGH_BONES:
        return upright_space(METRES).matrix
    default = fit_skeleton(bundled_skeleton(), body_shape({}).points)
    theirs = default.heads[[default.names.index(bone) for bone in known.values()]]
    return rough_space(theirs, np.array([rig.data.bones[name].head_local for name in known])).matrix
