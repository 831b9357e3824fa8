"""New weights for a new skeleton, around those that the user painted."""

from collections.abc import Mapping

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Bools, flags
from ...core.common.report import warn
from ...core.model.weights import Weights, only, transferred
from ...core.rigs.bone_names import match_names, meanings
from ...core.rigs.rig_weights import Rig, asset_weights, rig_bones
from ..blender.bone_references import limited_by_groups
from ..blender.objects import own_data
from ..blender.transaction import created
from ..blender.vertex_groups import read_groups, write_weights
from ..parts.characters import Character, is_body, is_skinned
from ..parts.painting import painted_vertices, write_signed_weights
from ..parts.sharing import own_body
from ..storage.bindings import is_bound, pieces_of, read_binding, read_own_weights
from .swapping import EarlierRig, heirs_of


def reweight(character: Character, rig: Rig, earlier: EarlierRig | None) -> None:
    body, bones = character.body, rig_bones(rig.skeleton)
    own_body(character)
    _write(body, rig, rig.weights, earlier)
    on_body = only(rig.weights, bones.parents)
    for obj in filter(is_skinned, character.attached):
        own_data(obj)
        fresh = None
        if is_bound(obj):
            own = read_own_weights(obj.data) if len(pieces_of(obj, body)) == 1 else None
            fresh = asset_weights(read_binding(obj), own, on_body, bones)
        _write(obj, rig, fresh, earlier)


def _write(obj: Object, rig: Rig, fresh: Weights | None, earlier: EarlierRig | None) -> None:
    """Painted vertices keep their weights, on the bones that take over. Without `fresh`, all count as painted."""
    groups, count = obj.vertex_groups.keys(), len(obj.data.vertices)
    if earlier:
        old = {earlier.names[first]: first for first in earlier.bones.deforming if earlier.names[first] in groups}
        successors = {earlier.names[first]: heir for first, heir in heirs_of(earlier, rig).items()}
    else:  # they may be left from a deleted rig
        matched = match_names(
            list(meanings(groups).keys() | (set(groups) & rig.skeleton.parents.keys())), rig_bones(rig.skeleton)
        )
        successors = {name: bone for bone, names in matched.items() for name in names}
        old = {name: name for name in successors}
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
    drop = [*successors, *rig.skeleton.parents]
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
