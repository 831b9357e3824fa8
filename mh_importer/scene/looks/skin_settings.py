"""The numbers of a skin's detail, which are inputs of its node group."""

from collections.abc import Mapping

from bpy.types import Object

from ...core.common.skin_inputs import MOST_YEARS, SKIN_DEFAULTS
from .detail_groups import SKIN
from .groups import nodes_of
from .own_materials import changing_look, main_material
from .wiring import is_animated, refeed, warn_if_animated


def skin_settings(body: Object) -> dict[str, float]:
    """By the inputs' names. There are none without detail, and none for an input that a picture feeds."""
    settings = {}
    for node in nodes_of(main_material(body), SKIN):
        for name in SKIN_DEFAULTS:
            if not node.inputs[name].is_linked:
                settings[name] = node.inputs[name].default_value
    return settings


def set_skin_settings(body: Object, changes: Mapping[str, float]) -> None:
    """Change those of the settings that the skin has."""
    settings = skin_settings(body)
    names = [name for name in changes if name in settings and changes[name] != settings[name]]
    if not names:
        return
    with changing_look(body) as material:
        for node in nodes_of(material, SKIN):
            for name in names:
                warn_if_animated(node.inputs[name])
                refeed(node.inputs[name], changes[name])


def age_skin(body: Object, years: float) -> None:
    """Make it older by so many years. A skin that was made older than its body stays so."""
    for node in nodes_of(main_material(body), SKIN) if years else ():
        socket = node.inputs["Years"]
        if not is_animated(socket):
            set_skin_settings(body, {"Years": min(max(socket.default_value + years, 0), MOST_YEARS)})
