"""Making any mesh an asset of a character, where it stands."""

import uuid
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.assets.attaching import attach, attach_rigidly, with_exact_offsets
from ...core.assets.layering import is_under
from ...core.assets.loading import CLOTHES, Asset
from ...core.common.arrays import Floats, identities, inverted, transformed
from ...core.common.errors import MakeHumanError, listing
from ...core.common.neighbours import nearest_distances
from ...core.common.records import record
from ...core.common.report import note, warn
from ...core.formats.mhclo import DEFAULT_DEPTH, AssetFile
from ...core.model.mesh import BODY_VERTICES, SKIN_VERTICES
from ...core.model.weights import Weights, skin_matrices
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import asset_weights
from ..blender.meshes import basis_points, map_vertices, topology_of
from ..blender.objects import collections_of, holding_bone, make_single_user, move_to_collections, world_matrix
from ..blender.playback import pose_matrices
from ..blender.transaction import assign
from ..blender.vertex_groups import read_groups
from ..character.armatures import rig_bones_of
from ..character.asset_meshes import asset_points, attach_to, mh_to_rig_for, plain_fit, store_fitted
from ..character.bodies import mh_to_object, rest_shape_of
from ..character.characters import Character, is_skinned, rig_of
from ..character.coverage import cloth_of, covered_skin
from ..character.painted_weights import painted_vertices, write_signed_weights
from ..character.strands import cards_of
from ..storage.bindings import asset_of
from .outfits import add_to_wardrobe

_FARTHEST = 5.0  # decimetres between the body and the nearest part of the mesh
_NO_VOLUME = 1e-18  # the determinant of a matrix that scales to nothing
_AT_REST = 2e-3  # how far the entries of a bone's deform may be from the identity's


@record
class BindOptions:
    kind: str
    to_helpers: bool
    is_rigid: bool
    hides_skin: bool


def bind_mesh(obj: Object, character: Character, options: BindOptions) -> None:
    """Make a mesh an asset of the character.

    One that the rig deforms already is bound at rest, and keeps painted weights. Any other is bound to the posed body.
    """
    body = character.body
    rig = character.rig
    rest_shape = rest_shape_of(body)
    bones = rig_bones_of(rig) if rig else None
    mh_to_mesh = mh_to_object(obj, body, rest_shape.space)
    if abs(np.linalg.det(mh_to_mesh)) < _NO_VOLUME or not np.isfinite(basis_points(obj)).all():
        raise MakeHumanError(f"{obj.name} or the body is scaled to nothing, or has vertices that are nowhere.")
    make_single_user(obj)

    deforming = bones.deforming if bones else ()
    body_weights = read_groups(body, deforming)
    old_weights = read_groups(obj, deforming)
    is_deformed = is_skinned(obj) and rig_of(obj) == rig and len(old_weights.vertex) > 0
    deforms = {}
    if rig and not is_deformed:
        deforms = _pose_deforms(character, rest_shape)
    if deforms and any(modifier.type == "MIRROR" for modifier in obj.modifiers):
        raise MakeHumanError(f"{obj.name} has a Mirror modifier. Apply that, or clear the pose of {rig.name}.")

    posed_body = _posed_body_points(rest_shape, body_weights, deforms)
    points = asset_points(obj, body, rest_shape)
    topology = topology_of(obj.data)
    if nearest_distances(points, posed_body[:SKIN_VERTICES]).min() > _FARTHEST:
        raise MakeHumanError(f"{obj.name} is over half a metre from {body.name}. Put it where it is worn.")

    own_weights = None
    if options.is_rigid:
        binding, own_weights = attach_rigidly(points, posed_body, _grip(obj, character, rest_shape))
    else:
        binding = attach(points, topology, posed_body, rest_shape.points, options.to_helpers)
    covered = np.zeros(0, int)
    if options.hides_skin:
        covered = covered_skin(cloth_of(obj, points), posed_body)

    if bones:
        weights = asset_weights(binding, own_weights, body_weights, bones)
        painted_weights = None
        if is_deformed and not options.is_rigid:
            painted_weights = _painted_weights(obj, old_weights)
        write_signed_weights(obj, weights, deforming, painted_weights)
        _unpose(obj, mh_to_mesh, _skinning(weights, deforms, len(points)))

    stated = AssetFile(obj.name, str(uuid.uuid4()), binding, covered, DEFAULT_DEPTH, "", "", "")
    _store_as_asset(obj, character, rest_shape, Asset(Path(), options.kind, stated, topology, None, own_weights, {}))
    attach_to(obj, character, _release_from_rig(obj, rig))
    move_to_collections(obj, collections_of(body))
    add_to_wardrobe(character, [obj])


