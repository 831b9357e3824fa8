"""Putting the detail of skin, eyes and mouth into their materials, and taking it out."""

from pathlib import Path

import numpy as np
from bpy.types import Material, Node, NodeSocket, Object

from ...core.assets.detail_maps import has_eye_layout, is_on_cornea
from ...core.common.tints import SKIN_KIND
from ...core.model import bundled
from ...core.model.fitting import fit
from ...core.model.shape import AGE
from ...core.model.sliders import years_of
from ..blender.meshes import rendered_uvs, write_attribute
from ..blender.objects import make_single_user, units_per_metre, world_matrix
from ..blender.transaction import assign
from ..character.bodies import body_space_of
from ..character.characters import character_of, is_body, is_whole
from ..storage import stored
from ..storage.bindings import is_bound, read_binding
from ..storage.records import ShapeRecord
from .color_groups import BROWN_IRIS
from .detail_groups import DETAIL, EYES, MOUTH, MOUTH_DEPTH, SKIN
from .groups import group_before, nodes_of
from .own_materials import kind_of
from .wiring import dissolve, feed, is_black, linked_node, node_before, pass_through, principled_of, refeed, remove_node

# Light goes a few millimetres into skin, and red light furthest.
_SCATTERING = {"Subsurface Weight": 0.7, "Subsurface Radius": (1.0, 0.38, 0.25)}
_SCATTER_METRES = 0.0015
_MAKEHUMANS_RADIUS = (5.0, 2.5, 1.0)  # which turns skin to wax
_DECIMETRES_PER_METRE = 10
_SKIN_SPECULAR = 0.4
_BELOW_COLOR = 260  # in the node editor's units
_WET_ROUGHNESS = {"eyes": 0.06, "teeth": 0.25, "tongue": 0.3}  # at most

# MakeHuman's brown iris is blood red, except in its own bluish light.
_RED_EYES = "brown_eye.png"


def has_detail(material: Material | None) -> bool:
    """A node that has been taken out, and is deleted when all is done, feeds nothing."""
    return any(node.outputs[0].is_linked for node in nodes_of(material, *DETAIL))


def can_take_detail(obj: Object, material: Material | None) -> bool:
    """Whether this is skin, an eye or a mouth without detail, in a material and on UVs that our maps suit."""
    kind = kind_of(obj)
    if kind not in (SKIN_KIND, *_WET_ROUGHNESS) or not material or has_detail(material):
        return False
    shader = principled_of(material)
    uv_layers = obj.data.uv_layers
    if not shader or not uv_layers or not uv_layers[0].active_render:
        return False
    is_metal = shader.inputs["Metallic"].default_value > 0.5
    is_shadeless = is_black(shader.inputs["Base Color"])
    if is_metal or is_shadeless:
        return False
    return kind != "eyes" or has_eye_layout(rendered_uvs(obj.data))


def add_detail(obj: Object, material: Material) -> None:
    """For a mesh and a material that `can_take_detail`. All that feeds the shader stays, and goes through a group."""
    shader = principled_of(material)
    kind = kind_of(obj)
    if kind == SKIN_KIND:
        _add_skin(shader, _body_under(obj))
        return
    roughness = shader.inputs["Roughness"]
    if not roughness.is_linked:
        refeed(roughness, min(roughness.default_value, _WET_ROUGHNESS[kind]))
    if kind == "eyes":
        _add_eyes(obj, material, shader)
    else:
        _add_mouth(obj, shader, is_teeth=kind == "teeth")


def remove_detail(material: Material) -> None:
    for node in nodes_of(material, *DETAIL, BROWN_IRIS):
        normal_maps = []
        if "Normal Map" in node.outputs and not node.inputs["Normal Map"].is_linked:
            normal_maps = [link.to_node for link in node.outputs["Normal Map"].links]
        dissolve(node)
        for normal_map in normal_maps:
            if normal_map.type == "NORMAL_MAP":  # which has nothing left to show
                remove_node(normal_map)


def _body_under(obj: Object) -> Object:
    character = None if is_body(obj) else character_of(obj)
    return character.body if character and character.body else obj


