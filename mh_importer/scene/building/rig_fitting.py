"""Where a rig's bones belong after the body has changed."""

from dataclasses import replace

import numpy as np

from ...core.common.arrays import Floats, inverted, shifted
from ...core.rigs.figures import Figure, pivot_shifts
from ...core.rigs.placements import Placement, followed, placement_of
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import fit_skeleton
from ..blender.objects import require_editable
from ..parts.armatures import bones_of, fit_record, move_bones, parents_of, rest_moves
from ..parts.characters import Character
from ..parts.worn import home_of
from ..storage import stored
from ..storage.records import FitRecord, RigRecord
from ..storage.skeletons import skeleton_of


def skeleton_fit(own: RigRecord, points: Floats) -> Placement:
    """Bones of an unknown skeleton go by the default one's joints."""
    return placement_of(fit_skeleton(own.skeleton or bundled_skeleton(), points, own.reference))


def refitted_record(character: Character, last: FitRecord, figure: Figure, is_settled: bool = False) -> FitRecord:
    """Its `seen` are the bones, moved by the difference between the last fit and the new one."""
    own, parents = skeleton_of(character.rig.data), parents_of(character.rig)
    fit, home = skeleton_fit(own, figure.points), home_of(character, figure)
    earlier = last.fit if last.fit and list(last.fit.names) == list(fit.names) else fit
    moves = rest_moves(last, last.seen.names, parents)
    plain = last.seen.under(inverted(moves) @ np.linalg.inv(last.home))
    fitted = set(fit.names if own.skeleton else ())
    moved = followed(plain, earlier, fit, fitted, own_rolls=bool(own.name))
    if fitted:  # a bone above the skeleton, such as a master control, stands on the ground whatever the body does
        lift = (np.linalg.inv(home) @ last.home)[:3, 3] * is_settled
        for bone, parent in enumerate(parents):
            if parent < 0 and plain.names[bone] not in fitted and bone in parents:
                moved.ends[:, bone], moved.z_axes[bone] = plain.ends[:, bone] + lift, plain.z_axes[bone]
    moves = shifted(moves, pivot_shifts(moves, parents, moved.ends[0] - plain.ends[0]))
    return FitRecord(moved.under(home @ moves), home, fit, None if last.moves is None else moves)


def refit_rig(character: Character, figure: Figure) -> None:
    rig = character.rig
    require_editable(rig)
    if last := fit_record(rig):
        wanted = refitted_record(character, last, figure, is_settled=True)
        if wanted.seen.differs_from(last.seen).any() or not last.fit:
            move_bones(rig, wanted.seen)
            stored.write(rig.data, replace(wanted, seen=bones_of(rig)))
