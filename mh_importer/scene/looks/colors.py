"""Giving skin, irises, hair and clothes another colour."""

from contextlib import suppress

import numpy as np
from bpy.types import Material, Node, NodeSocket, Object

from ...core.assets.detail_maps import IRIS_RADIUS, distance_from_pupil, has_eye_layout
from ...core.assets.loading import CLOTHES
from ...core.assets.suits import lower_faces
from ...core.assets.texels import luminance, pivot_color, sampled
from ...core.common.arrays import Bools, Floats
from ...core.common.errors import MakeHumanError
from ...core.common.tints import BOTTOM, SKIN_KIND, TOP, Tint, Tints
from ...core.formats.mhmat import Color
from ...core.model import bundled
from ...core.model.fitting import interpolated
from ..blender.meshes import face_samples, read_attribute, rendered_uvs, topology_of, write_attribute
from ..blender.objects import make_single_user
from ..blender.transaction import assign
from ..character.material_edits import images_of
from ..storage import stored
from ..storage.bindings import is_bound, read_binding
from .color_groups import COLOR, IRIS, KEEP_NOTHING, PART
from .detail_groups import DETAIL
from .groups import group_before, nodes_of
from .node_values import Canvas, values_at
from .own_materials import changing_look, kind_of, main_material
from .strand_materials import color_like_cards
from .wiring import dissolve, feed, is_black, linked_node, pass_through, principled_of, refeed, warn_if_animated

_SAMPLED_SIZE = 256  # pixels
_FAR_LIGHTER = 14  # times the cloth's lightness, as a white shirt under a dark suit, which stays white
_EYE_WHITE = 0.35  # and what is lighter
_PUPIL = 0.4  # of the iris's radius


def can_take_color(obj: Object) -> bool:
    material = main_material(obj)
    return bool(material and principled_of(material))


def parts_of(obj: Object) -> tuple[int, ...]:
    return (TOP, BOTTOM) if _bottom_faces(obj).any() else (TOP,)


def set_tint(obj: Object, part: int, tint: Tint) -> None:
    """Colour one part of a mesh that `can_take_color`."""
    with changing_look(obj) as material:
        node = _node_for(material, part) or _add_node(obj, material, part)
        warn_if_animated(node.inputs["Color"])
        refeed(node.inputs["Color"], (*tint.color, 1.0))
        refeed(node.inputs["Factor"], tint.factor)
        if "Pattern" in node.inputs:
            refeed(node.inputs["Pattern"], float(not tint.is_plain))
        if part == TOP and kind_of(obj) != "eyes":
            _show_in_solid_view(material, tint.over(node.inputs["Average"].default_value[:3]))
    color_like_cards(obj)


def tints_of(obj: Object) -> Tints:
    return {part: tint for part in (TOP, BOTTOM) if (tint := tint_of(obj, part))}


def is_colored(obj: Object) -> bool:
    return bool(tints_of(obj))


def set_tints(obj: Object, tints: Tints) -> None:
    """Colour those of the parts that the mesh has, if it can take a colour."""
    if tints and can_take_color(obj):
        for part in tints.keys() & parts_of(obj):
            set_tint(obj, part, tints[part])


def remove_tint(obj: Object, part: int) -> None:
    if not _node_for(main_material(obj), part):
        return
    with changing_look(obj) as material:
        node = _node_for(material, part)
        assert node
        if part == TOP and "Average" in node.inputs and kind_of(obj) != "eyes":
            _show_in_solid_view(material, node.inputs["Average"].default_value[:3])
        dissolve(node)
    color_like_cards(obj)


def tint_of(obj: Object, part: int) -> Tint | None:
    node = _node_for(main_material(obj), part)
    if not node:
        return None
    is_plain = "Pattern" in node.inputs and not node.inputs["Pattern"].default_value
    return Tint(tuple(node.inputs["Color"].default_value[:3]), node.inputs["Factor"].default_value, is_plain)


def own_color(obj: Object, part: int) -> Color:
    """The colour of a part that has been given none."""
    material = main_material(obj)
    return tuple(_average(obj, material, part).tolist())


