"""Making the rig and the assets follow the body's present shape."""

from ..core.common.errors import counted, listing
from ..core.common.report import note, optional, warn
from ..scene.blender.modes import operation
from ..scene.building.choosing import existing_character
from ..scene.building.refitting import refit_assets, refit_rig
from ..scene.parts.bodies import figure_of
from ..scene.parts.masks import update_masks


@operation()
def refit() -> None:
    character = existing_character()
    body, figure, worn = character.body, figure_of(character.body), character.worn
    done = ["the rig"] if character.rig and refit_rig(character.rig, body, figure) else []
    done.append(counted(refit_assets(body, worn, figure), "asset"))
    with optional("The skin stays hidden where it was."):
        update_masks(body, worn)
    skinned = [obj for obj in character.attached if any(each.type == "ARMATURE" for each in obj.modifiers)]
    if foreign := [obj.name for obj in skinned if obj not in worn]:
        warn(f"Not fitted by this add-on, and so left as they are: {listing(foreign)}.")
    note(f"Refitted {' and '.join(done)} to {body.name}.")
