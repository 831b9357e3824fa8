"""Making the rig and the assets follow the body's present shape."""

from bpy.types import Object

from ..core.arrays import transformed
from ..core.errors import counted, listing
from ..core.fitting import fit
from ..core.report import note, optional, progress, warn
from ..core.rest_pose import fit_skeleton
from ..scene.armatures import move_bones
from ..scene.bindings import read_binding
from ..scene.bodies import Figure, figure_of, target_keys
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
    character = Character(body, rig_of(body))
    figure, worn = figure_of(body), character.worn
    done = ["the rig"] if character.rig and _refit_rig(character.rig, body, figure) else []
    done.append(counted(_refit_assets(character, worn, figure), "asset"))
    with optional("The skin stays hidden where it was."):
        update_masks(body, worn)
    skinned = [obj for obj in character.attached if any(each.type == "ARMATURE" for each in obj.modifiers)]
    if foreign := [obj.name for obj in skinned if obj not in worn]:
        warn(f"Not fitted by this add-on, and so left as they are: {listing(foreign)}.")
    note(f"Refitted {' and '.join(done)} to {body.name}.")


def _refit_rig(rig: Object, body: Object, figure: Figure) -> bool:
    if not (skeletons := skeletons_of(rig.data)):
        warn(f"{rig.name} is none of this add-on's rigs or MPFB's standard ones, so its bones stay where they are.")
        return False
    skeleton, reference = skeletons
    own_data(rig)
    move_bones(rig, fit_skeleton(skeleton, figure.points, reference), between(body, rig) @ figure.frame.matrix)
    return True


def _refit_assets(character: Character, worn: list[Object], figure: Figure) -> int:
    body, refitted = character.anchor, []
    # Assets have keys of their own for the imported targets, so their basis must leave those out.
    if followed := target_keys(body, worn):
        figure = figure_of(body, without=followed)
    for obj in progress(worn):
        with optional("It stays as it is."):
            move_worn(obj, transformed(between(body, obj) @ figure.frame.matrix, fit(read_binding(obj), figure.points)))
            refitted.append(obj)
    follow_targets(character, refitted)
    return len(refitted)
