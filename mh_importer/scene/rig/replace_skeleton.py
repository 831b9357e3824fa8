"""Putting another skeleton into an armature object, so that all that the user added or pointed at it stays."""

from collections.abc import Callable, Mapping
from itertools import compress
from typing import Any

from bpy.types import Object

from ...core.common.errors import listing
from ...core.common.records import record
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.model.skeleton import children_of, parent_indices
from ...core.poses.posing import Motion, by_some_bones, overlaid, with_still_root, world_rotations
from ...core.poses.retarget import Skinning
from ...core.poses.rigged_bodies import carried_over, has_face, skinning_of
from ...core.rigs.bone_names import REGIONS, RigBones, meanings, regions, successors_of
from ...core.rigs.rig_weights import Rig, rig_bones
from ..animation.action_transfer import SampledAction, rewrite_action, sample_actions, warn_of_spare_actions
from ..animation.channels import set_pose
from ..animation.posable_rigs import PosableRig, posable_rig
from ..animation.pose_channels import channels_for, is_at_rest
from ..blender import compat
from ..blender.actions import bone_path, bone_paths, playing_curves
from ..blender.bone_references import copy_custom_properties
from ..blender.replace_bones import new_draft_armature, replace_bones
from ..blender.transaction import assign
from ..character.armatures import build_bones, current_names, fit_record
from ..character.asset_meshes import mh_to_rig_for
from ..character.bodies import rest_shape_of
from ..character.characters import Character
from ..storage import stored
from ..storage.records import RigRecord
from ..storage.skeletons import skeleton_of


@record
class EarlierRig:
    """What must be known of the bones once they are gone. They go by their first names."""

    bones: RigBones
    names: dict[str, str]  # as the user may have renamed them
    replaced: frozenset[str]  # the skeleton's; the others are the user's
    skinning: Callable[[], Skinning]
    sampled_actions: list[SampledAction]
    root_motion: list[str]  # from the root to the hips
    pose: Motion | None  # without what is animated; None is at rest

    @property
    def has_face(self) -> bool:
        return has_face(self.bones.deforming)


def earlier_rig(character: Character, library: Library) -> EarlierRig:
    rig, posable, own = character.rig, posable_rig(character), skeleton_of(character.rig.data)
    replaced = own.skeleton.parents.keys() if own.name and own.skeleton else meanings(posable.rest.names).keys()
    sampled_actions, playing = sample_actions(posable), {curve.data_path for curve in playing_curves(rig)}
    keyed = [
        name
        for name in posable.rest.names
        if any(name in sampled.keyed and sampled.paths & playing for sampled in sampled_actions)
    ]
    is_posed = not is_at_rest(rig, {*keyed, *posable.bones_in("Face"), *posable.bones_in("Feet")})
    pose = overlaid(sampled_actions[0].motion, posable.own_rest_pose.for_bones(keyed)) if is_posed else None
    if is_posed or sampled_actions[1:]:
        posable.weights()  # before they are replaced
    names = current_names(rig)
    return EarlierRig(
        posable.bones,
        names,
        frozenset(replaced & names.keys()),
        lambda: skinning_of(posable, library),
        sampled_actions,
        [posable.rest.names[row] for row in posable.root_motion],
        pose,
    )


def heirs_of(earlier: EarlierRig, rig: Rig) -> dict[str, str]:
    found = successors_of(earlier.bones, rig_bones(rig.skeleton))
    return {
        name: found[name] for name in earlier.bones.parents if name in earlier.replaced or name in rig.skeleton.parents
    }


def swap_bones(character: Character, rig: Rig, earlier: EarlierRig) -> dict[str, str]:
    """Gives the new name of each bone that is gone."""
    obj, old = character.rig, character.rig.data
    successors = {earlier.names[first]: successor for first, successor in heirs_of(earlier, rig).items()}
    gone = {name: successor for name, successor in successors.items() if name != successor}
    _warn_of_edits(obj, earlier)
    warn_of_spare_actions(obj, gone)
    root_motion = {earlier.names[name] for name in earlier.root_motion}
    if moved := [name for name in gone if name not in root_motion and obj.pose.bones[name].location.length > 1e-6]:
        warn(f"The pose's locations of {listing(moved)} were not carried over.")
    rest_shape, draft = rest_shape_of(character.body), new_draft_armature(old.copy())
    build_bones(
        draft, rig, rest_shape, mh_to_rig_for(character, rest_shape), lambda bones: _hand_over(bones, successors, rig)
    )
    for group in [each for each in draft.data.collections_all if each.name in REGIONS and not each.bones]:
        draft.data.collections.remove(group)
    replace_bones(obj, draft, gone)
    stored.write_credits(obj, rig.skeleton.credits)
    if not stored.read(old, RigRecord).name:
        assign(old, use_fake_user=True)
        warn(f"{obj.name} was made elsewhere. Its former bones stay in the file, as the armature {old.name}.")
    return gone


