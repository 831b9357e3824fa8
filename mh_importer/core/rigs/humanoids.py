"""The skeletons that engines take for a humanoid: a bundled rig with eyes and a jaw."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..common.export_settings import Engine
from ..library.search import Library
from ..model.mesh import BODY_VERTICES
from ..model.skeleton import Bone, Joint, Skeleton, children_of, descendants
from ..model.weights import Weights, normalized, summed, transferred
from .bone_names import counterparts
from .mixamo import PREFIX, mixamo_skeleton
from .reference import bundled_skeleton, bundled_weights, default_parents
from .rest_pose import bone_heads
from .rest_shapes import floor_of
from .rig_families import LEG_BONES
from .rig_weights import Rig, bundled_rig, rig_bones

_MIXAMOS_HIPS = 1.173  # in leg lengths above the floor
# By the default rig's names. None is spelt as there, or the rig would count as one that can show expressions.
_FACE_BONES = {
    "game_engine": {"eye.L": "eye_l", "eye.R": "eye_r", "jaw": "Jaw"},
    "mixamo": {"eye.L": "LeftEye", "eye.R": "RightEye", "jaw": "Jaw"},
}


def humanoid_rig(engine: Engine, body: Floats, library: Library) -> Rig:
    """The Game Engine or the Mixamo rig with eyes and a jaw, and with no prefix to its names."""
    rig = _without_prefix(bundled_rig(engine.rig, library))
    face_bones = _FACE_BONES[engine.rig]
    skeleton = _with_face_bones(rig.skeleton, face_bones)
    if engine.needs_mixamos_hips:
        skeleton = _with_mixamos_hips(skeleton, body)
    return replace(rig, skeleton=skeleton, weights=_with_face_weights(rig.weights, face_bones))


def _without_prefix(rig: Rig) -> Rig:
    bones = []
    for bone in rig.skeleton.bones:
        parent = bone.parent and bone.parent.removeprefix(PREFIX)
        bones.append(replace(bone, name=bone.name.removeprefix(PREFIX), parent=parent))
    group_names = tuple(name.removeprefix(PREFIX) for name in rig.weights.names)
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


def _with_mixamos_hips(skeleton: Skeleton, body: Floats) -> Skeleton:
    """With the hips of our Mixamo rig, at the height that Mixamo's own people have them once the legs are straight."""
    names = counterparts(rig_bones(skeleton))
    heads = dict(zip(skeleton.parents, bone_heads(skeleton, body), strict=True))
    leg = np.array([heads[names[f"{name}.L"]] for name in LEG_BONES])
    leg_length = np.linalg.norm(np.diff(leg, axis=0), axis=1).sum()
    thigh_height, _, ankle_height = leg[:, 1]
    straight_leg_height = ankle_height - floor_of(body) + leg_length
    height = thigh_height + _MIXAMOS_HIPS * leg_length - straight_leg_height

    vertices = mixamo_skeleton().joints[f"{PREFIX}Hips head"].vertices
    moved = Joint(vertices, offset=(0.0, float(height - body[vertices, 1].mean()), 0.0))
    hips = next(bone for bone in skeleton.bones if bone.name == names["root"])
    return replace(skeleton, joints=skeleton.joints | {hips.head: moved})


def _with_face_weights(weights: Weights, face_bones: dict[str, str]) -> Weights:
    """Each face bone carries what it does on the default rig, with all below it. The other bones share the rest."""
    children = children_of(default_parents())
    sources = {name: [default, *descendants(children, default)] for default, name in face_bones.items()}
    face = transferred(normalized(bundled_weights(), BODY_VERTICES, None), sources)
    left_over = 1 - np.bincount(face.vertex, face.weight, BODY_VERTICES)
    body = weights.with_values(weights.weight * left_over[weights.vertex])
    return normalized(summed(body, face), BODY_VERTICES, None)
