"""Keeping a pose and its animation right while the body changes size.

Rotations fit any body. The locations that carry the body do not, so they scale with the legs.
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from bpy.types import FCurve, Object, PoseBone

from ...core.common.arrays import Floats, matrices_of, transformed_vectors, unit
from ...core.common.records import record
from ...core.poses.rigged_bodies import root_motion_names
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.bone_names import RigBones, counterparts
from ...core.rigs.rigify_names import is_pole
from ..blender import compat
from ..blender.actions import action_users, editable_actions, is_layer, playing_users
from ..blender.curves import keyed_frames
from ..blender.keyframes import scale_keys
from ..blender.playback import unkeyed_pose_kept
from ..character.armatures import bone_layout_of, current_names, fit_record, posable_bones
from ..character.characters import Character
from ..character.rigify_bones import is_rigify, placed_controls
from .action_transfer import warn_of_spare_actions
from .channels import Channel, PropertyValues, set_pose, values_from
from .posable_rigs import posable_rig
from .pose_channels import rest_offset
from .rebase import Rebase, rebase_bones
from .rigify_mechanism import ik_locations_of_fk

_LEG_JOINTS = ("upperleg01.L", "lowerleg01.L", "foot.L")
_NOTICEABLE_GROWTH = 0.05
_AGREES_WITH_FK = 0.01  # of the leg's length; at twice this from FK's place, an IK control was animated by itself


@record
class _Growth:
    """How the rig's bones have changed."""

    rig: Object
    before: BoneLayout
    after: BoneLayout
    old_leg: float
    factor: float
    carriers: Mapping[str, Floats]
    rest_travel: Floats  # how far the rig's rest pose has the hips from MakeHuman's, in the rig's space


def refit_motion(character: Character, before: BoneLayout) -> None:
    """Change the pose and the curves of all the rig's actions in place. Its bones lay as in `before`."""
    rig = character.rig
    after = bone_layout_of(rig)
    if not after.moved_from(before).any():
        return
    rebase_bones(rig, _flips(rig, before, after))
    if action_users(rig) or any(bone.location.length for bone in rig.pose.bones):
        _refit_locations(character, before, after)


def _flips(rig: Object, before: BoneLayout, after: BoneLayout) -> list[Rebase]:
    """MakeHuman rolls a bone by a plane of three joints, which can turn over, as the lower lip's does on a baby."""
    is_flipped = (before.z_axes * after.z_axes).sum(axis=1) < 0
    flips = []
    for row in np.flatnonzero(is_flipped).tolist():
        turn = matrices_of(after.matrices[row, :3, :3].T @ before.matrices[row, :3, :3], np.zeros(3))
        name = rig.data.bones[row].name
        if not is_pole(name):  # its location is refitted whatever its axes
            flips.append(Rebase(rig.pose.bones[name], turn, turn.T))
    return flips


def _refit_locations(character: Character, before: BoneLayout, after: BoneLayout) -> None:
    rig = character.rig
    bones = posable_bones(rig)
    old_leg = _leg_length(rig, bones, before)
    if not old_leg:
        return
    factor = _leg_length(rig, bones, after) / old_leg
    growth = _Growth(rig, before, after, old_leg, factor, _carriers(rig, bones), _rest_travel(character))
    paths = {name: rig.pose.bones[name].path_from_id("location") for name in growth.carriers}

    present = values_from((), np.ones(1))
    start = _start_of_animation(rig, paths.values())
    pose = []
    for name, offsets in _offsets(growth, present, start).items():
        bone = rig.pose.bones[name]
        pose.append(Channel(bone, "location", growth.factor * present(bone, "location") + offsets))

    with unkeyed_pose_kept(rig):
        for user in editable_actions(rig, paths.values()):
            curves = compat.curves_of(*compat.action_in_use(user))
            frames = _frames_of(curves, paths.values())
            values = values_from(curves, frames)
            # Strips that play must go on meeting each other, and a stashed one is on its own.
            mark = start if user in playing_users(rig) else values
            for name, offsets in _offsets(growth, values, None if is_layer(user) else mark).items():
                if keyed := [curve for curve in curves if curve.data_path == paths[name]]:
                    scale_keys(keyed, growth.factor, frames, offsets)
    set_pose(pose)
    if abs(factor - 1) > _NOTICEABLE_GROWTH:
        warn_of_spare_actions(rig, growth.carriers)


def _rest_travel(character: Character) -> Floats:
    """A rest pose that was taken from the middle of a motion has some of its travel, which must scale with the rest."""
    fitted = fit_record(character.rig)
    if not fitted or fitted.deforms is None or not action_users(character.rig):
        return np.zeros(3)
    posable = posable_rig(character)
    return transformed_vectors(posable.mh_to_rig, rest_offset(posable))


