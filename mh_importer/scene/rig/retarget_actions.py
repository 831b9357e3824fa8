"""Carrying a rig's pose and actions over to the skeleton that replaces its own."""

from collections.abc import Callable, Iterable, Mapping

from ...core.common.errors import listing
from ...core.common.records import record
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.model.skeleton import parent_indices
from ...core.poses.posing import Motion, local_rotations_for, overlaid, with_still_root, world_rotations
from ...core.poses.retarget import Skinning
from ...core.poses.rigged_bodies import has_face, skinning_of, transfer_motion
from ...core.rigs.bone_names import RigBones, meanings, regions, successors_of
from ..animation.action_transfer import SampledAction, animated_bones, current_pose, rewrite_action, sample_actions
from ..animation.channels import set_pose
from ..animation.posable_rigs import PosableRig, posable_rig
from ..animation.pose_channels import channels_for, is_at_rest
from ..blender import compat
from ..blender.data_paths import bone_path, bone_paths
from ..character.armatures import current_names
from ..character.characters import Character
from ..storage.skeletons import skeleton_of


@record
class OldRig:
    """What must be known of a rig once its bones are gone. They go by their original names."""

    bones: RigBones
    names: dict[str, str]  # each bone's name in the scene
    replaced: frozenset[str]  # the skeleton's bones; the others are the user's
    skinning: Callable[[], Skinning]
    actions: list[SampledAction]
    root_motion: list[str]
    pose: Motion | None  # of the bones that no action moves; None if they are at rest

    @property
    def has_face(self) -> bool:
        return has_face(self.bones.deforming)


def remember_rig(character: Character, library: Library) -> OldRig:
    rig = character.rig
    posable = posable_rig(character)
    names = current_names(rig)
    made_from = skeleton_of(rig.data)
    skeleton = made_from.skeleton.parents if made_from.name and made_from.skeleton else meanings(posable.rest.names)

    pose = current_pose(posable)
    actions = sample_actions(posable)
    animated = animated_bones(rig, actions)
    is_posed = not is_at_rest(rig, {*animated, *posable.bones_in("Face"), *posable.bones_in("Feet")})
    if is_posed or actions:
        posable.weights()  # which are cached now, before they are replaced
    return OldRig(
        bones=posable.bones,
        names=names,
        replaced=frozenset(skeleton.keys() & names.keys()),
        skinning=lambda: skinning_of(posable, library),
        actions=actions,
        root_motion=[posable.rest.names[row] for row in posable.root_motion],
        pose=overlaid(pose, posable.own_rest_pose.for_bones(sorted(animated))) if is_posed else None,
    )


def restore_animation(character: Character, old: OldRig, gone: Mapping[str, str], library: Library) -> None:
    """Pose the new skeleton as the old one was, and retarget each action. The user's bones keep their channels."""
    posable = posable_rig(character)
    users_bones = [name for name in old.bones.parents if name not in old.replaced and name in posable.rest.names]
    pose = _retargeted(old.pose, old, posable, library) if old.pose else posable.own_rest_pose
    set_pose(channels_for(posable, pose.without(users_bones)))
    for sampled in old.actions:
        _warn_of_keyed_locations(sampled, gone)
        motion = _retargeted_action(sampled, old, posable, pose, library).without(users_bones)
        rewrite_action(posable, sampled, motion, bone_paths(gone), [old.names[name] for name in users_bones])


def _retargeted(motion: Motion, old: OldRig, posable: PosableRig, library: Library) -> Motion:
    of_skeleton = motion.for_bones([name for name in motion.bones if name in old.replaced])
    retargeted = transfer_motion(of_skeleton, old.skinning(), posable, library)
    return with_still_root(retargeted, posable.rest, posable.root_motion)


def _retargeted_action(
    sampled: SampledAction, old: OldRig, posable: PosableRig, pose: Motion, library: Library
) -> Motion:
    """An action that keys most of the body is retargeted as a whole, so that the skin moves as it did.

    Any other action keys only the successors of its bones, so that a nod can still be layered on a walk.
    """
    rest = posable.rest
    old_regions = regions(old.bones.parents, old.bones.sources)
    old_face = {name for name, region in old_regions.items() if region == "Face"}
    lost_face = old_face - set(rest.names)  # whose keys must not land on the head
    successors = successors_of(old.bones, posable.bones)
    predecessors = {successors[name]: name for name in old.bones.parents if name in sampled.keyed - lost_face}

    keys_most_of_body = len(sampled.keyed - old_face) > len(old.bones.parents.keys() - old_face) / 2
    if keys_most_of_body:
        unkeyed_face = set(posable.bones_in("Face")) - predecessors.keys()
        whole = _retargeted(sampled.motion, old, posable, library)
        return whole.for_bones([name for name in rest.names if name not in unkeyed_face])

    if predecessors:  # each turns in the world as its predecessor did, while the other bones hold the pose
        old_world = world_rotations(sampled.motion.rotations, parent_indices(old.bones.parents))
        goals = {name: old_world[:, sampled.motion.bones.index(source)] for name, source in predecessors.items()}
        quaternions = local_rotations_for(goals, pose, rest)
    else:  # it keys no bone that has a successor
        quaternions = sampled.motion.for_bones(rest.names).rotations
    keyed = set(predecessors)
    motion = Motion(rest.names, quaternions)
    if sampled.keys_location:
        keyed |= {rest.names[row] for row in posable.root_motion}
        motion = Motion(rest.names, quaternions, sampled.motion.root_offsets)
    return motion.for_bones([name for name in rest.names if name in keyed])


def _warn_of_keyed_locations(sampled: SampledAction, gone: Iterable[str]) -> None:
    curves = compat.curves_of(*compat.action_in_use(sampled.user))
    unsampled = {curve.data_path for curve in curves} - sampled.paths
    if lost := [name for name in gone if f"{bone_path(name)}.location" in unsampled]:
        warn(f"{sampled.user.action.name}: the keyed locations of {listing(lost)} were not carried over.")
