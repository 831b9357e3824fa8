"""Catching up with what the user has done to a character since the add-on last looked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.common.arrays import Floats, inverted, mean_distance
from ...core.common.report import note, warn
from ...core.model.space import BodySpace, similarity
from ...core.poses.posing import deform_matrices
from ...core.poses.t_pose import arms_to_makehuman_pose
from ...core.rigs.bone_layouts import BoneLayout, pose_between
from ..animation.posable_rigs import mh_to_rig_of, posable_rig
from ..blender.meshes import basis_points
from ..blender.objects import is_linked, relative_matrix
from ..character.armatures import bone_layout_of, fit_record, parents_of, rest_deforms
from ..character.asset_meshes import fit_of, refit_offsets, remember_fit
from ..character.bodies import remember_body_space, rest_deform_of, rest_shape_of, target_keys
from ..character.characters import Character
from ..storage import stored
from ..storage.records import FitRecord
from ..storage.skeletons import skeleton_of
from .refit_bones import refitted_record, skeleton_fit
from .rest_pose_meshes import deform_rest_meshes

_TOGETHER = 0.35  # the share of the bones' way that the body may leave unexplained
_FEW_EDITS = 6  # bones
_MPFB_MARK = "MPFB_GEN_object_type"


def sync_fit_record(character: Character) -> None:
    rig, last = character.rig, fit_record(character.rig)
    present = bone_layout_of(rig)
    if last and list(last.bones.names) == present.names and not present.differs_from(last.bones).any():
        return
    if not present.names:
        return
    if not last:
        stored.write(rig.data, _first_record(character, present))
        return
    parents = parents_of(rig)
    now = replace(
        last, bones=present, deforms=None if last.deforms is None else rest_deforms(last, present.names, parents)
    )
    # Bones that were added since tell nothing, and count as if they had been there.
    shared = [name for name in present.names if name in last.bones.names]
    ends, z_axes, rows = present.ends.copy(), present.z_axes.copy(), present.rows(shared)
    ends[:, rows], z_axes[rows] = last.bones.subset(shared).ends, last.bones.subset(shared).z_axes
    before = replace(now, bones=BoneLayout(present.names, ends, z_axes))
    if present.moved_from(before.bones).any():
        explain = _explained_by_body if character.has_shape and last.fit else _explained_alone
        now = explain(character, before, now, rows)
    stored.write(rig.data, now)


def _explained_by_body(character: Character, before: FitRecord, now: FitRecord, rows: list[int]) -> FitRecord:
    """Bones have moved: by the user's edits, with an applied transform, or together with the body."""
    rest_shape, parents = rest_shape_of(character.body), parents_of(character.rig)
    refitted = refitted_record(character, before, rest_shape)
    reframed = before.bones.transformed(refitted.mh_to_rig @ np.linalg.inv(before.mh_to_rig))
    edited, applied, together = (
        mean_distance(now.bones.ends[:, rows], each.ends[:, rows]) for each in (before.bones, reframed, refitted.bones)
    )
    if together > _TOGETHER * min(edited, applied) or applied < 1e-5 * np.abs(now.bones.ends).max():
        if applied > edited / 2 and _is_posed_alone(before.bones, now.bones, parents):
            warn(
                f"The rest pose of {character.rig.name} has changed, but its meshes have not, so they will bend in the "
                "wrong places. Undo that, and use Set Rest Pose, which changes both."
            )
        return replace(now, mh_to_rig=refitted.mh_to_rig) if applied <= edited / 2 else now
    mh_to_rig = refitted.mh_to_rig
    if _is_part_of_a_pose(np.linalg.inv(before.mh_to_rig) @ mh_to_rig):
        mh_to_rig = before.mh_to_rig
    deforms = pose_between(
        before.bones.transformed(np.linalg.inv(before.mh_to_rig)),
        now.bones.transformed(np.linalg.inv(mh_to_rig)),
        parents,
    )
    if deforms is None:
        return replace(refitted, bones=now.bones)
    if mh_to_rig is before.mh_to_rig:
        own = relative_matrix(character.rig, character.body) @ mh_to_rig
        scale = abs(np.linalg.det(own[:3, :3])) ** (1 / 3)
        remember_body_space(character.body, BodySpace(own[:3, :3] / scale, scale, own[:3, 3]))
    return _with_applied_pose(character, replace(now, mh_to_rig=mh_to_rig), deforms)


