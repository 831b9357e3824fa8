"""Catching up with what the user has done to a character's bones since the add-on last looked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.common.arrays import Floats, mean_distance
from ...core.common.report import warn
from ...core.model.space import BodySpace, similarity
from ...core.rigs.bone_layouts import BoneLayout, pose_between
from ..blender.objects import relative_matrix
from ..character.armatures import bone_layout_of, fit_record, parents_of, rest_deforms
from ..character.bodies import remember_body_space, rest_shape_of
from ..character.characters import Character
from ..storage import stored
from ..storage.records import FitRecord
from .first_fit_record import first_fit_record
from .refit_bones import FEW_EDITS, refitted_record, with_bones_from
from .rest_pose_meshes import record_applied_pose

_UNEXPLAINED_SHARE = 0.35  # bones still fit the body if a refit explains all but this share of their movement
_SAME_AS_BODY_TRANSFORM = 1e-5  # of the rig's reach from its origin; less is rounding
_SAME_AS_BEST_TRANSFORM = 1e-4  # of the rig's size
_RIGID_TOLERANCE = 1e-3  # of a scale of 1
_LEAST_TILT = 1e-6  # one minus the cosine of the angle
_LEAST_LIFT = 1e-3  # decimetres


def sync_fit_record(character: Character) -> None:
    """Bring the rig's fit record up to date with its bones, or give the rig its first one."""
    rig = character.rig
    last = fit_record(rig)
    bones = bone_layout_of(rig)
    if not bones.names:
        return
    if not last:
        stored.write(rig.data, first_fit_record(character, bones))
    elif list(last.bones.names) != bones.names or bones.differs_from(last.bones).any():
        stored.write(rig.data, _updated_record(character, last, bones))


def _updated_record(character: Character, last: FitRecord, bones: BoneLayout) -> FitRecord:
    after = replace(last, bones=bones)
    if last.deforms is not None:
        after = replace(after, deforms=rest_deforms(last, bones.names, parents_of(character.rig)))

    # Bones that were added since tell nothing, and count as if they had been there.
    known_names = [name for name in bones.names if name in last.bones.names]
    before = replace(after, bones=with_bones_from(bones, last.bones.subset(known_names)))
    if not bones.moved_from(before.bones).any():
        return after

    known_rows = bones.rows(known_names)
    if character.has_whole_body and last.fit:
        return _explained_by_body(character, before, after, known_rows)
    return _explained_without_body(character, before, after, known_rows)


def _explained_by_body(character: Character, before: FitRecord, after: FitRecord, rows: list[int]) -> FitRecord:
    """The record for bones that have moved: by the user's edits, with an applied transform, or together with the body.

    Each of the three predicts where the bones in `rows` lie, and the gaps to where they do lie decide.
    """
    refitted = refitted_record(character, before, rest_shape_of(character.body))
    transformed_bones = before.bones.transformed(refitted.mh_to_rig @ np.linalg.inv(before.mh_to_rig))
    ends = after.bones.ends[:, rows]
    gap_if_unmoved = mean_distance(ends, before.bones.ends[:, rows])
    gap_if_transformed = mean_distance(ends, transformed_bones.ends[:, rows])
    gap_if_refitted = mean_distance(ends, refitted.bones.ends[:, rows])

    still_fits_body = gap_if_refitted <= _UNEXPLAINED_SHARE * min(gap_if_unmoved, gap_if_transformed)
    is_only_transformed = gap_if_transformed < _SAME_AS_BODY_TRANSFORM * np.abs(after.bones.ends).max()
    if still_fits_body and not is_only_transformed:
        return _moved_with_body(character, before, after, refitted)
    if gap_if_transformed <= gap_if_unmoved / 2:  # a transform explains most of it, and edits the rest
        return replace(after, mh_to_rig=refitted.mh_to_rig)
    if _looks_posed(before.bones, after.bones, parents_of(character.rig)):
        warn(
            f"The rest pose of {character.rig.name} has changed, but its meshes have not, so they will bend in the "
            "wrong places. Undo that, and use Set Rest Pose, which changes both."
        )
    return after


def _moved_with_body(character: Character, before: FitRecord, after: FitRecord, refitted: FitRecord) -> FitRecord:
    """The record for bones that still fit the body: both were reshaped, or a pose was applied to both."""
    root_was_posed = _is_root_pose(np.linalg.inv(before.mh_to_rig) @ refitted.mh_to_rig)
    mh_to_rig = before.mh_to_rig if root_was_posed else refitted.mh_to_rig
    bones_before = before.bones.transformed(np.linalg.inv(before.mh_to_rig))
    bones_after = after.bones.transformed(np.linalg.inv(mh_to_rig))
    deforms = pose_between(bones_before, bones_after, parents_of(character.rig))
    if deforms is None:
        return replace(refitted, bones=after.bones)
    if root_was_posed:
        _restore_body_space(character, mh_to_rig)
    return record_applied_pose(character, replace(after, mh_to_rig=mh_to_rig), deforms)


def _is_root_pose(change: Floats) -> bool:
    """Whether a change of the body's space comes from a pose of the root bone, which the ground cube goes with.

    People apply transforms that turn, scale or slide a character, and poses that tilt, raise or lower it.
    """
    axes = change[:3, :3]
    is_rigid = np.allclose(axes @ axes.T, np.eye(3), atol=_RIGID_TOLERANCE) and np.linalg.det(change) > 0
    is_tilted = change[1, 1] < 1 - _LEAST_TILT  # Y is up in MakeHuman's space
    is_lifted = abs(change[1, 3]) > _LEAST_LIFT
    return bool(is_rigid and (is_tilted or is_lifted))


def _restore_body_space(character: Character, mh_to_rig: Floats) -> None:
    mh_to_body = relative_matrix(character.rig, character.body) @ mh_to_rig
    axes = mh_to_body[:3, :3]
    scale = abs(np.linalg.det(axes)) ** (1 / 3)
    remember_body_space(character.body, BodySpace(axes / scale, scale, mh_to_body[:3, 3]))


def _explained_without_body(character: Character, before: FitRecord, after: FitRecord, rows: list[int]) -> FitRecord:
    """The record for bones that have moved, where there is no body to compare them with.

    Bones that moved as in a pose are assumed to have moved with their meshes.
    """
    ends_before = before.bones.ends[:, rows].reshape(-1, 3)
    ends_after = after.bones.ends[:, rows].reshape(-1, 3)
    best_transform = similarity(ends_before, ends_after)
    gap_if_transformed = mean_distance(best_transform.from_makehuman(ends_before), ends_after)
    if gap_if_transformed < _SAME_AS_BEST_TRANSFORM * np.ptp(ends_after):
        return replace(after, mh_to_rig=best_transform.matrix @ before.mh_to_rig)

    parents = parents_of(character.rig)
    if not _looks_posed(before.bones, after.bones, parents):
        return after
    rig_to_mh = np.linalg.inv(before.mh_to_rig)
    deforms = pose_between(before.bones.transformed(rig_to_mh), after.bones.transformed(rig_to_mh), parents)
    if deforms is None:
        return after
    return record_applied_pose(character, after, deforms)


def _looks_posed(before: BoneLayout, after: BoneLayout, parents: Sequence[int]) -> bool:
    return after.moved_from(before).sum() > FEW_EDITS and pose_between(before, after, parents) is not None
