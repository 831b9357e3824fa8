"""Reading what any armature does, with its constraints, its NLA and the motion of its object."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ...core.common import limits, rotations
from ...core.common.arrays import Floats, inverted
from ...core.common.errors import FileError
from ...core.common.report import progress
from ...core.library.search import Library
from ...core.model.space import nearest_rotation
from ...core.poses.performances import Performance
from ...core.poses.posing import Motion, local_rotations, overlaid, posed_heads, world_rotations
from ...core.poses.rigged_bodies import feet_in_shoes
from ...core.poses.sampled_skeletons import Parents, SampledSkeleton, without_helpers, without_noise
from ...core.rigs.rigify_names import metarig_parents
from ..blender import compat
from ..blender.actions import frame_range_of, playing_users
from ..blender.curves import keyed_frames
from ..blender.modes import temporary_scene
from ..blender.transaction import assign, transaction
from ..character.armatures import fit_record, posable_bones
from ..character.characters import Character
from ..character.rigify_bones import is_rigify, plain_skeleton
from .posable_rigs import posable_rig
from .shoe_poses import foot_poses_of

_FASTEST_RATE = 240  # samples per second; keys that lie closer count as one
_SLOWEST_RATE = 20  # between keys that lie further apart, the curves' shapes matter
_EVEN_STEPS = 0.1  # the share by which steps between keys may differ and count as the same
_STILL_FACE = 1e-4  # a face bone whose quaternion varies less holds an expression


def frames_per_second() -> float:
    render = bpy.context.scene.render
    return render.fps / render.fps_base


def is_ours(character: Character) -> bool:
    return character.has_whole_body or bool(fit_record(character.rig))


def playing_frames(source: Path, rig: Object) -> Floats:
    """The frames over which the armature, or anything that it follows, is animated. With no keys, the scene's."""
    ends: list[float] = []
    curves: list[FCurve] = []
    for obj in _with_leaders(rig):
        for user in playing_users(obj):
            if user != obj.animation_data:
                ends += [user.frame_start, user.frame_end]
            elif not user.use_tweak_mode and (own_curves := compat.curves_of(*compat.action_in_use(user))):
                ends += frame_range_of(*compat.action_in_use(user))
                curves += own_curves
    if not ends:  # drivers or a path may move it
        ends = [bpy.context.scene.frame_start, bpy.context.scene.frame_end]

    length = max(ends) - min(ends)
    seconds = length / frames_per_second()
    if not seconds <= limits.MOTION_SECONDS:
        raise FileError(source, f"its motion lasts over {limits.MOTION_SECONDS // 60} minutes, which is the limit.")
    count = int(np.ceil(length / _step_between(keyed_frames(curves)) - 0.5)) + 1
    limits.enforce(source, count, limits.FRAMES, "frames")
    return np.linspace(min(ends), max(ends), count)


def _with_leaders(rig: Object) -> list[Object]:
    """The armature, and all objects that it follows by parents and constraints."""
    objects = [rig]
    for obj in objects:  # the list grows
        for leader in (obj.parent, *_constraint_targets(obj)):
            if leader and leader not in objects:
                objects.append(leader)
    return objects


def _constraint_targets(obj: Object) -> Iterator[Object | None]:
    for owner in (obj, *(obj.pose.bones if obj.pose else ())):
        for constraint in owner.constraints:
            if constraint.enabled:
                yield getattr(constraint, "pole_target", None)
                for holder in getattr(constraint, "targets", [constraint]):
                    yield getattr(holder, "target", None)


