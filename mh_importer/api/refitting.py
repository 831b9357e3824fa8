"""Making the rig and the assets follow the body's present shape."""

from ..core.arrays import transformed
from ..core.errors import counted, listing
from ..core.fitting import fit
from ..core.report import note, optional, progress, warn
from ..core.rest_pose import fit_skeleton
from ..scene.armatures import move_bones
from ..scene.bindings import is_bound, read_binding
from ..scene.bodies import figure_of, target_keys
from ..scene.characters import Character, rig_of
from ..scene.masks import update_masks
from ..scene.objects import between, own_data
from ..scene.skeletons import skeletons_of
from ..scene.worn import move_worn
from .bodies import existing_body
from .operation import operation
from .targets import follow_targets


@operation()
def refit() -> None:
    body = existing_body()
    rig, figure = rig_of(body), figure_of(body)
    attached = Character(body, rig).attached
    worn, left = [obj for obj in attached if is_bound(obj)], [obj for obj in attached if not is_bound(obj)]
    left = [obj for obj in left if rig_of(obj) and obj.parent_type == "OBJECT"]  # props need no fit

    if rig and (skeletons := skeletons_of(rig.data)):
        own_data(rig)
        move_bones(
            rig, fit_skeleton(skeletons[0], figure.points, skeletons[1]), between(body, rig) @ figure.frame.matrix
        )
    elif rig:
        left.insert(0, rig)

    # Assets have keys of their own for the imported targets, so their basis must leave those out.
    plain = figure_of(body, without=followed) if (followed := target_keys(body, worn)) else figure
    refitted = []
    for obj in progress(worn):
        with optional("It stays as it is."):
            move_worn(obj, transformed(between(body, obj) @ plain.frame.matrix, fit(read_binding(obj), plain.points)))
            refitted.append(obj)
    follow_targets(Character(body, rig), refitted)
    with optional("The skin stays hidden where it was."):
        update_masks(body, worn)
    if left:
        warn(f"Not made by this add-on, and so left as they are: {listing([obj.name for obj in left])}.")
    note(
        f"Refitted {'the rig and ' if rig and rig not in left else ''}{counted(len(refitted), 'asset')} to {body.name}."
    )