def _explained_alone(character: Character, before: FitRecord, now: FitRecord, rows: list[int]) -> FitRecord:
    """With no body to ask, bones that moved as in a pose are taken to have moved with their meshes."""
    bones, present = (each.bones.ends[:, rows].reshape(-1, 3) for each in (before, now))
    space, parents = similarity(bones, present), parents_of(character.rig)
    if mean_distance(space.from_makehuman(bones), present) < 1e-4 * np.ptp(present):
        return replace(now, mh_to_rig=space.matrix @ before.mh_to_rig)
    if not _is_posed_alone(before.bones, now.bones, parents):
        return now
    to_makehuman = np.linalg.inv(before.mh_to_rig)
    deforms = pose_between(before.bones.transformed(to_makehuman), now.bones.transformed(to_makehuman), parents)
    return now if deforms is None else _with_applied_pose(character, now, deforms)


def _is_posed_alone(before: BoneLayout, after: BoneLayout, parents: Sequence[int]) -> bool:
    return after.moved_from(before).sum() > _FEW_EDITS and pose_between(before, after, parents) is not None


def _is_part_of_a_pose(change: Floats) -> bool:
    """The ground cube goes with the root bone. People apply transforms that turn, scale or slide a character,
    and poses that tilt, raise or lower it."""
    is_rigid = np.allclose(change[:3, :3] @ change[:3, :3].T, np.eye(3), atol=1e-3) and np.linalg.det(change) > 0
    return bool(is_rigid and (change[1, 1] < 1 - 1e-6 or abs(change[1, 3]) > 1e-3))


def _with_applied_pose(character: Character, now: FitRecord, deforms: Floats) -> FitRecord:
    total = deforms @ rest_deforms(now, now.bones.names, parents_of(character.rig))
    deform_rest_meshes(character, now.mh_to_rig, deforms, total, "CURRENT", is_done=True)
    return replace(now, deforms=total)


def _first_record(character: Character, present: BoneLayout) -> FitRecord:
    """For a rig from version 1 or from elsewhere, find the shape of the body that it was made for."""
    rig, body, mh_to_rig = character.rig, character.body, mh_to_rig_of(character)
    if not character.has_shape:
        return FitRecord(present, mh_to_rig)
    rest_shape, own, bones = rest_shape_of(body), skeleton_of(rig.data), present.transformed(np.linalg.inv(mh_to_rig))
    fit = skeleton_fit(own, rest_shape.points)
    if not own.skeleton:
        return FitRecord(present, mh_to_rig, fit)
    shared = [name for name in fit.names if name in bones.names]
    bones, fits = bones.subset(shared), [fit, skeleton_fit(own, rest_shape.from_mesh(basis_points(body)))]
    best = min(fits, key=lambda each: mean_distance(each.subset(shared).ends, bones.ends))
    misfits = bones.moved_from(best.subset(shared))
    was_exact = bool(own.name) or _MPFB_MARK in rig
    if was_exact and misfits.sum() > _FEW_EDITS and not (best is fit and _is_dressed_to_fit(character)):
        # The body has changed since, so the bones themselves are all that is left of the last fit.
        ends, z_axes = best.ends.copy(), best.z_axes.copy()
        ends[:, best.rows(shared)], z_axes[best.rows(shared)] = bones.ends, bones.z_axes
        best = BoneLayout(best.names, ends, z_axes)
    elif misfits.sum() > _FEW_EDITS and not was_exact:
        note(f"{rig.name} was made elsewhere; it follows the changes of {body.name} from now on.")
    return _with_earlier_pose(character, FitRecord(present, mh_to_rig, best))


def _is_dressed_to_fit(character: Character) -> bool:
    body, worn = character.body, character.worn
    rest_shape = rest_shape_of(body, without=target_keys(body, worn))
    return bool(worn) and all(
        refit_offsets(obj, character, rest_shape, fit_of(obj, body, rest_shape)) is None for obj in worn
    )


def _with_earlier_pose(character: Character, fitted: FitRecord) -> FitRecord:
    """A pose that was applied before there was any record shows only in limbs that lie as no body's do."""
    stored.write(character.rig.data, fitted)
    posable = posable_rig(character)
    pose = arms_to_makehuman_pose(posable.rest, posable.bones)
    if pose is None or rest_deform_of(character.body) or is_linked(character.body.data):
        return fitted
    warn(
        f"{character.rig.name} is not in MakeHuman's rest pose, and has no record of how it got there. The turn of "
        "its arms was estimated; poses will be off by whatever else was turned."
    )
    fitted = _with_applied_pose(character, fitted, inverted(deform_matrices(posable.rest, pose)))
    rest_shape = rest_shape_of(character.body)
    for obj in character.worn:
        remember_fit(obj, fit_of(obj, character.body, rest_shape), fitted.mh_to_rig)
    return replace(fitted, fit=skeleton_fit(skeleton_of(character.rig.data), rest_shape.points))