def restore_animation(character: Character, earlier: EarlierRig, gone: Mapping[str, str], library: Library) -> None:
    posable, animation = posable_rig(character), earlier.sampled_actions[1:]
    users = [first for first in earlier.bones.parents if first not in earlier.replaced and first in posable.rest.names]
    held = _on_new_rig(earlier.pose, earlier, posable, library) if earlier.pose else posable.own_rest_pose
    set_pose(channels_for(posable, held.without(users)))
    paths = bone_paths(gone)
    for sampled in animation:
        others = {curve.data_path for curve in compat.curves_of(*compat.action_in_use(sampled.player))} - sampled.paths
        if lost := [name for name in gone if f"{bone_path(name)}.location" in others]:
            warn(f"{sampled.player.action.name}: the keyed locations of {listing(lost)} were not carried over.")
        motion = _carried(sampled, earlier, posable, held, library).without(users)
        rewrite_action(posable, sampled, motion, paths, [earlier.names[first] for first in users])


def _on_new_rig(motion: Motion, earlier: EarlierRig, posable: PosableRig, library: Library) -> Motion:
    """The user's own bones keep their channels, so what they do must not be carried over as well."""
    own = motion.for_bones([name for name in motion.bones if name in earlier.replaced])
    return with_still_root(carried_over(own, earlier.skinning(), posable, library), posable.rest, posable.root_motion)


def _carried(
    sampled: SampledAction, earlier: EarlierRig, posable: PosableRig, held: Motion, library: Library
) -> Motion:
    """Only for the bones that take over from keyed ones, so that a nod can still be layered on a walk."""
    successors, origins = successors_of(earlier.bones, posable.bones), successors_of(posable.bones, earlier.bones)
    face = {name for name, region in regions(earlier.bones.parents, earlier.bones.sources).items() if region == "Face"}
    keyed = {
        successors[name]: name
        for name in earlier.bones.parents
        if name in sampled.keyed - (face - set(posable.rest.names))
    }
    if len(sampled.keyed - face) > len(earlier.bones.parents.keys() - face) / 2:
        keyed = {name: origins[name] for name in set(posable.rest.names) - set(posable.bones_in("Face"))} | keyed
        return _on_new_rig(sampled.motion, earlier, posable, library).for_bones(
            [n for n in posable.rest.names if n in keyed]
        )
    world = world_rotations(sampled.motion.rotations, parent_indices(earlier.bones.parents))
    worlds = {name: world[:, sampled.motion.bones.index(source)] for name, source in keyed.items()}
    turns = (
        by_some_bones(worlds, held, posable.rest) if worlds else sampled.motion.for_bones(posable.rest.names).rotations
    )
    chosen = [
        *keyed,
        *(
            [posable.rest.names[row] for row in posable.root_motion]
            if any(path.endswith("location") for path in sampled.paths)
            else []
        ),
    ]
    return Motion(posable.rest.names, turns, sampled.motion.root_offsets).for_bones(
        [name for name in posable.rest.names if name in chosen]
    )


def _hand_over(edit_bones: Any, successors: Mapping[str, str], rig: Rig) -> None:
    """The first bone that a new one succeeds becomes that bone, and the others go."""
    old = {name: edit_bones[name] for name in successors}
    original_names = {successor: name for name, successor in reversed([*successors.items()])} | {
        n: n for n in old if successors[n] == n
    }
    for bone in edit_bones:
        if bone.name in old or (bone.parent and bone.parent.name in old):
            bone.use_connect = False
    above = next((bone.parent for bone in old.values() if bone.parent and bone.parent.name not in old), None)
    is_master = above and not any(bone.name in old for bone in above.parent_recursive)
    adopted = [
        (bone, successors[bone.parent.name])
        for bone in edit_bones
        if bone.name not in old and bone.parent and bone.parent.name in old
    ]
    for index, (name, bone) in enumerate(old.items()):
        if original_names[successors[name]] != name:
            copy_custom_properties(bone, old[original_names[successors[name]]])
            edit_bones.remove(bone)
            continue
        for collection in [each for each in bone.collections if each.name in REGIONS]:
            collection.unassign(bone)
        bone.name = f"~{index}"  # a new name may still be taken
    kept = [old[name] for name in original_names.values()]
    for successor, name in original_names.items():
        old[name].name, old[name].use_deform = successor, True
        if old[name].parent in kept:
            old[name].parent = None
    for bone, successor in adopted:
        bone.parent = edit_bones[successor]
    for root in children_of(rig.skeleton.parents)[None] if is_master else ():
        (edit_bones.get(root) or edit_bones.new(root)).parent = above


def _warn_of_edits(obj: Object, earlier: EarlierRig) -> None:
    if (fitted := fit_record(obj)) and fitted.fit and stored.read(obj.data, RigRecord).name:
        names = [name for name in fitted.fit.names if name in earlier.replaced]
        differs = fitted.bones.subset(names).differs_from(fitted.fit.subset(names).transformed(fitted.mh_to_rig))
        if edited := [earlier.names[name] for name in compress(names, differs)]:
            warn(f"Your edits to the bones {listing(edited)} are not on the new skeleton.")
