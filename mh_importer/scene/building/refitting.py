"""Making the rig and the assets follow the body's present shape."""

from bpy.types import Object

from ...core.common.arrays import transformed
from ...core.common.report import optional, progress, warn
from ...core.model.fitting import fit
from ...core.model.space import Figure
from ...core.rigs.rest_pose import fit_skeleton
from ..blender.objects import own_data
from ..parts.armatures import move_bones
from ..parts.bodies import figure_of, target_keys, to_space_of
from ..parts.worn import move_worn
from ..storage.bindings import read_binding
from ..storage.skeletons import skeletons_of
from .targets import follow_targets


def refit_rig(rig: Object, body: Object, figure: Figure) -> bool:
    if not (skeletons := skeletons_of(rig.data)):
        warn(f"{rig.name} is none of this add-on's rigs or MPFB's standard ones, so its bones stay where they are.")
        return False
    skeleton, reference = skeletons
    own_data(rig)
    move_bones(rig, fit_skeleton(skeleton, figure.points, reference), to_space_of(rig, body, figure.frame))
    return True


def refit_assets(body: Object, worn: list[Object], figure: Figure) -> int:
    refitted = []
    # Assets have keys of their own for the imported targets, so their basis must leave those out.
    if followed := target_keys(body, worn):
        figure = figure_of(body, without=followed)
    for obj in progress(worn):
        with optional("It stays as it is."):
            move_worn(obj, transformed(to_space_of(obj, body, figure.frame), fit(read_binding(obj), figure.points)))
            refitted.append(obj)
    follow_targets(body, figure, refitted, followed)
    return len(refitted)