def _pose_deforms(character: Character, rest_shape: RestShape) -> dict[str, Floats]:
    """Each deforming bone's deform, within MakeHuman's space. Empty if the rig is shown at rest."""
    rig = character.rig
    if rig.data.pose_position == "REST":
        return {}
    bones = rig.data.bones
    mh_to_rig = mh_to_rig_for(character, rest_shape)
    rest = np.array([bone.matrix_local for bone in bones])
    posed = pose_matrices(rig, bones.keys())[0]
    all_deforms = np.linalg.inv(mh_to_rig) @ posed @ inverted(rest) @ mh_to_rig
    deforms = {bone.name: deform for bone, deform in zip(bones, all_deforms, strict=True) if bone.use_deform}
    if any(np.abs(deform - np.eye(4)).max() > _AT_REST for deform in deforms.values()):
        return deforms
    return {}


def _skinning(weights: Weights, deforms: Mapping[str, Floats], vertex_count: int) -> Floats:
    """The matrix by which the bones move each vertex."""
    if not deforms:
        return identities(vertex_count)
    return skin_matrices(weights, list(deforms), np.array(list(deforms.values())), vertex_count)


def _posed_body_points(rest_shape: RestShape, body_weights: Weights, deforms: Mapping[str, Floats]) -> Floats:
    """The body's vertices in its pose, in MakeHuman's space."""
    at_rest = rest_shape.space.to_makehuman(rest_shape.to_mesh(rest_shape.points))
    return transformed(_skinning(body_weights, deforms, BODY_VERTICES), at_rest)


def _grip(obj: Object, character: Character, rest_shape: RestShape) -> Floats | None:
    """The middle of the bone that the user has hung the mesh on, in MakeHuman's space."""
    rig = character.rig
    if not rig:
        return None
    bone_name = holding_bone(obj, rig)
    if not bone_name:
        return None
    rig_to_mh = np.linalg.inv(mh_to_rig_for(character, rest_shape))
    return transformed(rig_to_mh, np.array(rig.pose.bones[bone_name].center))


def _painted_weights(obj: Object, weights: Weights) -> Weights:
    """The weights of the vertices that the user has painted. On a mesh without a record, that is all of them."""
    painted = painted_vertices(obj, weights)
    if painted is None:
        return weights
    return weights.where(painted[weights.vertex])


def _unpose(obj: Object, mh_to_mesh: Floats, skinning: Floats) -> None:
    """Move the vertices to rest, from where the pose brings them back to where they are."""
    to_rest = mh_to_mesh @ inverted(skinning) @ np.linalg.inv(mh_to_mesh)
    map_vertices(obj, lambda points: transformed(to_rest, points))


def _store_as_asset(obj: Object, character: Character, rest_shape: RestShape, asset: Asset) -> None:
    """Store the asset on the mesh, with its binding adjusted so that the fit is exactly where the vertices rest."""
    binding = asset.stated.binding
    points = asset_points(obj, character.body, rest_shape)
    rest_matrices = rest_shape.matrices_for(binding, asset.weights)
    in_makehuman_pose = rest_shape.asset_from_rest_pose(binding, rest_matrices, points)
    exact_binding = with_exact_offsets(binding, rest_shape.points, in_makehuman_pose)
    z_depth = _z_depth(obj, character, rest_shape, in_makehuman_pose)
    asset = replace(asset, stated=replace(asset.stated, binding=exact_binding, z_depth=z_depth))
    store_fitted(obj.data, asset, True, mh_to_rig_for(character, rest_shape), points, rest_matrices)


def _z_depth(obj: Object, character: Character, rest_shape: RestShape, points: Floats) -> int:
    """Under or over the other clothes, as the mesh lies. In a tie, its random uuid would say which hides which."""
    clothes = [worn for worn in character.worn if worn != obj and asset_of(worn).kind == CLOTHES]
    garments = [plain_fit(worn, character.body, rest_shape.points) for worn in clothes]
    if is_under(points, garments, rest_shape.points):
        return DEFAULT_DEPTH - 1
    return max([DEFAULT_DEPTH, *(asset_of(worn).z_depth for worn in clothes)]) + 1


def _release_from_rig(obj: Object, rig: Object) -> Matrix:
    """Switch off the constraints that hold a mesh to the rig, since they would move it a second time.

    Gives the world matrix that it had with them.
    """
    world = world_matrix(obj)
    for constraint in obj.constraints:
        if rig and getattr(constraint, "target", None) == rig:
            assign(constraint, enabled=False)
            note(f"Switched off its constraint {constraint.name}.")
    loose_children = [child.name for child in obj.children if not (is_skinned(child) or cards_of(child))]
    if loose_children:
        warn(f"The children of {obj.name} do not follow it until they are worn too: {listing(loose_children)}.")
    return world
