"""A character's armature in MakeHuman's space, ready to take a `Motion`."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, inverted
from ...core.common.records import record
from ...core.model.shape import body_shape
from ...core.model.skeleton import parent_indices
from ...core.model.space import METRES, nearest_rotation, rough_space, upright_space
from ...core.model.weights import Weights
from ...core.poses.posing import Motion, pose_from_deforms
from ...core.poses.retarget import SAMPLE
from ...core.poses.rigged_bodies import RiggedBody, root_motion_bones
from ...core.rigs.bone_layouts import follow_joints
from ...core.rigs.bone_names import RigBones, counterparts, meanings
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import RestPose, fit_skeleton
from ..blender.vertex_groups import read_groups
from ..character.armatures import bone_layout_of, fit_record, posable_bones, rest_deforms, under_original_names
from ..character.bodies import body_space_of, mh_to_object, rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import is_rigify

_ENOUGH_BONES = 6  # with known names, to tell how an armature stands


@record
class PosableRig(RiggedBody):
    """Its bones go by their original names, and `rest` has them in MakeHuman's rest pose."""

    rig: Object
    mh_to_rig: Floats
    own_rest_pose: Motion  # the pose that leads from MakeHuman's rest pose to the armature's
    axes: Floats  # of the bones in the armature's rest pose, in MakeHuman's space

    @cached_property
    def scale(self) -> float:
        """The armature's units in one of MakeHuman's."""
        axes = self.mh_to_rig[:3, :3]
        return float(np.trace(nearest_rotation(axes).T @ axes)) / 3


def posable_rig(character: Character) -> PosableRig:
    rig = character.rig
    body = character.body if character.has_whole_body else None
    mh_to_rig = mh_to_rig_of(character)
    rig_to_mh = np.linalg.inv(mh_to_rig)
    bones = posable_bones(rig)
    layout = bone_layout_of(rig)
    if is_rigify(rig):
        originals = layout.subset([f"ORG-{name}" for name in bones.parents])
        layout = replace(originals, names=list(bones.parents))

    # Take the armature's own rest pose out of its bones, since every motion starts from MakeHuman's.
    parents = parent_indices(bones.parents)
    deforms = rest_deforms(fit_record(rig), layout.names, parents)
    plain = layout.transformed(inverted(deforms) @ rig_to_mh)
    axes = nearest_rotation(rig_to_mh[:3, :3]) @ layout.matrices[:, :3, :3]
    plain_axes = nearest_rotation(deforms[:, :3, :3]).transpose(0, 2, 1) @ axes
    rest = RestPose(tuple(layout.names), parents, plain.ends[0], plain_axes, plain.lengths)
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]

    @cache
    def points() -> Floats:
        return rest_shape_of(body).points if body else _stand_in_body(rest)

    @cache
    def weights() -> Weights | None:
        return under_original_names(read_groups(body, deforming, SAMPLE), rig) if body else None

    own_rest_pose = pose_from_deforms(rest, deforms, root_motion_bones(rest, bones))
    return PosableRig(rest, bones, points, weights, rig, mh_to_rig, own_rest_pose, axes)


def mh_to_rig_of(character: Character) -> Floats:
    """The matrix from MakeHuman's space to the armature's."""
    if character.has_whole_body:
        return mh_to_object(character.rig, character.body, body_space_of(character.body))
    fitted = fit_record(character.rig)
    return fitted.mh_to_rig if fitted else _estimated_mh_to_rig(character.rig)


def _stand_in_body(rest: RestPose) -> Floats:
    """For a rig with no body: the default human, stretched to the rig's joints."""
    points = body_shape({}).points
    default = fit_skeleton(bundled_skeleton(), points)
    default_of: dict[str, str] = {}  # the first default bone that each of the rig's stands for
    for default_name, name in counterparts(RigBones(rest.parent_names, rest.names)).items():
        if default_name in default.names:
            default_of.setdefault(name, default_name)
    if len(default_of) < _ENOUGH_BONES:
        return points
    default_joints = default.heads[[default.names.index(name) for name in default_of.values()]]
    joints = rest.heads[[rest.names.index(name) for name in default_of]]
    return follow_joints(points, default_joints, joints)


def _estimated_mh_to_rig(rig: Object) -> Floats:
    """For a rig with no body and no record, by comparing its bones with the default human's."""
    default_of = {name: bones[0] for name, bones in meanings(rig.data.bones.keys()).items() if bones}
    if len(default_of) < _ENOUGH_BONES:
        return upright_space(METRES).matrix
    default = fit_skeleton(bundled_skeleton(), body_shape({}).points)
    default_joints = default.heads[[default.names.index(name) for name in default_of.values()]]
    joints = np.array([rig.data.bones[name].head_local for name in default_of])
    return rough_space(default_joints, joints).matrix
