"""Catching up with what the user has done to a character since the add-on last looked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.common.arrays import Floats, gap, inverted
from ...core.common.report import note, optional, warn
from ...core.model.space import Frame, similarity
from ...core.poses.posing import moves_of
from ...core.poses.t_pose import limb_turns
from ...core.rigs.placements import Placement, pose_between
from ..blender.meshes import basis_points, write_attribute
from ..blender.objects import between, is_linked
from ..parts.armatures import bones_of, fit_record, parents_of, rest_moves
from ..parts.bodies import figure_of, remember_frame, target_keys, turning_of
from ..parts.characters import Character, mark_together, new_mark
from ..parts.masks import remember_wardrobe, update_masks
from ..parts.rigify import is_rigify
from ..parts.sharing import relink_followers, with_own_rig
from ..parts.worn import due_shifts, fit_of, remember_fit
from ..posing.puppets import puppet_of, rig_home
from ..storage import stored
from ..storage.bindings import MARK, asset_of
from ..storage.records import FitRecord
from ..storage.skeletons import skeleton_of
from .rig_fitting import refitted_record, skeleton_fit
from .turning import turn_meshes

_TOGETHER = 0.35  # the share of the bones' way that the body may leave unexplained
_FEW_EDITS = 6  # bones
_MPFB_MARK = "MPFB_GEN_object_type"


def settled(character: Character) -> Character:
    """Every operation begins here. Afterwards the records are true, and the character shares no rig."""
    character = with_own_rig(character)
    if character.rig and not (is_linked(character.rig.data) or is_rigify(character.rig)):
        settle_rig(character)
    if character.body and not is_linked(character.body):
        worn, own = character.worn, character.remembered
        is_copy = own.name not in ("", character.body.name)
        mark_together(character.body, [*worn, *filter(None, [character.rig])], new_mark() if is_copy else "")
        for obj in worn:
            if MARK not in obj.data.attributes and not is_linked(obj.data):
                write_attribute(obj.data, MARK, "INT", np.full(len(obj.data.vertices), asset_of(obj).mark))
        if remember_wardrobe(character.body, worn) and not is_linked(character.body.data):
            with optional("The skin stays hidden where it was."):
                update_masks(character.body, worn)
        relink_followers(character)
    return character


def settle_rig(character: Character) -> None:
    rig, last = character.rig, fit_record(character.rig)
    present = bones_of(rig)
    if last and list(last.seen.names) == present.names and not present.differs_from(last.seen).any():
        return
    if not present.names:
        return
    if not last:
        stored.write(rig.data, _first_record(character, present))
        return
    parents = parents_of(rig)
    now = replace(last, seen=present, moves=None if last.moves is None else rest_moves(last, present.names, parents))
    # Bones that were added since tell nothing, and count as if they had been there.
    shared = [name for name in present.names if name in last.seen.names]
    ends, z_axes, rows = present.ends.copy(), present.z_axes.copy(), present.rows(shared)
    ends[:, rows], z_axes[rows] = last.seen.chosen(shared).ends, last.seen.chosen(shared).z_axes
    before = replace(now, seen=Placement(present.names, ends, z_axes))
    if present.moved_from(before.seen).any():
        explain = _explained_by_body if character.has_shape and last.fit else _explained_alone
        now = explain(character, before, now, rows)
    stored.write(rig.data, now)


def _explained_by_body(character: Character, before: FitRecord, now: FitRecord, rows: list[int]) -> FitRecord:
    """Bones have moved: by the user's edits, with an applied transform, or together with the body."""
    figure, parents = figure_of(character.body), parents_of(character.rig)
    refitted = refitted_record(character, before, figure)
    reframed = before.seen.under(refitted.home @ np.linalg.inv(before.home))
    edited, applied, together = (
        gap(now.seen.ends[:, rows], each.ends[:, rows]) for each in (before.seen, reframed, refitted.seen)
    )
    if together > _TOGETHER * min(edited, applied) or applied < 1e-5 * np.abs(now.seen.ends).max():
        if applied > edited / 2 and _is_posed_alone(before.seen, now.seen, parents):
            warn(
                f"The rest pose of {character.rig.name} has changed, but its meshes have not, so they will bend in the "
                "wrong places. Undo that, and use Set Rest Pose, which changes both."
            )
        return replace(now, home=refitted.home) if applied <= edited / 2 else now
    home = refitted.home
    if _is_part_of_a_pose(np.linalg.inv(before.home) @ home):
        home = before.home
    moves = pose_between(before.seen.under(np.linalg.inv(before.home)), now.seen.under(np.linalg.inv(home)), parents)
    if moves is None:
        return replace(refitted, seen=now.seen)
    if home is before.home:
        own = between(character.rig, character.body) @ home
        scale = abs(np.linalg.det(own[:3, :3])) ** (1 / 3)
        remember_frame(character.body, Frame(own[:3, :3] / scale, scale, own[:3, 3]))
    return _with_applied_pose(character, replace(now, home=home), moves)