def _add_skin(shader: Node, body: Object) -> None:
    years = years_of(stored.read(body.data, ShapeRecord).values.get(AGE, 0.5))
    normal_input = _normal_map_input(shader)
    node = group_before(normal_input.node, SKIN)
    feed(node.inputs["Years"], years)
    pass_through(shader.inputs["Base Color"], node.inputs["Color"], node.outputs["Color"])
    pass_through(shader.inputs["Roughness"], node.inputs["Roughness"], node.outputs["Roughness"])
    pass_through(normal_input, node.inputs["Normal Map"], node.outputs["Normal Map"])
    _scatter_like_skin(shader, body)


def _normal_map_input(shader: Node) -> NodeSocket:
    """The Color input of the material's Normal Map node, which is added under any bumps if there is none."""
    node = shader
    while (before := linked_node(node.inputs["Normal"])) and "Normal" in before.inputs:
        node = before
    if before and before.type == "NORMAL_MAP":
        return before.inputs["Color"]
    normal_map = node_before(node, "ShaderNodeNormalMap")
    normal_map.location.y -= _BELOW_COLOR
    if not before:  # any other node is the artist's, and stays
        refeed(node.inputs["Normal"], normal_map.outputs[0])
    return normal_map.inputs["Color"]


def _scatter_like_skin(shader: Node, body: Object) -> None:
    """Scattering that a file or an artist has chosen stays."""
    weight, radius, scale = (shader.inputs[f"Subsurface {name}"] for name in ("Weight", "Radius", "Scale"))
    if weight.is_linked or radius.is_linked or scale.is_linked:
        return
    if weight.default_value and tuple(radius.default_value) != _MAKEHUMANS_RADIUS:
        return
    for name, value in _SCATTERING.items():
        refeed(shader.inputs[name], value)
    refeed(scale, _SCATTER_METRES * _units_per_metre(body))
    assign(shader, subsurface_method="BURLEY")  # a random walk needs a closed mesh, and masks open it
    specular = shader.inputs["Specular IOR Level"]
    if not specular.is_linked:
        refeed(specular, max(specular.default_value, _SKIN_SPECULAR))


def _units_per_metre(body: Object) -> float:
    """By the body's size, since it may have been imported at any scale."""
    if not is_whole(body):
        return units_per_metre()
    return _DECIMETRES_PER_METRE * body_space_of(body).scale * world_matrix(body).median_scale


def _add_eyes(obj: Object, material: Material, shader: Node) -> None:
    for picture in [node for node in material.node_tree.nodes if _shows_red_eyes(node)]:
        for socket in [link.to_socket for link in picture.outputs["Color"].links]:
            brown = group_before(socket.node, BROWN_IRIS)
            pass_through(socket, brown.inputs["Picture"], brown.outputs["Color"])
    node = group_before(shader, EYES)
    feed(node.inputs["Cornea"], float(is_on_cornea(rendered_uvs(obj.data)).any()))
    for index, name in enumerate(("Base Color", "Alpha", "Specular IOR Level")):
        pass_through(shader.inputs[name], node.inputs[index], node.outputs[index])


def _shows_red_eyes(node: Node) -> bool:
    return bool(node.type == "TEX_IMAGE" and node.image and Path(node.image.filepath).name == _RED_EYES)


def _add_mouth(obj: Object, shader: Node, is_teeth: bool) -> None:
    node = group_before(shader, MOUTH)
    feed(node.inputs["Whiten"], float(is_teeth))
    pass_through(shader.inputs["Base Color"], node.inputs["Color"], node.outputs["Color"])
    if is_bound(obj) and MOUTH_DEPTH not in obj.data.attributes:
        base = bundled.base_mesh()
        teeth = base.points[base.groups["helper-upper-teeth"], 2]  # MakeHuman's Z points forwards
        depths = (teeth.max() - fit(read_binding(obj), base.points)[:, 2]) / np.ptp(teeth)
        make_single_user(obj)
        write_attribute(obj.data, MOUTH_DEPTH, "FLOAT", depths.clip(0, 1))
