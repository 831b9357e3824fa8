"""Making any mesh an asset of a character, where it stands."""

import uuid
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from bpy.types import Object
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from ...core.assets.attaching import attach, attach_rigidly, fitting_exactly
from ...core.assets.loading import Asset
from ...core.common.arrays import Floats, Ints, identities, inverted, nearest, transformed
from ...core.common.errors import MakeHumanError, listing
from ...core.common.records import record
from ...core.common.report import note, warn
from ...core.formats.mhclo import DEFAULT_DEPTH, AssetFile
from ...core.model import bundled
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES, Topology, edges_of, normals_of, triangles_of
from ...core.model.weights import Weights, skin_matrices
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import asset_weights
from ..blender.meshes import basis_points, map_vertices, topology_of
from ..blender.objects import holding_bone, make_single_user, world_matrix
from ..blender.playback import pose_matrices
from ..blender.transaction import assign
from ..blender.vertex_groups import read_groups
from ..character.armatures import rig_bones_of
from ..character.asset_meshes import asset_points, attach_to, mh_to_rig_for, store_fitted
from ..character.bodies import mh_to_object, rest_shape_of
from ..character.characters import Character, is_skinned, rig_of
from ..character.painted_weights import painted_vertices, write_signed_weights
from .outfits import add_to_wardrobe

_FARTHEST = 5.0  # decimetres between the body and the nearest part of the mesh
_COVER_REACH, _SUNK, _MARGIN_RINGS = 0.7, 0.05, 2


@record
class BindOptions:
    kind: str
    to_helpers: bool
    is_rigid: bool
    hides_skin: bool


def bind_mesh(obj: Object, character: Character, how: BindOptions) -> None:
    """A mesh that the rig deforms already is taken at rest, and keeps painted weights. Any other is taken as posed."""
    body, rig, rest_shape = character.body, character.rig, rest_shape_of(character.body)
    bones, to_mesh = rig_bones_of(rig) if rig else None, mh_to_object(obj, body, rest_shape.space)
    if abs(np.linalg.det(to_mesh)) < 1e-18 or not np.isfinite(basis_points(obj)).all():
        raise MakeHumanError(f"{obj.name} or the body is scaled to nothing, or has vertices that are nowhere.")
    make_single_user(obj)
    deforming = bones.deforming if bones else ()
    on_body, present = read_groups(body, deforming), read_groups(obj, deforming)
    is_deformed = is_skinned(obj) and rig_of(obj) == rig and len(present.vertex)
    deforms = _pose_moves(character, rest_shape) if rig and not is_deformed else {}
    if deforms and any(modifier.type == "MIRROR" for modifier in obj.modifiers):
        raise MakeHumanError(f"{obj.name} has a Mirror modifier. Apply that, or clear the pose of {rig.name}.")
    shown = transformed(
        _skinning(on_body, deforms, BODY_VERTICES), rest_shape.space.to_makehuman(rest_shape.to_mesh(rest_shape.points))
    )
    points, topology = asset_points(obj, body, rest_shape), topology_of(obj.data)
    if np.linalg.norm(points - shown[nearest(points, shown[:SKIN_VERTICES])[:, 0]], axis=1).min() > _FARTHEST:
        raise MakeHumanError(f"{obj.name} is over half a metre from {body.name}. Put it where it is worn.")

    if how.is_rigid:
        binding, own = attach_rigidly(points, shown, _grip(obj, character, rest_shape))
    else:
        binding, own = attach(points, topology, shown, rest_shape.points, how.to_helpers), None
    covered = _covered_skin(points, topology, shown) if how.hides_skin else np.zeros(0, int)
    if bones:
        weights, painted = asset_weights(binding, own, on_body, bones), painted_vertices(obj, present)
        kept = present if painted is None else present.where(painted[present.vertex])
        write_signed_weights(obj, weights, deforming, kept if is_deformed and not how.is_rigid else None)
        unposing = to_mesh @ inverted(_skinning(weights, deforms, len(points))) @ np.linalg.inv(to_mesh)
        map_vertices(obj, lambda placed: transformed(unposing, placed))

    points, rest_matrices = asset_points(obj, body, rest_shape), rest_shape.matrices_for(binding, own)
    binding = fitting_exactly(binding, rest_shape.points, rest_shape.unturned_with(binding, rest_matrices, points))
    stated = AssetFile(obj.name, str(uuid.uuid4()), binding, covered, DEFAULT_DEPTH, "", "", "")
    asset = Asset(Path(), how.kind, stated, topology, None, own, {})
    store_fitted(obj.data, asset, True, mh_to_rig_for(character, rest_shape), points, rest_matrices)
    attach_to(obj, character, _released(obj, rig))
    add_to_wardrobe(character, [obj])


def _grip(obj: Object, character: Character, rest_shape: RestShape) -> Floats | None:
    """The middle of the bone that the user has hung it on."""
    if not (name := character.rig and holding_bone(obj, character.rig)):
        return None
    return transformed(
        np.linalg.inv(mh_to_rig_for(character, rest_shape)), np.array(character.rig.pose.bones[name].center)
    )


def _released(obj: Object, rig: Object) -> Matrix:
    """Where it stands. What held it to the rig must not move it a second time."""
    world = world_matrix(obj)
    for constraint in (each for each in obj.constraints if rig and getattr(each, "target", None) == rig):
        assign(constraint, enabled=False)
        note(f"Switched off its constraint {constraint.name}.")
    if loose := [child.name for child in obj.children if not is_skinned(child)]:
        warn(f"The children of {obj.name} do not follow it until they are worn too: {listing(loose)}.")
    return world


def _pose_moves(character: Character, rest_shape: RestShape) -> dict[str, Floats]:
    rig, mh_to_rig = character.rig, mh_to_rig_for(character, rest_shape)
    if rig.data.pose_position == "REST":
        return {}
    rest = np.array([bone.matrix_local for bone in rig.data.bones])
    deforms = np.linalg.inv(mh_to_rig) @ pose_matrices(rig, rig.data.bones.keys())[0] @ inverted(rest) @ mh_to_rig
    shown = {bone.name: move for bone, move in zip(rig.data.bones, deforms, strict=True) if bone.use_deform}
    return shown if any(np.abs(move - np.eye(4)).max() > 2e-3 for move in shown.values()) else {}


def _skinning(weights: Weights, deforms: Mapping[str, Floats], count: int) -> Floats:
    return (
        skin_matrices(weights, list(deforms), np.array(list(deforms.values())), count) if deforms else identities(count)
    )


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
