"""Making any mesh an asset of a character, where it stands."""

import uuid
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from bpy.types import Object
from mathutils.bvhtree import BVHTree

from ...core.assets.attaching import attach, attach_rigidly, fitting_exactly, gauges_for
from ...core.assets.loading import Asset
from ...core.common.arrays import Floats, Ints, identities, inverted, nearest, transformed
from ...core.common.errors import MakeHumanError
from ...core.common.records import record
from ...core.formats.mhclo import DEFAULT_DEPTH, AssetFile
from ...core.model import bundled
from ...core.model.fitting import Binding, inherit
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology, edges_of, normals_of, triangles_of
from ...core.model.weights import Weights, normalized, skin_matrices, strongest
from ...core.rigs.figures import Figure
from ...core.rigs.reference import stand_in_weights
from ...core.rigs.rig_weights import asset_weights
from ..blender.meshes import basis_points, map_vertices, topology_of
from ..blender.objects import own_data, world_of
from ..blender.playback import pose_matrices
from ..blender.shape_keys import leader_keys, mixed_points
from ..blender.vertex_groups import read_groups
from ..parts.armatures import rig_bones_of
from ..parts.bodies import expression_keys, figure_of, to_space_of
from ..parts.characters import Character, is_skinned, rig_of
from ..parts.painting import mark_as_painted, write_signed_weights
from ..parts.worn import hang_on, home_of, store_fitted
from .dressing import add_to_wardrobe

_FARTHEST = 5.0  # decimetres between the body and the nearest part of the mesh
_COVER_REACH, _SUNK, _MARGIN_RINGS = 0.7, 0.05, 2


@record
class Wearing:
    kind: str
    to_helpers: bool
    is_rigid: bool
    hides_skin: bool


def wear_where_it_stands(obj: Object, character: Character, how: Wearing) -> None:
    """A mesh that the rig deforms already is taken at rest, and keeps its weights. Any other is taken as posed."""
    body, rig, figure = character.body, character.rig, figure_of(character.body)
    bones, to_mesh = rig_bones_of(rig) if rig else None, to_space_of(obj, body, figure.frame)
    if abs(np.linalg.det(to_mesh)) < 1e-18 or not np.isfinite(basis_points(obj)).all():
        raise MakeHumanError(f"{obj.name} or the body is scaled to nothing, or has vertices that are nowhere.")
    own_data(obj)
    on_body = read_groups(body, bones.deforming if bones else ())
    has_weights = bool(
        bones and is_skinned(obj) and rig_of(obj) == rig and len(read_groups(obj, bones.deforming).vertex)
    )
    moves = _pose_moves(character, figure) if rig and not has_weights else {}
    shown = transformed(_skinning(on_body, moves, BODY_VERTICES), figure.frame.recover(figure.placed(figure.points)))
    followers = [name for name, leader in leader_keys(obj).items() if leader.name in expression_keys(body)]
    points, topology = transformed(np.linalg.inv(to_mesh), mixed_points(obj, followers)), topology_of(obj.data)
    if np.linalg.norm(points - shown[nearest(points, shown[:SKIN_VERTICES])[:, 0]], axis=1).min() > _FARTHEST:
        raise MakeHumanError(f"{obj.name} is over half a metre from {body.name}. Put it where it is worn.")

    places = attach_rigidly(points, shown) if how.is_rigid else attach(points, topology, shown, how.to_helpers)
    binding = Binding(*places, np.zeros(3), () if how.is_rigid else gauges_for(places[0], figure.points))
    own = normalized(strongest(inherit(binding, stand_in_weights()), 1), len(points), None) if how.is_rigid else None
    covered = _covered_skin(points, topology, shown) if how.hides_skin else np.zeros(0, int)
    if bones and not has_weights:
        write_signed_weights(obj, weights := asset_weights(binding, own, on_body, bones))
        unposing = to_mesh @ inverted(_skinning(weights, moves, len(points))) @ np.linalg.inv(to_mesh)
        map_vertices(obj, lambda placed: transformed(unposing, placed))
        points = transformed(np.linalg.inv(to_mesh), mixed_points(obj, followers))
    elif has_weights:
        mark_as_painted(obj)

    turns = figure.matrices_for(binding, own)
    binding = fitting_exactly(binding, figure.points, figure.unturned_with(binding, turns, points))
    stated = AssetFile(obj.name, str(uuid.uuid4()), binding, covered, DEFAULT_DEPTH, "", "", "")
    asset = Asset(Path(), how.kind, stated, topology, None, own, {})
    store_fitted(obj.data, asset, True, home_of(character, figure), points, turns)
    hang_on(obj, character, world_of(obj))
    add_to_wardrobe(character, [obj])


def _pose_moves(character: Character, figure: Figure) -> dict[str, Floats]:
    rig, home = character.rig, home_of(character, figure)
    if rig.data.pose_position == "REST":
        return {}
    rest = np.array([bone.matrix_local for bone in rig.data.bones])
    moves = np.linalg.inv(home) @ pose_matrices(rig, rig.data.bones.keys())[0] @ inverted(rest) @ home
    return dict(zip(rig.data.bones.keys(), moves, strict=True))


def _skinning(weights: Weights, moves: Mapping[str, Floats], count: int) -> Floats:
    return skin_matrices(weights, list(moves), np.array(list(moves.values())), count) if moves else identities(count)


def _covered_skin(points: Floats, topology: Topology, body: Floats) -> Ints:
    """Skin that has the mesh straight above it, less a margin, so that no hole shows at a hem."""
    base, tree = bundled.base_mesh().topology, BVHTree.FromPolygons(points.tolist(), triangles_of(topology).tolist())
    normals = normals_of(body, triangles_of(base))[:SKIN_VERTICES]
    rays = zip((body[:SKIN_VERTICES] - normals * _SUNK).tolist(), normals.tolist(), strict=True)
    covered = np.zeros(BODY_VERTICES, bool)
    covered[:SKIN_VERTICES] = [tree.ray_cast(*ray, _COVER_REACH)[0] is not None for ray in rays]
    starts, ends = edges_of(base)
    for _ in range(_MARGIN_RINGS):
        covered[ends[~covered[starts]]] = False
    return np.flatnonzero(covered)
