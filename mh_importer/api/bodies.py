"""Adding a body, and choosing the character that an import acts on."""

from bpy.types import Object

from ..core.errors import MakeHumanError
from ..core.materials import plain_skin
from ..core.report import note
from ..core.shape import body_shape
from ..core.space import METRES
from ..scene.bodies import new_body, standing
from ..scene.characters import chosen_body
from ..scene.materials import new_material, set_material
from ..scene.objects import active_object, home_collection, require_editable, select_only
from .operation import operation


@operation()
def add_body(feet_on_ground: bool = True, scale: float = METRES) -> Object:
    shape, skin = body_shape({}), plain_skin()
    body = new_body("Human", shape, standing(shape, scale, feet_on_ground).frame, [home_collection()])
    set_material(body, new_material(skin), skin)
    select_only([body])
    note("Added MakeHuman's default human.")
    return body


def target_body() -> Object:
    """The active character's body, the scene's only one, or else a new one."""
    body = chosen_body() or add_body()
    require_editable(body)
    return body


def existing_body() -> Object:
    if body := chosen_body():
        return body
    raise MakeHumanError("The scene has no MakeHuman character.")


def target_mesh() -> Object:
    """The active mesh, or else the body."""
    active = active_object()
    return active if active and active.type == "MESH" else target_body()