def _start_of_animation(rig: Object, paths: Collection[str]) -> PropertyValues:
    """The first keys of the action that moves the person first, or else the present pose."""
    starts = []
    for user in playing_users(rig):
        curves = [curve for curve in compat.curves_of(*compat.action_in_use(user)) if curve.data_path in paths]
        if curves and not is_layer(user):
            first_frame = _frames_of(curves, paths)[:1]
            # Read now, since the curves are about to change.
            keyed = values_from(curves, first_frame)
            locations = {bone.name: keyed(bone, "location") for bone in rig.pose.bones}
            starts.append((getattr(user, "frame_start", first_frame[0]), locations))
    if not starts:
        return values_from((), np.ones(1))
    _, first = min(starts, key=lambda start: start[0])
    return lambda bone, _: first[bone.name]


def _offsets(growth: _Growth, values: PropertyValues, start: PropertyValues | None) -> dict[str, Floats]:
    """What to add to each carrier's locations after scaling them.

    The first row of `start` is the person's mark. A layer that adds to others has none.
    """
    rig = growth.rig
    offsets = {}
    for name, marked_directions in growth.carriers.items():
        bone = rig.pose.bones[name]
        old_axes = _location_to_rig(bone, growth.before)
        locations = values(bone, "location")
        mark = np.zeros(3)
        if start:
            mark = marked_directions @ old_axes @ start(bone, "location")[0]
            mark -= (np.eye(3) - marked_directions) @ growth.rest_travel
        wanted = mark + growth.factor * (locations @ old_axes.T - mark)
        offsets[name] = wanted @ _location_to_rig(bone, growth.after) - growth.factor * locations
    if is_rigify(rig):
        offsets |= _ik_offsets(growth, values, offsets)
    return offsets


def _ik_offsets(growth: _Growth, values: PropertyValues, scaled_offsets: Mapping[str, Floats]) -> dict[str, Floats]:
    """Where IK controls agreed with FK, they still do. Limbs do not all grow alike, so scaling would lock knees."""
    rig = growth.rig

    def refitted(bone: PoseBone, name: str) -> Floats:
        if (bone.name, name) == ("torso", "location"):
            return growth.factor * values(bone, name) + scaled_offsets["torso"]
        return values(bone, name)

    old = ik_locations_of_fk(rig, growth.before, values)
    new = ik_locations_of_fk(rig, growth.after, refitted)
    offsets = {}
    for name in old:
        gaps = np.linalg.norm(values(rig.pose.bones[name], "location") - old[name], axis=1, keepdims=True)
        agreement = np.clip(2 - gaps / (_AGREES_WITH_FK * growth.old_leg), 0, 1)
        to_fk = new[name] - growth.factor * old[name]
        offsets[name] = agreement * to_fk + (1 - agreement) * scaled_offsets[name]
    return offsets


def _location_to_rig(bone: PoseBone, layout: BoneLayout) -> Floats:
    """The axes in which the bone's location counts. They turn a little as the body changes."""
    if not bone.bone.use_local_location:
        return np.eye(3)
    row = bone.id_data.data.bones.keys().index(bone.name)
    return layout.subset([layout.names[row]]).matrices[0, :3, :3]


def _leg_length(rig: Object, bones: RigBones, layout: BoneLayout) -> float:
    """From the hip over the knee to the ankle. Zero for a rig without legs."""
    bone_for = counterparts(bones)
    prefix = "ORG-" if is_rigify(rig) else ""
    joints = [prefix + bone_for[joint] for joint in _LEG_JOINTS if joint in bone_for]
    heads = layout.subset(joints).ends[0]
    return float(np.linalg.norm(np.diff(heads, axis=0), axis=1).sum())


def _carriers(rig: Object, bones: RigBones) -> dict[str, Floats]:
    """The bones whose locations scale. Each has a projection onto the directions in which it marks the person's place.

    In those it scales about where it starts, so that the person stays on the mark. Rigify's root only marks.
    """
    nowhere = np.zeros((3, 3))
    if is_rigify(rig):
        return dict.fromkeys(placed_controls(rig), nowhere)

    carriers = {}
    for bone in rig.pose.bones:
        for constraint in bone.constraints:
            if constraint.type == "IK" and constraint.target == rig and constraint.subtarget in rig.pose.bones:
                carriers[constraint.subtarget] = nowhere
    names = current_names(rig)
    *roots, hips = (rig.pose.bones[names[name]] for name in root_motion_names(bones))
    for bone in roots:
        carriers[bone.name] = np.eye(3)
    fitted = fit_record(rig)
    assert fitted
    up = unit(fitted.mh_to_rig[:3, 1])
    carriers[hips.name] = np.eye(3) - np.outer(up, up)
    return carriers


def _frames_of(curves: Iterable[FCurve], paths: Collection[str]) -> Floats:
    frames = keyed_frames([curve for curve in curves if curve.data_path in paths])
    return frames if len(frames) else np.ones(1)
