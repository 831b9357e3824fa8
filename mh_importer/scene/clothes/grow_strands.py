"""Making the Curves object of strands for a worn mesh of cards."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, starts_of, transformed
from ...core.common.errors import MakeHumanError, counted
from ...core.common.names import blender_name
from ...core.common.report import note
from ...core.strands.cards import Cards, atlas_of, blended
from ...core.strands.growing import grow
from ...core.strands.head import head_of
from ...core.strands.locks import Strands
from ...core.strands.styles import STYLES
from ..blender import compat
from ..blender.meshes import read_attribute, rendered_uvs, topology_of, triangle_corners, write_attribute
from ..blender.objects import collections_of, make_single_user, new_modifier, new_object, set_parent, world_matrix
from ..blender.shape_keys import mixed_points
from ..blender.transaction import assign, created
from ..character.asset_meshes import asset_points
from ..character.bodies import mh_to_object, passing_keys, rest_shape_of
from ..character.strand_nodes import ANCHOR, ATLAS, CARDS_INPUT, FOLLOW_CARDS, PLACE, REST, ROOT, follow_cards_group
from ..character.strands import cards_of, shape_signature, update_visibility
from ..looks.card_pictures import brightness_and_alpha, picture_of
from ..looks.strand_materials import COLOR_UV, update_strand_material
from ..storage import stored
from ..storage.bindings import asset_of, pieces_of
from ..storage.records import StrandsRecord

_COPYING_MODIFIERS = ("MIRROR", "ARRAY")
_INSET = 0.003  # the least weight of a corner, since a place on the very edge of a face may not be found again
_RESOLUTION = 2  # of the curves between two points; Blender's 12 would only cost memory


def grow_strands(obj: Object, body: Object, density: float, shape: str) -> None:
    """Give cards strands, which take their place in renders."""
    _require_cards(obj, body)
    rest_shape = rest_shape_of(body)
    head = head_of(rest_shape.space.to_makehuman(mixed_points(body, passing_keys(body))))
    points = head.space.to_makehuman(asset_points(obj, body, rest_shape))
    topology = topology_of(obj.data)
    corners = triangle_corners(obj.data).reshape(-1, 3)
    cards = Cards(points, topology.corners[corners], rendered_uvs(obj.data)[corners].astype(float))
    brightness, alpha = brightness_and_alpha(picture_of(obj.active_material))
    grown = grow(cards, brightness, alpha, head, asset_of(obj).kind, density, shape)
    if not grown:
        raise MakeHumanError(f"No strand fits on {obj.name}: its faces are too small, or its picture is transparent.")

    to_mesh = mh_to_object(obj, body, rest_shape.space) @ head.space.matrix
    atlas = atlas_of(topology.face_sizes)
    make_single_user(obj)
    write_attribute(obj.data, ATLAS, "FLOAT_VECTOR", np.pad(atlas, ((0, 0), (0, 1))), "CORNER")
    write_attribute(obj.data, REST, "FLOAT_VECTOR", transformed(to_mesh, points))
    name = f"{obj.name} strands"
    curves = _new_curves(name, grown.strands, cards, atlas[corners], to_mesh)
    strands = new_object(name, curves, collections_of(obj))
    set_parent(strands, obj, world_matrix(obj))
    modifier = new_modifier(strands, FOLLOW_CARDS, "NODES")
    modifier.node_group = follow_cards_group()
    compat.set_modifier_input(modifier, CARDS_INPUT, obj)
    update_strand_material(obj)
    update_visibility([obj])
    note(f"Grew {counted(len(curves.curves), f'{grown.shape.lower()} strand')} on {obj.name}.")
    _draw_with_radii()


def _draw_with_radii() -> None:
    """By default EEVEE draws each strand a pixel wide, which makes brows and lashes black bars."""
    render = bpy.context.scene.render
    if render.hair_type == "STRIP":
        return
    has_other_hair = any(obj.type == "CURVES" and not cards_of(obj) for obj in bpy.context.scene.objects)
    if has_other_hair or bpy.data.particles:  # whose look would change
        note("EEVEE draws them too thick until you set Render > Curves > Shape to Strip.")
    else:
        assign(render, hair_type="STRIP")
        note("Set Render > Curves > Shape to Strip, for EEVEE.")


def _require_cards(obj: Object, body: Object) -> None:
    """All of the mesh must be hair, since none of it is rendered any more."""
    kind = asset_of(obj).kind
    if kind not in STYLES:
        raise MakeHumanError(
            f"{obj.name} is worn as {kind}, and only hair, eyebrows and eyelashes grow strands. "
            "Wear Mesh can give it another kind."
        )
    if not obj.data.polygons:
        raise MakeHumanError(f"{obj.name} has no faces for strands to grow on.")
    has_slots = "material_index" in obj.data.attributes
    has_many_materials = has_slots and (read_attribute(obj.data, "material_index") != obj.active_material_index).any()
    if has_many_materials or len(pieces_of(obj, body)) > 1:
        raise MakeHumanError(f"{obj.name} holds several assets or materials. Separate its hair from the rest first.")
    for modifier in obj.modifiers:
        if modifier.type in _COPYING_MODIFIERS and modifier.show_render:
            raise MakeHumanError(f"Apply the modifier {modifier.name} of {obj.name} first, or its copies stay bald.")


def _new_curves(name: str, grown: Strands, cards: Cards, atlas: Floats, to_mesh: Floats) -> bpy.types.Curves:
    triangles = grown.places.triangles
    weights = _INSET + (1 - 3 * _INSET) * grown.places.weights
    points = transformed(to_mesh, grown.points)
    scale = np.cbrt(abs(np.linalg.det(to_mesh)))

    curves = created(bpy.data.hair_curves.new(blender_name(name)))
    curves.add_curves(grown.counts.tolist())
    write_attribute(curves, "position", "FLOAT_VECTOR", points)
    write_attribute(curves, "radius", "FLOAT", grown.radii * scale)
    write_attribute(curves, "resolution", "INT", np.full(len(grown.counts), _RESOLUTION), "CURVE")
    write_attribute(curves, ROOT, "FLOAT_VECTOR", points[starts_of(grown.counts)], "CURVE")
    write_attribute(curves, ANCHOR, "FLOAT_VECTOR", transformed(to_mesh, blended(cards.corners, triangles, weights)))
    write_attribute(curves, PLACE, "FLOAT2", blended(atlas, triangles, weights))
    write_attribute(curves, COLOR_UV, "FLOAT2", grown.places.uvs)
    stored.write(curves, StrandsRecord(shape_signature(curves)))
    return curves
