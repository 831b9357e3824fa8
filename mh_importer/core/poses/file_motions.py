"""The motion that a file of any kind means for a rig."""

from pathlib import Path

from ..common.arrays import Floats
from ..common.errors import FileError, listing
from ..formats.bvh import Bvh
from ..formats.mhp import OldPose
from ..formats.mpfb_pose import MpfbPose
from ..formats.rigs import read_rig
from ..library.search import Library
from ..model import bundled
from ..rigs.reference import bundled_skeleton
from ..rigs.rest_pose import fit_skeleton
from ..rigs.rig_weights import load_rig
from .anatomy import find_anatomy, is_four_legged
from .bvh_by_names import bvh_motion, is_default_rig, is_made_for, shares_names, uses_default_names
from .capture_transfer import captured_motion
from .captures import capture_of
from .mpfb_poses import mpfb_motion, mpfb_rig_for
from .old_poses import mhp_motion
from .posing import Motion, with_still_root
from .retarget import Skinning
from .rigged_bodies import RiggedBody, skinning_of, transfer_motion, via_reference
from .up_axis import with_y_up
from .upright_captures import upright_capture

AnyPose = Bvh | OldPose | MpfbPose
_SAME_REST = 2  # degrees between a file's limbs and those of the very rig that it was made on
_FAR_FROM_REST = 30  # degrees; the limbs of MakeHuman's bodies differ by less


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

    has_human_names = has_default_names or has_rig_names
    if not is_exact and (motion := _as_capture(rigged, path, bvh, library, has_human_names)):
        return motion
    if has_default_names and not is_default_rig(rigged.rest):
        return via_reference(rigged, library, lambda reference: bvh_motion(path, bvh, reference))
    if has_human_names:
        return bvh_motion(path, bvh, rigged.rest)
    raise FileError(path, f"no human with two arms and two legs was found in its joints: {listing(list(bvh.names))}.")


def _as_capture(rigged: RiggedBody, path: Path, bvh: Bvh, library: Library, has_human_names: bool) -> Motion | None:
    """The file's motion by the shape of its skeleton, if that has arms and legs."""
    capture = capture_of(bvh)
    anatomy = find_anatomy(capture)
    if not anatomy:
        return None
    if is_four_legged(capture, anatomy):
        if has_human_names:  # then its offsets mean nothing
            return None
        raise FileError(path, "it is the motion of a four-legged animal, not a human's.")
    if not bvh.is_up_certain:
        capture = with_y_up(path, capture, anatomy, bvh.is_z_up)

    def skin() -> tuple[Skinning, Floats]:
        return skinning_of(rigged, library), rigged.points()

    return captured_motion(path, upright_capture(capture, anatomy), rigged.rest, rigged.bones, skin, bvh.frame_time)
