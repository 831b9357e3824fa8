"""Putting another skeleton into an armature object, so that all that the user added or pointed at it stays."""

from collections.abc import Iterable, Mapping
from itertools import compress
from typing import Any

from bpy.types import EditBone, Object

from ...core.common.errors import listing
from ...core.common.report import warn
from ...core.model.skeleton import children_of
from ...core.rigs.bone_names import REGIONS, successors_of
from ...core.rigs.rig_weights import Rig, rig_bones
from ..animation.action_transfer import warn_of_spare_actions
from ..blender.bone_references import copy_custom_properties
from ..blender.replace_bones import new_draft_armature, replace_bones
from ..blender.transaction import assign
from ..character.armatures import build_bones, fit_record
from ..character.asset_meshes import mh_to_rig_for
from ..character.bodies import rest_shape_of
from ..character.characters import Character
from ..storage import stored
from ..storage.records import RigRecord
from .retarget_actions import OldRig

_NO_LOCATION = 1e-6


def successors_in(rig: Rig, old: OldRig) -> dict[str, str]:
    """The new skeleton's bone for each bone that it replaces, by that one's name in the scene."""
    successors = successors_of(old.bones, rig_bones(rig.skeleton))
    replaced = [name for name in old.bones.parents if name in old.replaced or name in rig.skeleton.parents]
    return {old.names[name]: successors[name] for name in replaced}


def replace_skeleton(character: Character, rig: Rig, old: OldRig) -> dict[str, str]:
    """Gives the successor of each bone whose name is gone."""
    obj = character.rig
    old_armature = obj.data
    successors = successors_in(rig, old)
    gone = {name: successor for name, successor in successors.items() if name != successor}
    _warn_of_edits(obj, old)
    warn_of_spare_actions(obj, gone)
    _warn_of_locations(obj, old, gone)

    rest_shape = rest_shape_of(character.body)
    draft = new_draft_armature(old_armature.copy())
    mh_to_rig = mh_to_rig_for(character, rest_shape)
    build_bones(draft, rig, rest_shape, mh_to_rig, lambda edit_bones: _reuse_bones(edit_bones, successors, rig))
    for collection in list(draft.data.collections_all):
        if collection.name in REGIONS and not collection.bones:
            draft.data.collections.remove(collection)
    replace_bones(obj, draft, gone)
    stored.write_credits(obj, rig.skeleton.credits)
    if not stored.read(old_armature, RigRecord).name:
        assign(old_armature, use_fake_user=True)
        warn(f"{obj.name} was made elsewhere. Its former bones stay in the file, as the armature {old_armature.name}.")
    return gone


def _reuse_bones(edit_bones: Any, successors: Mapping[str, str], rig: Rig) -> None:
    """Rename one old bone to each successor, so that it keeps its settings, and remove the other old bones."""
    old = {name: edit_bones[name] for name in successors}
    users_children = {}  # the user's bones that hang on old ones, each with its new parent
    for bone in edit_bones:
        has_old_parent = bone.parent and bone.parent.name in old
        if bone.name in old or has_old_parent:
            bone.use_connect = False
        if bone.name not in old and has_old_parent:
            users_children[bone] = successors[bone.parent.name]
    master = _master_bone(old)
    reused = _bones_to_reuse(successors)

    for index, (name, bone) in enumerate(old.items()):
        reused_name = reused[successors[name]]
        if reused_name != name:
            copy_custom_properties(bone, old[reused_name])
            edit_bones.remove(bone)
            continue
        for collection in list(bone.collections):
            if collection.name in REGIONS:
                collection.unassign(bone)
        bone.name = f"~{index}"  # another old bone may still have its new name

    kept = [old[name] for name in reused.values()]
    for successor, name in reused.items():
        bone = old[name]
        bone.name = successor
        bone.use_deform = True
        if bone.parent in kept:  # the new hierarchy may run the other way
            bone.parent = None
    for bone, parent in users_children.items():
        bone.parent = edit_bones[parent]
    if master:
        for root in children_of(rig.skeleton.parents)[None]:
            bone = edit_bones.get(root) or edit_bones.new(root)
            bone.parent = master


def _bones_to_reuse(successors: Mapping[str, str]) -> dict[str, str]:
    """For each successor, the old bone that becomes it: its namesake, or else the first that it succeeds."""
    reused: dict[str, str] = {}
    for name, successor in successors.items():
        if name == successor or successor not in reused:
            reused[successor] = name
    return reused


def _master_bone(old: Mapping[str, EditBone]) -> EditBone | None:
    """The user's bone above the whole skeleton, if there is one."""
    for bone in old.values():
        if bone.parent and bone.parent.name not in old:
            is_inside = any(ancestor.name in old for ancestor in bone.parent.parent_recursive)
            return None if is_inside else bone.parent
    return None


def _warn_of_edits(obj: Object, old: OldRig) -> None:
    fitted = fit_record(obj)
    if not (fitted and fitted.fit and stored.read(obj.data, RigRecord).name):
        return
    names = [name for name in fitted.fit.names if name in old.replaced]
    unedited = fitted.fit.subset(names).transformed(fitted.mh_to_rig)
    is_edited = fitted.bones.subset(names).differs_from(unedited)
    if edited := [old.names[name] for name in compress(names, is_edited)]:
        warn(f"Your edits to the bones {listing(edited)} are not on the new skeleton.")


def _warn_of_locations(obj: Object, old: OldRig, gone: Iterable[str]) -> None:
    root_motion = {old.names[name] for name in old.root_motion}
    moved = [name for name in gone if name not in root_motion and obj.pose.bones[name].location.length > _NO_LOCATION]
    if moved:
        warn(f"The pose's locations of {listing(moved)} were not carried over.")
