"""Bringing a pose that is meant for the default rig onto whatever rig a character has."""

from collections.abc import Callable, Collection, Iterable

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.records import record
from ..library.search import Library
from ..model.weights import Weights
from ..rigs.bone_names import RigBones, counterparts, default_bones_in, regions
from ..rigs.reference import reference_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_weights import from_reference, reference_weights
from .bvh_by_names import is_default_rig
from .posing import FootPose, Motion, overlaid, still_pose
from .retarget import Skinning, retarget


@record
class RiggedBody:
    """A rig on a body. Only retargeting needs the skin, which can be slow to get."""

    rest: RestPose
    bones: RigBones
    points: Callable[[], Floats]
    weights: Callable[[], Weights | None]  # at least those of `retarget.SAMPLE`

    def bones_in(self, region: str) -> list[str]:
        region_of = regions(self.bones.parents, self.bones.sources)
        return [bone for bone in region_of if region_of[bone] == region]

    @property
    def root_motion(self) -> list[int]:
        return root_motion_bones(self.rest, self.bones)

    @property
    def has_face(self) -> bool:
        return has_face(self.bones.deforming)


def root_motion_names(bones: RigBones) -> list[str]:
    """The bones that move the whole body: the hips, after a game rig's root if there is one."""
    hips = counterparts(bones).get("root", next(iter(bones.parents)))
    parent = bones.parents[hips]
    if parent and parent.lower() == "root":
        return [parent, hips]
    return [hips]


def root_motion_bones(rest: RestPose, bones: RigBones) -> list[int]:
    return [rest.names.index(name) for name in root_motion_names(bones)]


def has_face(deforming: Collection[str]) -> bool:
    return not set(default_bones_in("Face")).isdisjoint(deforming)


def body_motion(
    rigged: RiggedBody, motion: Motion, feet: Motion | None, has_expression: bool, sets_whole_face: bool = False
) -> Motion:
    """The motion with the feet in their shoes, and without the face bones that it must leave alone."""
    if feet and len(motion.rotations) == 1:
        motion = overlaid(motion, feet)
    elif feet:  # the ankles go on moving
        moving = rotations.multiply(motion.for_bones(feet.bones).rotations, feet.rotations)
        motion = overlaid(motion, Motion(feet.bones, moving))
    face = set(rigged.bones_in("Face"))
    if has_expression:
        return motion.without(face)
    if sets_whole_face:
        return motion
    return motion.without(face - motion.moved_bones())


def feet_in_shoes(rigged: RiggedBody, foot_poses: Iterable[FootPose], library: Library) -> Motion | None:
    """The pose that the worn assets ask for, if any does."""
    quaternions: FootPose = {}
    for foot_pose in foot_poses:
        quaternions.update(foot_pose)
    if not quaternions:
        return None
    pose = still_pose(list(quaternions), np.array(list(quaternions.values())))
    motion = pose if is_default_rig(rigged.rest) else via_reference(rigged, library, lambda _: pose)
    feet = rigged.bones_in("Feet")
    return still_pose(feet, motion.for_bones(feet).rotations)


def via_reference(rigged: RiggedBody, library: Library, pose: Callable[[RestPose], Motion]) -> Motion:
    """Pose the reference rig on this body, and make the body's rig follow."""
    reference = fit_skeleton(reference_skeleton(library), rigged.points())
    motion = pose(reference)
    if is_default_rig(rigged.rest):
        return motion.for_bones(rigged.rest.names)
    return _retargeted(rigged, motion, Skinning(reference, reference_weights(library)), library)


def skinning_of(rigged: RiggedBody, library: Library) -> Skinning:
    weights = rigged.weights()
    if weights is None or not len(weights.weight):
        weights = from_reference(reference_weights(library), rigged.bones)
    return Skinning(rigged.rest, weights)


def transfer_motion(motion: Motion, source: Skinning, rigged: RiggedBody, library: Library) -> Motion:
    """The motion of a body's former rig, on its present one."""
    has_same_bones = set(source.rest.names) == set(rigged.rest.names)
    if has_same_bones or (is_default_rig(source.rest) and is_default_rig(rigged.rest)):
        return motion.for_bones(rigged.rest.names)
    return _retargeted(rigged, motion, source, library)


def _retargeted(rigged: RiggedBody, motion: Motion, source: Skinning, library: Library) -> Motion:
    return retarget(motion, source, skinning_of(rigged, library), rigged.points(), rigged.bones_in("Face"))
