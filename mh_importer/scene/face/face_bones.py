"""Reading and posing the face bones alone. A slider does both at each step, and the whole rig would be too slow."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats
from ...core.common.records import record
from ...core.poses.rigged_bodies import has_face
from ...core.rigs.bone_names import default_bones_in
from ..animation.channels import Channel, quaternions_of, rotation_channel, rotation_property
from ..animation.posable_rigs import posable_rig
from ..character.armatures import current_names, fit_record
from ..character.characters import Character


@record
class FaceBones:
    """A rig's face bones. On Rigify they are its controls, which have the names and axes of the plain bones."""

    names: tuple[str, ...]  # the original ones
    current_names: tuple[str, ...]
    axes: Floats  # in MakeHuman's space and rest pose
    own_rest_pose: Floats  # the rotations that lead from MakeHuman's rest pose to the armature's


_known: dict[int, tuple[Any, FaceBones]] = {}  # by the rig's session id, with the state of the armature at that time


def face_bones_of(character: Character) -> FaceBones:
    rig = character.rig
    state = _armature_state(rig)
    known_state, _ = _known.get(rig.session_uid, (None, None))
    if state != known_state:
        _known[rig.session_uid] = (state, _find_face_bones(character))
    return _known[rig.session_uid][1]


def face_rotations(rig: Object, face: FaceBones, curves: Sequence[FCurve] = (), frame: float = 0) -> Floats:
    """Each bone's rotation in MakeHuman's axes, as the curves have it on a frame. What they leave out is as it is."""
    by_path = {(curve.data_path, curve.array_index): curve for curve in curves if not curve.is_empty}
    in_bone_axes = np.empty((len(face.names), 4))
    for row, bone in enumerate(_pose_bones(rig, face)):
        name = rotation_property(bone)
        path = bone.path_from_id(name)
        values = list(getattr(bone, name))
        for index in range(len(values)):
            if curve := by_path.get((path, index)):
                values[index] = curve.evaluate(frame)
        in_bone_axes[row] = quaternions_of(bone, np.array([values]))[0]
    return rotations.multiply(face.own_rest_pose, rotations.rebased(in_bone_axes, face.axes))


def face_channels(rig: Object, face: FaceBones, quaternions: Floats, names: Collection[str]) -> list[Channel]:
    """The reverse of `face_rotations`, for the bones with these original names."""
    from_own_rest_pose = rotations.multiply(rotations.inverse(face.own_rest_pose), quaternions)
    in_bone_axes = rotations.rebased(from_own_rest_pose, face.axes.transpose(0, 2, 1))
    channels = []
    for row, name in enumerate(face.names):
        if name in names:
            channels.append(rotation_channel(rig.pose.bones[face.current_names[row]], in_bone_axes[[row]]))
    return channels


def rotation_paths(rig: Object, face: FaceBones) -> dict[str, str]:
    """The data path of each bone's rotation, by its original name."""
    bones = _pose_bones(rig, face)
    return {name: bone.path_from_id(rotation_property(bone)) for name, bone in zip(face.names, bones, strict=True)}


def _pose_bones(rig: Object, face: FaceBones) -> list[PoseBone]:
    bones = rig.pose.bones
    return [bones[name] for name in face.current_names]


def _armature_state(rig: Object) -> tuple[object, ...]:
    """What changes whenever the face bones would be found otherwise."""
    bones = rig.data.bones
    matrices = np.empty(len(bones) * 16, "f4")
    bones.foreach_get("matrix_local", matrices)
    return bones.keys(), matrices.tobytes(), fit_record(rig)


def _find_face_bones(character: Character) -> FaceBones:
    current_of = current_names(character.rig)
    if not has_face(current_of):  # it may be any armature, even one that cannot be posed
        return FaceBones((), (), np.zeros((0, 3, 3)), rotations.identity(0))
    posable = posable_rig(character)
    rest = posable.rest
    names = tuple(name for name in default_bones_in("Face") if name in rest.names and name in current_of)
    rows = [rest.names.index(name) for name in names]
    current = tuple(current_of[name] for name in names)
    return FaceBones(names, current, rest.axes[rows], posable.own_rest_pose.rotations[0, rows])
