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


def skeleton_fit(own: RigRecord, points: Floats) -> BoneLayout:
    """Bones of an unknown skeleton go by the default one's joints."""
    return layout_of(fit_skeleton(own.skeleton or bundled_skeleton(), points, own.reference))


def refitted_record(
    character: Character, last: FitRecord, rest_shape: RestShape, is_settled: bool = False
) -> FitRecord:
    """Its `bones` are the bones, moved by the difference between the last fit and the new one."""
    own, parents = skeleton_of(character.rig.data), parents_of(character.rig)
    fit, mh_to_rig = skeleton_fit(own, rest_shape.points), mh_to_rig_for(character, rest_shape)
    earlier = last.fit if last.fit and list(last.fit.names) == list(fit.names) else fit
    deforms = rest_deforms(last, last.bones.names, parents)
    plain = last.bones.transformed(inverted(deforms) @ np.linalg.inv(last.mh_to_rig))
    fitted = set(fit.names if own.skeleton else ())
    moved = follow_skeleton(plain, earlier, fit, fitted, own_rolls=bool(own.name))
    if fitted:  # a bone above the skeleton, such as a master control, stands on the ground whatever the body does
        lift = (np.linalg.inv(mh_to_rig) @ last.mh_to_rig)[:3, 3] * is_settled
        for bone, parent in enumerate(parents):
            if parent < 0 and plain.names[bone] not in fitted and bone in parents:
                moved.ends[:, bone], moved.z_axes[bone] = plain.ends[:, bone] + lift, plain.z_axes[bone]
    deforms = shifted(deforms, pivot_shifts(deforms, parents, moved.ends[0] - plain.ends[0]))
    return FitRecord(moved.transformed(mh_to_rig @ deforms), mh_to_rig, fit, None if last.deforms is None else deforms)


def refit_rig(character: Character, rest_shape: RestShape) -> None:
    rig = character.rig
    require_editable(rig)
    if last := fit_record(rig):
        wanted = refitted_record(character, last, rest_shape, is_settled=True)
        if wanted.bones.differs_from(last.bones).any() or not last.fit:
            move_bones(rig, wanted.bones)
            stored.write(rig.data, replace(wanted, bones=bone_layout_of(rig)))
