"""Where a rig's bones belong after the body has changed."""

from dataclasses import replace

import numpy as np

from ...core.common.arrays import Floats, inverted, shifted
from ...core.rigs.bone_layouts import BoneLayout, follow_skeleton, layout_of
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import fit_skeleton
from ...core.rigs.rest_shapes import RestShape, pivot_shifts
from ..blender.objects import require_editable
from ..character.armatures import bone_layout_of, fit_record, move_bones, parents_of, rest_deforms
from ..character.asset_meshes import mh_to_rig_for
from ..character.characters import Character
from ..storage import stored
from ..storage.records import FitRecord, RigRecord
from ..storage.skeletons import skeleton_of

FEW_EDITS = 6  # bones; if more have moved, that was hardly done by hand


def skeleton_fit(rig_record: RigRecord, points: Floats) -> BoneLayout:
    """The rig's skeleton, fitted to a body. For an unknown skeleton, the default one is fitted."""
    skeleton = rig_record.skeleton or bundled_skeleton()
    return layout_of(fit_skeleton(skeleton, points, rig_record.reference))


def with_bones_from(layout: BoneLayout, part: BoneLayout) -> BoneLayout:
    """A copy of `layout` in which the bones that `part` has lie as they do there."""
    rows = layout.rows(part.names)
    ends = layout.ends.copy()
    ends[:, rows] = part.ends
    z_axes = layout.z_axes.copy()
    z_axes[rows] = part.z_axes
    return BoneLayout(layout.names, ends, z_axes)


def refitted_record(
    character: Character, last: FitRecord, rest_shape: RestShape, pins_master_bones: bool = False
) -> FitRecord:
    """The record after a refit, with the bones moved by the difference between the last fit and the new one.

    With `pins_master_bones`, bones above the skeleton stay where they are even if the body's space has shifted.
    """
    rig_record = skeleton_of(character.rig.data)
    parents = parents_of(character.rig)
    fit = skeleton_fit(rig_record, rest_shape.points)
    mh_to_rig = mh_to_rig_for(character, rest_shape)
    last_fit = fit
    if last.fit and list(last.fit.names) == list(fit.names):
        last_fit = last.fit

    # Fits are in MakeHuman's space and rest pose, so the bones go there first.
    deforms = rest_deforms(last, last.bones.names, parents)
    before = last.bones.transformed(inverted(deforms) @ np.linalg.inv(last.mh_to_rig))
    fitted_names = set(fit.names) if rig_record.skeleton else set()
    after = follow_skeleton(before, last_fit, fit, fitted_names, follow_rolls=bool(rig_record.name))

    if fitted_names:  # a bone above the skeleton, such as a master control, stands on the ground whatever the body does
        lift = np.zeros(3)
        if pins_master_bones:
            lift = (np.linalg.inv(mh_to_rig) @ last.mh_to_rig)[:3, 3]
        for bone, parent in enumerate(parents):
            is_master = parent < 0 and before.names[bone] not in fitted_names and bone in parents
            if is_master:
                after.ends[:, bone] = before.ends[:, bone] + lift
                after.z_axes[bone] = before.z_axes[bone]

    # On the way back to the rig's rest pose, the limbs turn about the joints' new places.
    head_offsets = after.ends[0] - before.ends[0]
    deforms = shifted(deforms, pivot_shifts(deforms, parents, head_offsets))
    bones = after.transformed(mh_to_rig @ deforms)
    if last.deforms is None:
        return FitRecord(bones, mh_to_rig, fit)
    return FitRecord(bones, mh_to_rig, fit, deforms)


def refit_rig(character: Character, rest_shape: RestShape) -> None:
    rig = character.rig
    require_editable(rig)
    last = fit_record(rig)
    if not last:
        return
    refitted = refitted_record(character, last, rest_shape, pins_master_bones=True)
    if refitted.bones.differs_from(last.bones).any() or not last.fit:
        move_bones(rig, refitted.bones)
        stored.write(rig.data, replace(refitted, bones=bone_layout_of(rig)))
