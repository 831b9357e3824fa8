"""New weights for a new skeleton, around those that the user painted."""

from collections.abc import Mapping

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Bools, flags
from ...core.common.report import warn
from ...core.model.weights import Weights, only, transferred
from ...core.rigs.bone_names import RigBones, match_names, meanings
from ...core.rigs.rig_weights import asset_weights
from ..blender.bone_references import limited_by_groups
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
    """If there was a rig, `original_names` has the first name of each bone that deformed, and `successors` its heir."""
    body, on_body = character.body, only(weights, bones.parents)
    make_body_single_user(character)
    _write(body, bones, weights, original_names, successors)
    for obj in filter(is_skinned, character.attached):
        make_single_user(obj)
        fresh = None
        if is_bound(obj):
            own = read_own_weights(obj.data) if len(pieces_of(obj, body)) == 1 else None
            fresh = asset_weights(read_binding(obj), own, on_body, bones)
        _write(obj, bones, fresh, original_names, successors)


def _write(
    obj: Object,
    bones: RigBones,
    fresh: Weights | None,
    original_names: Mapping[str, str] | None,
    successors: Mapping[str, str],
) -> None:
    """Painted vertices keep their weights, on the bones that take over. Without `fresh`, all count as painted."""
    groups, count = obj.vertex_groups.keys(), len(obj.data.vertices)
    if original_names is None:  # groups may be left from a deleted rig
        matched = match_names(list(meanings(groups).keys() | (set(groups) & bones.parents.keys())), bones)
        successors = {name: bone for bone, names in matched.items() for name in names}
        original_names = {name: name for name in successors}
    old = {name: first for name, first in original_names.items() if name in groups}
    present = read_groups(obj, old)
    painted = np.ones(count, bool)
    if fresh and old:
        found = painted_vertices(obj, transferred(present, {first: [name] for name, first in old.items()}))
        painted = _unknown_painting(obj, present, successors) if found is None else found
    sources: dict[str, list[str]] = {}
    for name in old:
        sources.setdefault(successors.get(name, name), []).append(name)
    kept = transferred(present.where(painted[present.vertex]), sources)
    limited = limited_by_groups(obj, successors)
    drop = [*successors, *bones.parents]
    if fresh:
        write_signed_weights(obj, fresh, drop, kept)
    else:
        write_weights(obj, kept, drop)
    for holder, name, group in limited:
        setattr(holder, name, successors[group])


def _unknown_painting(obj: Object, present: Weights, successors: Mapping[str, str]) -> Bools:
    """On a mesh from version 1 or from elsewhere, only weight on the user's own bones is surely the user's."""
    if is_body(obj):
        backup = created(obj.data.copy())
        backup.name, backup.use_fake_user = f"{obj.name} Former Weights", True
        warn(f"All weights of {obj.name} and its assets were made anew. The mesh {backup.name} has its former ones.")
    on_own_bones = only(present, set(present.names) - successors.keys())
    return flags(on_own_bones.vertex, len(obj.data.vertices))
