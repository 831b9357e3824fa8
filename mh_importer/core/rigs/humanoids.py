"""The skeletons that engines take for a humanoid: a bundled rig with eyes and a jaw."""

from dataclasses import replace

import numpy as np

from ..common.export_settings import Engine
from ..library.search import Library
from ..model.mesh import BODY_VERTICES
from ..model.skeleton import Bone, Joint, Skeleton, children_of, descendants
from ..model.weights import Weights, normalized, summed, transferred
from .bone_names import counterparts
from .mixamo import mixamo_skeleton
from .reference import bundled_skeleton, bundled_weights, default_parents
from .rig_weights import Rig, bundled_rig, rig_bones

_MIXAMO_PREFIX = "mixamorig:"
_HIPS_TO_NECK = 24  # how much nearer raised hips are to where they were than to the neck
# By the default rig's names. None is spelt as there, or the rig would count as one that can show expressions.
_FACE_BONES = {
    "game_engine": {"eye.L": "eye_l", "eye.R": "eye_r", "jaw": "Jaw"},
    "mixamo": {"eye.L": "LeftEye", "eye.R": "RightEye", "jaw": "Jaw"},
}


def humanoid_rig(engine: Engine, library: Library) -> Rig:
    """The Game Engine or the Mixamo rig with eyes and a jaw, and with no prefix to its names."""
    rig = _without_prefix(bundled_rig(engine.rig, library))
    face_bones = _FACE_BONES[engine.rig]
    skeleton = _with_face_bones(rig.skeleton, face_bones)
    if engine.needs_mixamos_hips:
        skeleton = _with_mixamos_hips(skeleton)
    return replace(rig, skeleton=skeleton, weights=_with_face_weights(rig.weights, face_bones))


def _without_prefix(rig: Rig) -> Rig:
    bones = []
    for bone in rig.skeleton.bones:
        parent = bone.parent and bone.parent.removeprefix(_MIXAMO_PREFIX)
        bones.append(replace(bone, name=bone.name.removeprefix(_MIXAMO_PREFIX), parent=parent))
    group_names = tuple(name.removeprefix(_MIXAMO_PREFIX) for name in rig.weights.names)
    skeleton = replace(rig.skeleton, bones=tuple(bones))
    return replace(rig, skeleton=skeleton, weights=replace(rig.weights, names=group_names))


def _with_face_bones(skeleton: Skeleton, face_bones: dict[str, str]) -> Skeleton:
    default = bundled_skeleton()
    head = counterparts(rig_bones(skeleton))["head"]
    bones = list(skeleton.bones)
    joints = dict(skeleton.joints)
    for bone in default.bones:
        if bone.name in face_bones:
            bones.append(Bone(face_bones[bone.name], head, bone.head, bone.tail, roll=0.0))
            joints[bone.head] = default.joints[bone.head]
            joints[bone.tail] = default.joints[bone.tail]
    return replace(skeleton, bones=tuple(bones), joints=joints)


def _with_mixamos_hips(skeleton: Skeleton) -> Skeleton:
    """Mixamo's own people have theirs at about 1.17 lengths of a leg, a little above those of our Mixamo rig."""
    hips_name = counterparts(rig_bones(skeleton))["root"]
    hips = next(bone for bone in skeleton.bones if bone.name == hips_name)
    joints = mixamo_skeleton().joints
    lower = joints[f"{_MIXAMO_PREFIX}Hips head"].vertices
    neck = joints[f"{_MIXAMO_PREFIX}Neck head"].vertices
    # A joint lies at the mean of its vertices.
    raised = Joint(lower * len(neck) * _HIPS_TO_NECK + neck * len(lower))
    return replace(skeleton, joints=skeleton.joints | {hips.head: raised})


def _with_face_weights(weights: Weights, face_bones: dict[str, str]) -> Weights:
    """Each face bone carries what it does on the default rig, with all below it. The other bones share the rest."""
    children = children_of(default_parents())
    sources = {name: [default, *descendants(children, default)] for default, name in face_bones.items()}
    face = transferred(normalized(bundled_weights(), BODY_VERTICES, None), sources)
    left_over = 1 - np.bincount(face.vertex, face.weight, BODY_VERTICES)
    body = weights.with_values(weights.weight * left_over[weights.vertex])
    return normalized(summed(body, face), BODY_VERTICES, None)
