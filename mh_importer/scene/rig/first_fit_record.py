"""Giving a fit record to a rig without one, by finding the shape of the body that it was made for."""

from dataclasses import replace

import numpy as np

from ...core.common.arrays import inverted, mean_distance
from ...core.common.report import note, warn
from ...core.poses.posing import deform_matrices
from ...core.poses.t_pose import arms_to_makehuman_pose
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.rest_shapes import RestShape
from ..animation.posable_rigs import mh_to_rig_of, posable_rig
from ..blender.meshes import basis_points
from ..blender.objects import is_linked
from ..character.asset_meshes import fit_of, refit_offsets, remember_fit
from ..character.bodies import rest_deform_of, rest_shape_of, target_keys
from ..character.characters import Character
from ..storage import stored
from ..storage.records import FitRecord, RigRecord
from ..storage.skeletons import skeleton_of
from .refit_bones import FEW_EDITS, skeleton_fit, with_bones_from
from .rest_pose_meshes import record_applied_pose

_MPFB_MARK = "MPFB_GEN_object_type"  # a custom property on the objects that MPFB makes


def first_fit_record(character: Character, bones: BoneLayout) -> FitRecord:
    """The record for a rig that has none. `bones` are in the armature's space."""
    mh_to_rig = mh_to_rig_of(character)
    if not character.has_whole_body:
        return FitRecord(bones, mh_to_rig)
    rest_shape = rest_shape_of(character.body)
    rig_record = skeleton_of(character.rig.data)
    if not rig_record.skeleton:
        return FitRecord(bones, mh_to_rig, skeleton_fit(rig_record, rest_shape.points))
    fit = _likely_last_fit(character, rig_record, rest_shape, bones.transformed(np.linalg.inv(mh_to_rig)))
    return _with_estimated_rest_pose(character, FitRecord(bones, mh_to_rig, fit))


def _likely_last_fit(
    character: Character, rig_record: RigRecord, rest_shape: RestShape, bones: BoneLayout
) -> BoneLayout:
    """Where the skeleton lay on the body when the rig was made. `bones` are in MakeHuman's space."""
    rig = character.rig
    body = character.body

    # The rig was made either for the body as it is, or before that had shape keys.
    current_fit = skeleton_fit(rig_record, rest_shape.points)
    basis_fit = skeleton_fit(rig_record, rest_shape.from_mesh(basis_points(body)))
    names = [name for name in current_fit.names if name in bones.names]
    bones = bones.subset(names)
    best_fit = min(current_fit, basis_fit, key=lambda fit: mean_distance(fit.subset(names).ends, bones.ends))
    if bones.moved_from(best_fit.subset(names)).sum() <= FEW_EDITS:
        return best_fit

    was_fitted_exactly = bool(rig_record.name) or _MPFB_MARK in rig
    if not was_fitted_exactly:
        note(f"{rig.name} was made elsewhere; it follows the changes of {body.name} from now on.")
        return best_fit
    if best_fit is current_fit and _wears_fitting_assets(character):
        return best_fit  # the assets show that the body is unchanged, so the user has edited the bones
    # The body has changed since, so the bones themselves are all that is left of the last fit.
    return with_bones_from(best_fit, bones)


def _wears_fitting_assets(character: Character) -> bool:
    """Whether the character wears something, and a refit would move none of it."""
    body = character.body
    worn = character.worn
    rest_shape = rest_shape_of(body, without=target_keys(body, worn))
    for obj in worn:
        if refit_offsets(obj, character, rest_shape, fit_of(obj, body, rest_shape)) is not None:
            return False
    return bool(worn)


def _with_estimated_rest_pose(character: Character, fitted: FitRecord) -> FitRecord:
    """The record, with any pose that was applied before there was one.

    Such a pose shows only in arms that lie as no body's do.
    """
    rig = character.rig
    body = character.body
    stored.write(rig.data, fitted)  # `posable_rig` reads it
    posable = posable_rig(character)
    pose = arms_to_makehuman_pose(posable.rest, posable.bones)
    if pose is None or rest_deform_of(body) or is_linked(body.data):
        return fitted

    warn(
        f"{rig.name} is not in MakeHuman's rest pose, and has no record of how it got there. The turn of "
        "its arms was estimated; poses will be off by whatever else was turned."
    )
    fitted = record_applied_pose(character, fitted, inverted(deform_matrices(posable.rest, pose)))
    rest_shape = rest_shape_of(body)
    for obj in character.worn:
        remember_fit(obj, fit_of(obj, body, rest_shape), fitted.mh_to_rig)
    return replace(fitted, fit=skeleton_fit(skeleton_of(rig.data), rest_shape.points))
