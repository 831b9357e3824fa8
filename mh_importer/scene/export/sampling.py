"""What each of a character's clips does when it plays alone."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object, Scene, ShapeKey

from ...core.common.arrays import Floats, identities, inverted
from ...core.common.errors import listing
from ...core.common.names import unused_name
from ...core.common.records import record
from ...core.common.report import progress, warn
from ..blender import compat
from ..blender.actions import action_users, frame_range_of, playing_users
from ..blender.curves import sample_curve
from ..blender.modes import temporary_scene
from ..blender.objects import local_copy
from ..blender.shape_keys import keys_of, leader_keys
from ..blender.transaction import transaction
from .clip_actions import ClipActions, find_clips

_FRAME_ROUNDING = 1e-2  # a clip that is this little past a whole frame gets no further sample
_SAME_POSE = 1e-3  # between the cells of two deforms
_POSE = "Pose"


@record
class Sample:
    name: str
    seconds: Floats
    world: Floats  # frames x 4 x 4
    deforms: Floats  # frames x bones x 4 x 4, from the rest pose, in the armature's space
    keys: dict[Object, dict[str, Floats]]


def samples_of(
    carrier: Object, bones: Sequence[str], meshes: Sequence[Object], animated: bool, must_rest: bool
) -> list[Sample]:
    """A sample of the current pose, and then one of each clip. `carrier` is the rig, or with no rig the body."""
    scene = bpy.context.scene
    shape_keys = [obj.data.shape_keys for obj in meshes if obj.data.shape_keys]
    clips = find_clips(carrier, shape_keys) if animated else {}

    def sample(name: str, actions: ClipActions, frames: Floats) -> Sample:
        seconds = (frames - frames[0]) * scene.render.fps_base / scene.render.fps
        keys = {obj: _key_values(obj, actions, frames) for obj in meshes}
        world, deforms = _play(carrier, bones, actions, frames)
        return Sample(name, seconds, world, deforms, keys)

    now = scene.frame_current + scene.frame_subframe
    samples = [sample(_POSE, {}, np.array([now]))]
    for name in progress(list(clips)):
        samples.append(sample(name, clips[name], _frames_of(clips[name])))
    if clips:
        _warn_of_unsampled(meshes, carrier)
    # The bones of a file with clips rest, so a pose that no clip shows needs one of its own.
    if (clips or must_rest) and not playing_users(carrier) and not _is_shown(samples[0], samples[1:]):
        samples.append(sample(unused_name(_POSE, clips), {}, np.array([now, now + 1])))
    return samples


def _is_shown(pose: Sample, clips: Sequence[Sample]) -> bool:
    """Whether the pose is the rest pose, or a frame of a clip."""
    if np.allclose(pose.deforms, np.eye(4), atol=_SAME_POSE):
        return True
    return any(np.abs(clip.deforms - pose.deforms).max(axis=(1, 2, 3)).min() < _SAME_POSE for clip in clips)


def _frames_of(actions: ClipActions) -> Floats:
    """At least two frames that span the actions. They are one apart, but the last lies at the very end."""
    ranges = np.concatenate([frame_range_of(action, slot) for action, slot in actions.values()])
    length = np.ptp(ranges)
    if not length:
        length = 1
    steps = max(np.ceil(length - _FRAME_ROUNDING), 1)
    return ranges.min() + np.minimum(np.arange(steps + 1), length)


def _play(carrier: Object, bones: Sequence[str], actions: ClipActions, frames: Floats) -> tuple[Floats, Floats]:
    """The carrier's world matrix and its bones' deforms on each frame.

    A copy plays in a temporary scene, and Blender writes nothing of that back.
    """
    world = identities(len(frames))
    rest = np.reshape([carrier.data.bones[name].matrix_local for name in bones], (-1, 4, 4))
    from_rest = inverted(rest)
    deforms = np.empty((len(frames), len(bones), 4, 4), "f4")
    by_columns = np.empty((len(carrier.pose.bones) if bones else 0, 4, 4), "f4")  # as Blender stores matrices
    with temporary_scene() as scene, transaction(keep=False):
        copy = _playing_copy(carrier, scene, actions)
        if bones and actions and carrier.data.pose_position == "REST":
            copy.data = local_copy(carrier.data)
            copy.data.pose_position = "POSE"
        for index, frame in enumerate(progress(frames.tolist(), share=1 if actions else 0)):
            scene.frame_set(int(frame // 1), subframe=frame % 1)
            evaluated = copy.evaluated_get(scene.view_layers[0].depsgraph)
            world[index] = evaluated.matrix_world
            if not bones:
                continue
            if index == 0:
                rows = np.array([evaluated.pose.bones.find(name) for name in bones])
            evaluated.pose.bones.foreach_get("matrix", by_columns.ravel())
            deforms[index] = by_columns[rows].transpose(0, 2, 1) @ from_rest
    return world, deforms


def _playing_copy(carrier: Object, scene: Scene, actions: ClipActions) -> Object:
    """A copy of the carrier in the scene, which plays its action of the clip and nothing else."""
    copy = local_copy(carrier)
    copy.hide_viewport = False
    copy.modifiers.clear()
    scene.collection.objects.link(copy)
    animation = copy.animation_data_create()
    animation.use_tweak_mode = False
    animation.use_nla = False
    animation.action_blend_type = "REPLACE"
    animation.action_influence = 1
    action, slot = actions.get(carrier, (None, None))
    compat.use_action(animation, action, slot)
    return copy


def _key_values(obj: Object, actions: ClipActions, frames: Floats) -> dict[str, Floats]:
    """The values of each shape key on these frames.

    Exporters know nothing of drivers, so a key that follows the body's gets that one's values.
    """
    leaders = leader_keys(obj)
    values = {}
    for name, key in keys_of(obj).items():
        if key.mute:
            values[name] = np.zeros(len(frames))
        else:
            values[name] = _sample_key(leaders.get(name, key), actions, frames)
    return values


def _sample_key(key: ShapeKey, actions: ClipActions, frames: Floats) -> Floats:
    values = np.full(len(frames), key.value)
    if key.id_data in actions:
        curves = compat.curves_of(*actions[key.id_data])
        curve = curves.find(key.path_from_id("value")) if curves else None
        if curve and not curve.mute:
            values = sample_curve(curve, frames)
    return np.clip(values, key.slider_min, key.slider_max)


def _warn_of_unsampled(meshes: Sequence[Object], carrier: Object) -> None:
    names = []
    for obj in meshes:
        names += _keys_with_other_drivers(obj)
        if obj != carrier and action_users(obj):
            names.append(obj.name)
    if names:
        warn(f"These are driven or keyed on their own, and stay as they are now in every clip: {listing(names)}.")


def _keys_with_other_drivers(obj: Object) -> list[str]:
    """The names of the shape keys that are driven, but do not just follow another mesh's."""
    shape_keys = obj.data.shape_keys
    if not shape_keys or not shape_keys.animation_data:
        return []
    driven = {curve.data_path for curve in shape_keys.animation_data.drivers}
    leaders = leader_keys(obj)
    return [name for name, key in keys_of(obj).items() if key.path_from_id("value") in driven and name not in leaders]