def show_own_color(obj: Object) -> None:
    """Give Solid view the picture's colour, where an earlier release left white."""
    material = main_material(obj)
    if not material or stored.KEY not in material or not images_of(material) or is_colored(obj):
        return
    if can_take_color(obj) and min(material.diffuse_color[:3]) == 1:
        with suppress(MakeHumanError):  # the artist's own nodes
            color = own_color(obj, TOP)
            with changing_look(obj) as own:
                _show_in_solid_view(own, color)


def _show_in_solid_view(material: Material, color: Color) -> None:
    assign(material, diffuse_color=(*color, material.diffuse_color[3]))


def _node_for(material: Material | None, part: int) -> Node | None:
    for node in nodes_of(material, COLOR, IRIS):
        its_part = round(node.inputs["Part"].default_value) if "Part" in node.inputs else TOP
        if its_part == part and node.outputs[0].is_linked:
            return node
    return None


def _color_input(material: Material) -> NodeSocket:
    """Where the file's colours go in: ahead of our detail."""
    inputs = principled_of(material).inputs
    socket = inputs["Base Color"]
    if is_black(socket) and inputs["Emission Strength"].default_value:  # a shadeless material
        return inputs["Emission Color"]
    node = linked_node(socket)
    return node.inputs["Color"] if node in nodes_of(material, *DETAIL) else socket


def _add_node(obj: Object, material: Material, part: int) -> Node:
    socket = _color_input(material)
    if _has_irises(obj):
        node = group_before(socket.node, IRIS)
    else:
        _mark_parts(obj)  # first, so that the average need not find them again
        average = _average(obj, material, part)
        node = group_before(socket.node, COLOR)
        feed(node.inputs["Average"], (*average, 1))
        feed(node.inputs["Keep Hues"], float(kind_of(obj) == SKIN_KIND))
        feed(node.inputs["Keep Above"], _lightness_to_keep(kind_of(obj), average))
        feed(node.inputs["Part"], part)
    pass_through(socket, node.inputs["Picture"], node.outputs["Color"])
    return node


def _has_irises(obj: Object) -> bool:
    return kind_of(obj) == "eyes" and has_eye_layout(rendered_uvs(obj.data))


def _lightness_to_keep(kind: str, average: Floats) -> float:
    if kind == CLOTHES:
        return _FAR_LIGHTER * float(luminance(average)[0])
    return _EYE_WHITE if kind == "eyes" else KEEP_NOTHING


def _mark_parts(obj: Object) -> None:
    is_bottom = _bottom_faces(obj)
    if is_bottom.any() and PART not in obj.data.attributes:
        make_single_user(obj)
        write_attribute(obj.data, PART, "FLOAT", is_bottom, domain="FACE")


def _bottom_faces(obj: Object) -> Bools:
    """Per face, whether it is of a suit's trousers or skirt."""
    mesh = obj.data
    if kind_of(obj) != CLOTHES or not is_bound(obj):
        return np.zeros(len(mesh.polygons), bool)
    if PART in mesh.attributes:
        return read_attribute(mesh, PART) > 0.5
    on_body = interpolated(read_binding(obj), bundled.base_mesh().points)
    return lower_faces(topology_of(mesh), rendered_uvs(mesh), on_body)


def _average(obj: Object, material: Material, part: int) -> Floats:
    """The colour of a part as the eye sees it: by the area that it covers, and without what is transparent."""
    canvas = Canvas(obj.data, _SAMPLED_SIZE)
    colors = values_at(_color_input(material), canvas)
    if colors is None:
        raise MakeHumanError(f"The colour of {material.name} comes from nodes of your own. Change it there.")
    uvs, areas = face_samples(obj.data)
    weights = areas * (_bottom_faces(obj) == (part == BOTTOM))
    if "material_index" in obj.data.attributes:
        slots = [index for index, slot in enumerate(obj.material_slots) if slot.material == material]
        weights *= np.isin(read_attribute(obj.data, "material_index"), slots)
    alpha = values_at(principled_of(material).inputs["Alpha"], canvas)
    if alpha is not None:
        weights *= sampled(alpha, uvs)[:, 0]
    samples = sampled(colors, uvs) * np.ones(3)
    if _has_irises(obj):
        radii = distance_from_pupil(uvs) / IRIS_RADIUS
        weights *= (radii > _PUPIL) & (radii < 1)
    elif kind_of(obj) == "eyes":
        weights *= luminance(samples)[:, 0] < _EYE_WHITE
    return pivot_color(samples, weights)