def _step_between(keys: Floats) -> float:
    """The frames from one sample to the next: as between the keys of a capture, and else one."""
    steps = np.diff(keys) / frames_per_second()
    steps = steps[steps > (1 - _EVEN_STEPS) / _FASTEST_RATE]
    usual = np.sort(steps)[len(steps) // 2] if len(steps) else np.inf
    if usual > 1 / _SLOWEST_RATE:
        return 1.0
    return float(steps[np.abs(steps / usual - 1) < _EVEN_STEPS].mean()) * frames_per_second()


def sample_body(source: Path, rig: Object, frames: Floats) -> SampledSkeleton:
    """The bones of a stranger's armature that may be a body's."""
    if is_rigify(rig):
        parents, _ = plain_skeleton(rig)
        return _sample(source, rig, parents, [f"ORG-{name}" for name in parents], frames)
    bones = rig.data.bones
    all_parents = {bone.name: bone.parent.name if bone.parent else None for bone in bones}
    if plain := metarig_parents(all_parents):  # as our exports of Rigify are
        return _sample(source, rig, plain, [f"DEF-{name}" for name in plain], frames)
    body = without_helpers(all_parents, {bone.name for bone in bones if bone.use_deform})
    return _sample(source, rig, body, list(body), frames)


def sample_person(source: Path, rig: Object, frames: Floats) -> SampledSkeleton:
    """The bones of one of our people, under their original names."""
    parents = posable_bones(rig).parents
    names = [f"ORG-{name}" for name in parents] if is_rigify(rig) else rig.data.bones.keys()
    return _sample(source, rig, parents, names, frames)


def _sample(source: Path, rig: Object, parents: Parents, names: Sequence[str], frames: Floats) -> SampledSkeleton:
    """It plays in a temporary scene, of which Blender writes nothing back. What stands still gives one frame."""
    bones = rig.data.bones
    if not names:
        raise FileError(source, "it has no bones.")
    limits.enforce(source, len(names), limits.BONES, "joints")
    limits.enforce(source, len(frames) * len(names), limits.JOINT_FRAMES, "frames times joints")
    limits.enforce(source, max(len(bones[name].parent_recursive) for name in names), limits.NESTING, "levels of joints")
    rows = [rig.pose.bones.find(name) for name in names]
    world = np.empty((len(frames), 4, 4))
    posed = np.empty((len(frames), len(names), 4, 4))
    by_columns = np.empty((len(bones), 4, 4), "f4")  # as Blender stores matrices
    with temporary_scene() as scene, transaction(keep=False):
        assign(rig, hide_viewport=False)
        assign(rig.data, pose_position="POSE")
        scene.collection.objects.link(rig)
        for index, frame in enumerate(progress(frames.tolist())):
            scene.frame_set(int(frame // 1), subframe=frame % 1)
            evaluated = rig.evaluated_get(scene.view_layers[0].depsgraph)
            evaluated.pose.bones.foreach_get("matrix", by_columns.ravel())
            posed[index] = by_columns[rows].transpose(0, 2, 1)
            world[index] = evaluated.matrix_world
    if not (np.isfinite(posed).all() and np.isfinite(world).all()):
        raise FileError(source, "some of its keys are not numbers.")

    rest = np.array([bones[name].matrix_local for name in names])
    lengths = np.array([bones[name].length for name in names])
    frame_time = float(np.ptp(frames)) / max(len(frames) - 1, 1) / frames_per_second()
    sampled = SampledSkeleton(parents, rest, lengths, posed, world, frame_time)
    return sampled if sampled.moves else replace(sampled, posed=posed[:1], world=world[:1])


def performance_of(character: Character, sampled: SampledSkeleton, library: Library) -> Performance:
    """What `sample_person` saw, from where the person starts, less their shoes' pose and a still expression."""
    posable = posable_rig(character)
    rest = posable.rest
    # A keyed scale, as for popping in, is no part of the motion.
    scale = np.diag([*np.median(np.linalg.norm(sampled.world[:, :3, :3], axis=1), axis=0), 1])
    is_whole = np.abs(np.linalg.det(sampled.world)) > 0
    placed = sampled.world.copy()
    placed[:, :3, :3] = nearest_rotation(sampled.world[is_whole.argmax(), :3, :3])
    placed[is_whole, :3, :3] = nearest_rotation(sampled.world[is_whole, :3, :3])
    travel = np.linalg.pinv(placed[0] @ scale) @ placed @ scale
    posed = np.linalg.inv(posable.mh_to_rig) @ travel[:, None] @ sampled.posed
    deforms = posed @ inverted(sampled.rest) @ posable.mh_to_rig
    world = rotations.from_matrix(nearest_rotation(deforms[..., :3, :3]))
    world = rotations.multiply(world, world_rotations(posable.own_rest_pose.rotations, rest.parents))
    hips = posable.root_motion[-1]
    root_offsets = posed[:, hips, :3, 3] - posed_heads(rest, world)[:, hips]

    local = rotations.continuous(without_noise(local_rotations(world, rest.parents)))
    is_face = np.isin(rest.names, posable.bones_in("Face"))
    local[:, is_face & (np.ptp(local, axis=0).max(axis=1) < _STILL_FACE)] = rotations.identity()
    motion = Motion(rest.names, local, root_offsets, sampled.frame_time)
    if feet := feet_in_shoes(posable, foot_poses_of(character), library):
        barefoot = rotations.multiply(motion.for_bones(feet.bones).rotations, rotations.inverse(feet.rotations))
        motion = overlaid(motion, Motion(feet.bones, barefoot))
    return Performance(posable, motion)