def _explained_alone(character: Character, before: FitRecord, now: FitRecord, rows: list[int]) -> FitRecord:
    """With no body to ask, bones that moved as in a pose are taken to have moved with their meshes."""
    seen, present = (each.seen.ends[:, rows].reshape(-1, 3) for each in (before, now))
    frame, parents = similarity(seen, present), parents_of(character.rig)
    if gap(frame.place(seen), present) < 1e-4 * np.ptp(present):
        return replace(now, home=frame.matrix @ before.home)
    if not _is_posed_alone(before.seen, now.seen, parents):
        return now
    to_makehuman = np.linalg.inv(before.home)
    moves = pose_between(before.seen.under(to_makehuman), now.seen.under(to_makehuman), parents)
    return now if moves is None else _with_applied_pose(character, now, moves)


def _is_posed_alone(before: Placement, after: Placement, parents: Sequence[int]) -> bool:
    return after.moved_from(before).sum() > _FEW_EDITS and pose_between(before, after, parents) is not None


def _is_part_of_a_pose(change: Floats) -> bool:
    """The ground cube goes with the root bone. People apply transforms that turn, scale or slide a character,
    and poses that tilt, raise or lower it."""
    is_rigid = np.allclose(change[:3, :3] @ change[:3, :3].T, np.eye(3), atol=1e-3) and np.linalg.det(change) > 0
    return bool(is_rigid and (change[1, 1] < 1 - 1e-6 or abs(change[1, 3]) > 1e-3))


def _with_applied_pose(character: Character, now: FitRecord, moves: Floats) -> FitRecord:
    total = moves @ rest_moves(now, now.seen.names, parents_of(character.rig))
    turn_meshes(character, now.home, moves, total, "CURRENT", is_done=True)
    return replace(now, moves=total)


def _first_record(character: Character, present: Placement) -> FitRecord:
    """For a rig from version 1 or from elsewhere, find the shape of the body that it was made for."""
    rig, body, home = character.rig, character.body, rig_home(character)
    if not character.has_shape:
        return FitRecord(present, home)
    figure, own, bones = figure_of(body), skeleton_of(rig.data), present.under(np.linalg.inv(home))
    fit = skeleton_fit(own, figure.points)
    if not own.skeleton:
        return FitRecord(present, home, fit)
    shared = [name for name in fit.names if name in bones.names]
    bones, fits = bones.chosen(shared), [fit, skeleton_fit(own, figure.recovered(basis_points(body)))]
    best = min(fits, key=lambda each: gap(each.chosen(shared).ends, bones.ends))
    misfits = bones.moved_from(best.chosen(shared))
    was_exact = bool(own.name) or _MPFB_MARK in rig
    if was_exact and misfits.sum() > _FEW_EDITS and not (best is fit and _is_dressed_to_fit(character)):
        # The body has changed since, so the bones themselves are all that is left of the last fit.
        ends, z_axes = best.ends.copy(), best.z_axes.copy()
        ends[:, best.rows(shared)], z_axes[best.rows(shared)] = bones.ends, bones.z_axes
        best = Placement(best.names, ends, z_axes)
    elif misfits.sum() > _FEW_EDITS and not was_exact:
        note(f"{rig.name} was made elsewhere; it follows the changes of {body.name} from now on.")
    return _with_earlier_pose(character, FitRecord(present, home, best))


def _is_dressed_to_fit(character: Character) -> bool:
    body, worn = character.body, character.worn
    figure = figure_of(body, without=target_keys(body, worn))
    return bool(worn) and all(due_shifts(obj, character, figure, fit_of(obj, body, figure)) is None for obj in worn)


def _with_earlier_pose(character: Character, fitted: FitRecord) -> FitRecord:
    """A pose that was applied before there was any record shows only in limbs that lie as no body's do."""
    stored.write(character.rig.data, fitted)
    on = puppet_of(character)
    pose = limb_turns(on.rest, on.bones)
    if pose is None or turning_of(character.body) or is_linked(character.body.data):
        return fitted
    warn(
        f"{character.rig.name} is not in MakeHuman's rest pose, and has no record of how it got there. The turn of "
        "its arms was estimated; poses will be off by whatever else was turned."
    )
    fitted = _with_applied_pose(character, fitted, inverted(moves_of(on.rest, pose)))
    figure = figure_of(character.body)
    for obj in character.worn:
        remember_fit(obj, fit_of(obj, character.body, figure), fitted.home)
    return replace(fitted, fit=skeleton_fit(skeleton_of(character.rig.data), figure.points))
