"""New weights for a new skeleton, around those that the user painted."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Bools, mask_of
from ...core.common.report import warn
from ...core.model.weights import Weights, only_groups, transferred
from ...core.rigs.bone_names import RigBones, match_names, meanings
from ...core.rigs.rig_weights import asset_weights
from ..blender.bone_references import vertex_group_users
from ..blender.objects import make_single_user
from ..blender.transaction import created
from ..blender.vertex_groups import read_groups, write_weights
from ..character.characters import Character, is_body, is_skinned
from ..character.painted_weights import painted_vertices, write_signed_weights
from ..character.single_user import make_body_single_user
from ..storage.bindings import is_bound, pieces_of, read_binding, read_own_weights


def reweight(
    character: Character,
    bones: RigBones,
    weights: Weights,
    original_names: Mapping[str, str] | None,
    successors: Mapping[str, str],
) -> None:
    """Weight the body and its skinned meshes to new bones. `weights` are the body's.

    If there was a rig, `original_names` has the original name of each bone that deformed, and `successors` the new
    bone that replaces it.
    """
    body = character.body
    body_weights = only_groups(weights, bones.parents)
    make_body_single_user(character)
    _reweight_mesh(body, bones, weights, original_names, successors)
    for obj in character.attached:
        if is_skinned(obj):
            make_single_user(obj)
            new_weights = _new_asset_weights(obj, body, body_weights, bones)
            _reweight_mesh(obj, bones, new_weights, original_names, successors)


def _new_asset_weights(obj: Object, body: Object, body_weights: Weights, bones: RigBones) -> Weights | None:
    """The weights that an asset gets through its binding, or None for a mesh that is no asset."""
    if not is_bound(obj):
        return None
    is_joined = len(pieces_of(obj, body)) != 1
    own_weights = None if is_joined else read_own_weights(obj.data)
    return asset_weights(read_binding(obj), own_weights, body_weights, bones)


def _reweight_mesh(
    obj: Object,
    bones: RigBones,
    new_weights: Weights | None,
    original_names: Mapping[str, str] | None,
    successors: Mapping[str, str],
) -> None:
    """Write the new weights, except on painted vertices, whose weights go to their bones' successors.

    Without `new_weights`, all vertices count as painted.
    """
    group_names = obj.vertex_groups.keys()
    if original_names is None:  # groups may be left from a deleted rig
        successors = _successors_by_name(group_names, bones)
        original_names = {name: name for name in successors}
    old_groups = {name: original for name, original in original_names.items() if name in group_names}
    old_weights = read_groups(obj, old_groups)

    if new_weights and old_groups:
        painted = _find_painted(obj, old_weights, old_groups, successors)
    else:
        painted = np.ones(len(obj.data.vertices), bool)
    sources: dict[str, list[str]] = {}
    for name in old_groups:
        successor = successors.get(name, name)
        sources.setdefault(successor, []).append(name)
    painted_weights = transferred(old_weights.where(painted[old_weights.vertex]), sources)

    group_users = vertex_group_users(obj, successors)
    groups_to_drop = [*successors, *bones.parents]
    if new_weights:
        write_signed_weights(obj, new_weights, groups_to_drop, painted_weights)
    else:
        write_weights(obj, painted_weights, groups_to_drop)
    for user, property_name, group in group_users:
        setattr(user, property_name, successors[group])


def _successors_by_name(group_names: Sequence[str], bones: RigBones) -> dict[str, str]:
    """The new bone for each vertex group that is named like a bone."""
    like_new_bones = set(group_names) & bones.parents.keys()
    like_any_bones = meanings(group_names).keys() | like_new_bones
    successors = {}
    for bone, names in match_names(list(like_any_bones), bones).items():
        for name in names:
            successors[name] = bone
    return successors


def _find_painted(
    obj: Object, old_weights: Weights, original_names: Mapping[str, str], successors: Mapping[str, str]
) -> Bools:
    """Per vertex, whether the user has painted it. A body for which that cannot be known gets a backup."""
    sources = {original: [name] for name, original in original_names.items()}
    painted = painted_vertices(obj, transferred(old_weights, sources))
    if painted is not None:
        return painted

    # On a mesh without a record of its weights, only weight on bones that the user added is surely the user's.
    if is_body(obj):
        _back_up_weights(obj)
    added_bones = set(old_weights.names) - successors.keys()
    return mask_of(only_groups(old_weights, added_bones).vertex, len(obj.data.vertices))


def _back_up_weights(body: Object) -> None:
    backup = created(body.data.copy())
    backup.name = f"{body.name} Former Weights"
    backup.use_fake_user = True
    warn(f"All weights of {body.name} and its assets were made anew. The mesh {backup.name} has its former ones.")
