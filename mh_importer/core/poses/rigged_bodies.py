"""Bringing a pose that is meant for the default rig onto whatever rig a character has."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path

import numpy as np

from ..common import rotations
from ..common.arrays import Floats
from ..common.errors import FileError, listing
from ..common.records import record
from ..formats.bvh import Bvh
from ..formats.mhp import OldPose
from ..formats.mpfb_pose import MpfbPose
from ..formats.rigs import read_rig
from ..library.search import Library
from ..model import bundled
from ..model.weights import Weights
from ..rigs.bone_names import RigBones, counterparts, default_bones_in, regions
from ..rigs.reference import bundled_skeleton, reference_skeleton
from ..rigs.rest_pose import RestPose, fit_skeleton
from ..rigs.rig_weights import from_reference, load_rig, reference_weights
from .anatomy import find_anatomy, is_four_legged
from .bvh_by_names import bvh_motion, is_default_rig, is_made_for, shares_names, uses_default_names
from .capture_transfer import captured_motion
from .captures import capture_of
from .mpfb_poses import mpfb_motion, mpfb_rig_for
from .old_poses import mhp_motion
from .posing import FootPose, Motion, overlaid, still_pose, with_still_root
from .retarget import Skinning, retarget
from .up_axis import with_y_up
from .upright_captures import upright_capture

AnyPose = Bvh | OldPose | MpfbPose
_SAME_REST = 2  # degrees between a file's limbs and those of the very rig that it was made on
_FAR_FROM_REST = 30  # degrees; the limbs of MakeHuman's bodies differ by less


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


def motion_for(rigged: RiggedBody, path: Path, pose: AnyPose, library: Library) -> Motion:
    """The file's motion for every bone of the body's rig."""
    library = library.around(path)
    if isinstance(pose, MpfbPose):
        rig = load_rig(mpfb_rig_for(path, pose, library), library)
        mpfb_rest = fit_skeleton(read_rig(rig.path), rigged.points())  # as MPFB has it, not with Mixamo's axes
        on_mpfb_rig = mpfb_motion(path, pose, mpfb_rest)
        motion = transfer_motion(on_mpfb_rig, Skinning(mpfb_rest, rig.weights), rigged, library)
    elif isinstance(pose, OldPose):
        motion = via_reference(rigged, library, lambda reference: mhp_motion(path, pose, reference))
    else:
        motion = _from_bvh(rigged, path, pose, library)
    return with_still_root(motion, rigged.rest, rigged.root_motion)


def _from_bvh(rigged: RiggedBody, path: Path, bvh: Bvh, library: Library) -> Motion:
    """The file's motion: as it stands if it was made for MakeHuman's rig or this one, and else as motion capture."""
    has_default_names = uses_default_names(bvh)
    has_rig_names = shares_names(bvh, rigged.rest)
    if has_default_names:
        default_rest = fit_skeleton(bundled_skeleton(), bundled.base_mesh().points)
        is_exact = is_made_for(bvh, default_rest, _FAR_FROM_REST)
    else:
        is_exact = has_rig_names and is_made_for(bvh, rigged.rest, _SAME_REST)

    if not is_exact and (motion := _as_capture(rigged, path, bvh, library)):
        return motion
    if has_default_names and not is_default_rig(rigged.rest):
        return via_reference(rigged, library, lambda reference: bvh_motion(path, bvh, reference))
    if has_default_names or has_rig_names:
        return bvh_motion(path, bvh, rigged.rest)
    raise FileError(path, f"no human with two arms and two legs was found in its joints: {listing(list(bvh.names))}.")


def _as_capture(rigged: RiggedBody, path: Path, bvh: Bvh, library: Library) -> Motion | None:
    """The file's motion by the shape of its skeleton, if that has arms and legs."""
    capture = capture_of(bvh)
    anatomy = find_anatomy(capture)
    if not anatomy:
        return None
    if is_four_legged(capture, anatomy):
        raise FileError(path, "it is the motion of a four-legged animal, not a human's.")
    if not bvh.is_up_certain:
        capture = with_y_up(path, capture, anatomy, bvh.is_z_up)

    def skin() -> tuple[Skinning, Floats]:
        return skinning_of(rigged, library), rigged.points()

    return captured_motion(path, upright_capture(capture, anatomy), rigged.rest, rigged.bones, skin, bvh.frame_time)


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
