"""The Mask modifiers that hide a body's helpers, and whatever clothes cover."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.assets.hiding import Layer, covered_parts, maskable
from ...core.common.arrays import Bools, Ints, mask_of
from ...core.common.names import COVERED, HELPERS
from ...core.model import bundled
from ...core.model.fitting import Binding, fit
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ..blender.actions import playing_curves
from ..blender.hair_curves import vertices_under_hair
from ..blender.meshes import basis_points, read_attribute, topology_of, write_attribute
from ..blender.objects import is_linked, new_modifier, rendered_objects
from ..blender.transaction import on_rollback
from ..blender.vertex_groups import set_members
from ..storage import stored
from ..storage.bindings import PREFIX, asset_of, layer_of, pieces_of, read_binding
from ..storage.records import AssetRecord, WardrobeRecord
from .asset_edits import corner_count_of, edits_of
from .coverage import cloth_of, still_covered
from .single_user import make_mesh_single_user

_SHORTENED = 0.15  # decimetres by which a vertex must have been moved to lay skin bare
_PHYSICS = ("CLOTH", "SOFT_BODY", "COLLISION")
_COVERED_ATTRIBUTE = f"{PREFIX}covered"  # the group again, in a form that reads at once


def hide_helpers(body: Object, are_new: bool = False) -> None:
    """Mask the body's helpers. Unless they are new, a body that has a mask already, as MPFB's do, is left alone."""
    mask_groups = [modifier.vertex_group for modifier in body.modifiers if modifier.type == "MASK"]
    if are_new or not mask_groups:
        helpers = np.arange(SKIN_VERTICES, BODY_VERTICES)
        set_members(body, HELPERS, helpers, helpers)
        if HELPERS not in mask_groups:
            _add_mask(body, "Hide Helpers", HELPERS)


def update_masks(body: Object, worn: list[Object]) -> None:
    """Mask what is covered, on the body and on what it wears. A finished body and its assets are left as they are.

    Only what this scene renders with the body covers anything.
    """
    if len(body.data.vertices) != BODY_VERTICES:
        return
    view_layers = rendered_by_layer()
    pieces = []  # each with its object and its vertices there, since a joined mesh holds several assets
    kinds = []
    layers = []
    for obj in worn:
        if not _is_always_on(obj, body, view_layers):
            continue
        for asset, vertices in pieces_of(obj, body):
            pieces.append((obj, vertices))
            kinds.append(asset.kind)
            layers.append(_present_layer(obj, asset, vertices))

    def binding_of(index: int) -> Binding:
        obj, _ = pieces[index]
        return read_binding(obj)

    covered_on_body, covered_on_pieces = covered_parts(kinds, layers, binding_of)
    covered_on_meshes = {obj: np.zeros_like(vertices) for obj, vertices in pieces}
    for (obj, vertices), covered in zip(pieces, covered_on_pieces, strict=True):
        if covered is not None:
            covered_on_meshes[obj] |= vertices & covered
    for obj, covered in (covered_on_meshes | {body: covered_on_body}).items():
        _mask_covered(obj, covered)
        _move_mask_after_physics(obj)


def rendered_by_layer() -> list[set[Object]]:
    """What each of the scene's view layers would render. The present one counts even if it is switched off."""
    layers = [layer for layer in bpy.context.scene.view_layers if layer.use or layer == bpy.context.view_layer]
    return [rendered_objects(layer.layer_collection) for layer in layers]


def is_visibility_animated(obj: Object) -> bool:
    if not obj.animation_data:
        return False
    return any(curve.data_path == "hide_render" for curve in (*playing_curves(obj), *obj.animation_data.drivers))


def _is_always_on(obj: Object, body: Object, layers: Sequence[set[Object]]) -> bool:
    """A mask cannot come and go during a render, and must not leave a hole on any frame or layer."""
    return not is_visibility_animated(obj) and all(obj in rendered for rendered in layers if body in rendered)


def _present_layer(obj: Object, asset: AssetRecord, vertices: Bools) -> Layer:
    """The asset's layer, less the skin that the user has laid bare by cutting or shortening it."""
    layer = layer_of(asset)
    if not len(layer.deleted):
        return layer
    if not obj.data.polygons:
        return replace(layer, deleted=layer.deleted[:0])
    edits = edits_of(obj)
    is_cut = asset.corner_count not in (0, corner_count_of(obj, vertices))
    if not is_cut and np.abs(edits).max() < _SHORTENED:
        return layer
    # On the base mesh, so that no slider changes the answer.
    body_points = bundled.base_mesh().points
    points = fit(read_binding(obj), body_points) + edits
    return replace(layer, deleted=still_covered(layer.deleted, cloth_of(obj, points), body_points))


def covered_by(obj: Object) -> Ints:
    """The body's vertices that a garment hides, as it is now."""
    return _present_layer(obj, asset_of(obj), np.ones(len(obj.data.vertices), bool)).deleted


def _move_mask_after_physics(obj: Object) -> None:
    """Cloth must be simulated whole, and must collide with the skin that it hides."""
    modifiers = obj.modifiers
    masks = [index for index, each in enumerate(modifiers) if each.type == "MASK" and each.vertex_group == COVERED]
    physics = [index for index, each in enumerate(modifiers) if each.type in _PHYSICS]
    if masks and physics and masks[0] < physics[-1] and not is_linked(obj):
        modifiers.move(masks[0], physics[-1])
        on_rollback(lambda: modifiers.move(physics[-1], masks[0]))


def _add_mask(obj: Object, name: str, group: str) -> None:
    modifier = new_modifier(obj, name, "MASK", before=("SUBSURF",))
    modifier.vertex_group = group
    modifier.invert_vertex_group = True


def remember_wardrobe(body: Object, worn: list[Object]) -> bool:
    """Keep a copy of the worn assets' records on the body. True if they are not the ones that it had."""
    assets = {}
    for obj in worn:
        for asset, _ in pieces_of(obj, body):
            assets[asset.mark] = replace(asset, mh_to_rig=None, own_weights=None)
    remembered_marks = {asset.mark for asset in stored.read(body, WardrobeRecord).assets}
    if assets.keys() == remembered_marks:
        return False
    stored.write(body, WardrobeRecord(tuple(assets.values())))
    return True


def _mask_covered(obj: Object, covered: Bools) -> None:
    mesh = obj.data
    if covered.any():  # hair loses its hold on a face that is masked
        covered = covered & ~mask_of(vertices_under_hair(obj, basis_points(obj)), len(covered))
    nothing = np.zeros(len(mesh.vertices), bool)
    hidden = maskable(topology_of(mesh), covered) if covered.any() else nothing
    previous = read_attribute(mesh, _COVERED_ATTRIBUTE) if _COVERED_ATTRIBUTE in mesh.attributes else nothing
    lacks_group = hidden.any() and COVERED not in obj.vertex_groups
    if np.array_equal(hidden, previous) and not lacks_group:
        return
    make_mesh_single_user(obj)  # may give it another mesh
    write_attribute(obj.data, _COVERED_ATTRIBUTE, "BOOLEAN", hidden)
    set_members(obj, COVERED, np.flatnonzero(hidden), np.flatnonzero(previous))
    if not any(modifier.type == "MASK" and modifier.vertex_group == COVERED for modifier in obj.modifiers):
        _add_mask(obj, "Hide Covered", COVERED)
