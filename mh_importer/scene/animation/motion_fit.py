"""Keeping a pose and its animation right while the body changes size.

Rotations fit any body. The locations that carry the body do not, so they scale with the legs.
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from bpy.types import FCurve, Object, PoseBone

from ...core.common.arrays import Floats, matrices_of, unit
from ...core.common.records import record
from ...core.poses.rigged_bodies import root_motion_names
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.bone_names import RigBones, counterparts
from ...core.rigs.rigify_names import is_pole
from ..blender import compat
from ..blender.actions import action_users, editable_actions, playing_curves
from ..blender.curves import keyed_frames
from ..blender.keyframes import scale_keys
from ..blender.playback import unkeyed_pose_kept
from ..character.armatures import bone_layout_of, current_names, fit_record, posable_bones
from ..character.rigify_bones import is_rigify, placed_controls
from .channels import Channel, PropertyValues, set_pose, values_from
from .rebase import Rebase, rebase_bones
from .rigify_mechanism import ik_locations_of_fk

_LEG_JOINTS = ("upperleg01.L", "lowerleg01.L", "foot.L")
_AGREES_WITH_FK = 0.01  # of the leg's length; an IK control that is further from FK's place was animated by itself


@record
class _Growth:
    """How the rig's bones have changed."""

    rig: Object
    before: BoneLayout
    after: BoneLayout
    old_leg: float
    factor: float
    carriers: Mapping[str, Floats]


def refit_motion(rig: Object, before: BoneLayout) -> None:
    """Change the pose and the curves of all the rig's actions in place. Its bones lay as in `before`."""
    after = bone_layout_of(rig)
    if not after.moved_from(before).any():
        return
    rebase_bones(rig, _flips(rig, before, after))
    if action_users(rig) or any(bone.location.length for bone in rig.pose.bones):
        _refit_locations(rig, before, after)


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


def _refit_locations(rig: Object, before: BoneLayout, after: BoneLayout) -> None:
    bones = posable_bones(rig)
    old_leg = _leg_length(rig, bones, before)
    if not old_leg:
        return
    growth = _Growth(rig, before, after, old_leg, _leg_length(rig, bones, after) / old_leg, _carriers(rig, bones))
    paths = {name: rig.pose.bones[name].path_from_id("location") for name in growth.carriers}

    present = values_from((), np.ones(1))
    playing = playing_curves(rig)
    start = values_from(playing, _frames_of(playing, paths.values())[:1])
    pose = []
    for name, offsets in _offsets(growth, present, start).items():
        bone = rig.pose.bones[name]
        pose.append(Channel(bone, "location", growth.factor * present(bone, "location") + offsets))

    with unkeyed_pose_kept(rig):
        for user in editable_actions(rig, paths.values()):
            curves = compat.curves_of(*compat.action_in_use(user))
            frames = _frames_of(curves, paths.values())
            values = values_from(curves, frames)
            for name, offsets in _offsets(growth, values, values).items():
                if keyed := [curve for curve in curves if curve.data_path == paths[name]]:
                    scale_keys(keyed, growth.factor, frames, offsets)
    set_pose(pose)


def _offsets(growth: _Growth, values: PropertyValues, start: PropertyValues) -> dict[str, Floats]:
    """What to add to each carrier's locations after scaling them. The first row of `start` is the person's mark."""
    rig = growth.rig
    offsets = {}
    for name, marked_directions in growth.carriers.items():
        bone = rig.pose.bones[name]
        old_axes = _location_to_rig(bone, growth.before)
        locations = values(bone, "location")
        mark = marked_directions @ old_axes @ start(bone, "location")[0]
        wanted = mark + growth.factor * (locations @ old_axes.T - mark)
        offsets[name] = wanted @ _location_to_rig(bone, growth.after) - growth.factor * locations
    if is_rigify(rig):
        offsets |= _ik_offsets(growth, values)
    return offsets


def _ik_offsets(growth: _Growth, values: PropertyValues) -> dict[str, Floats]:
    """IK controls that agreed with FK still do. Limbs do not all grow alike, so scaling alone would lock knees."""
    rig = growth.rig

    def scaled(bone: PoseBone, name: str) -> Floats:
        is_scaled = (bone.name, name) == ("torso", "location")
        return values(bone, name) * (growth.factor if is_scaled else 1)

    old = ik_locations_of_fk(rig, growth.before, values)
    new = ik_locations_of_fk(rig, growth.after, scaled)
    offsets = {}
    for name in old:
        gaps = np.linalg.norm(values(rig.pose.bones[name], "location") - old[name], axis=1)
        if np.median(gaps) < _AGREES_WITH_FK * growth.old_leg:
            offsets[name] = new[name] - growth.factor * old[name]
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
