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
from ...core.poses.actors import carried_over, has_face, skinning_of
from ...core.poses.posing import Motion, accumulated, by_some_bones, overlaid, with_still_root
from ...core.poses.retarget import Skinning
from ...core.rigs.bone_names import REGIONS, RigBones, heirs, meanings, regions
from ...core.rigs.rig_weights import Rig, rig_bones
from ..blender import compat
from ..blender.actions import bone_path, bone_paths, playing_curves
from ..blender.bone_references import copy_custom_properties
from ..blender.scaffolds import new_scaffold, take_bones
from ..blender.transaction import assign
from ..parts.armatures import build_bones, fit_record, present_names
from ..parts.bodies import figure_of
from ..parts.characters import Character
from ..parts.worn import home_of
from ..posing.channels import set_pose
from ..posing.poses import channels, is_at_rest
from ..posing.puppets import Puppet, puppet_of
from ..posing.takes import Take, replay, takes_of, warn_of_spare_actions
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
    takes: list[Take]
    carrying: list[str]  # from the root to the hips
    pose: Motion | None  # without what is animated; None is at rest

    @property
    def has_face(self) -> bool:
        return has_face(self.bones.deforming)


def earlier_rig(character: Character, library: Library) -> EarlierRig:
    rig, on, own = character.rig, puppet_of(character), skeleton_of(character.rig.data)
    replaced = own.skeleton.parents.keys() if own.name and own.skeleton else meanings(on.rest.names).keys()
    takes, playing = takes_of(on), {curve.data_path for curve in playing_curves(rig)}
    keyed = [name for name in on.rest.names if any(name in take.keyed and take.paths & playing for take in takes)]
    is_posed = not is_at_rest(rig, {*keyed, *on.bones_in("Face"), *on.bones_in("Feet")})
    pose = overlaid(takes[0].motion, on.rest_turns.on(keyed)) if is_posed else None
    if is_posed or takes[1:]:
        on.weights()  # before they are replaced
    names = present_names(rig)
    return EarlierRig(
        on.bones,
        names,
        frozenset(replaced & names.keys()),
        lambda: skinning_of(on, library),
        takes,
        [on.rest.names[row] for row in on.carrying],
        pose,
    )


def heirs_of(earlier: EarlierRig, rig: Rig) -> dict[str, str]:
    found = heirs(earlier.bones, rig_bones(rig.skeleton))
    return {
        name: found[name] for name in earlier.bones.parents if name in earlier.replaced or name in rig.skeleton.parents
    }


def swap_bones(character: Character, rig: Rig, earlier: EarlierRig) -> dict[str, str]:
    """Gives the new name of each bone that is gone."""
    obj, old = character.rig, character.rig.data
    successors = {earlier.names[first]: heir for first, heir in heirs_of(earlier, rig).items()}
    gone = {name: heir for name, heir in successors.items() if name != heir}
    _warn_of_edits(obj, earlier)
    warn_of_spare_actions(obj, gone)
    carrying = {earlier.names[name] for name in earlier.carrying}
    if moved := [name for name in gone if name not in carrying and obj.pose.bones[name].location.length > 1e-6]:
        warn(f"The pose's locations of {listing(moved)} were not carried over.")
    figure, scaffold = figure_of(character.body), new_scaffold(old.copy())
    build_bones(scaffold, rig, figure, home_of(character, figure), lambda bones: _hand_over(bones, successors, rig))
    for group in [each for each in scaffold.data.collections_all if each.name in REGIONS and not each.bones]:
        scaffold.data.collections.remove(group)
    take_bones(obj, scaffold, gone)
    stored.write_credits(obj, rig.skeleton.credits)
    if not stored.read(old, RigRecord).name:
        assign(old, use_fake_user=True)
        warn(f"{obj.name} was made elsewhere. Its former bones stay in the file, as the armature {old.name}.")
    return gone


def restore_animation(character: Character, earlier: EarlierRig, gone: Mapping[str, str], library: Library) -> None:
    on, animation = puppet_of(character), earlier.takes[1:]
    users = [first for first in earlier.bones.parents if first not in earlier.replaced and first in on.rest.names]
    held = _on_new_rig(earlier.pose, earlier, on, library) if earlier.pose else on.rest_turns
    set_pose(channels(on, held.without(users)))
    paths = bone_paths(gone)
    for take in animation:
        others = {curve.data_path for curve in compat.curves_of(*compat.action_in_use(take.player))} - take.paths
        if lost := [name for name in gone if f"{bone_path(name)}.location" in others]:
            warn(f"{take.player.action.name}: the keyed locations of {listing(lost)} were not carried over.")
        motion = _carried(take, earlier, on, held, library).without(users)
        replay(on, take, motion, paths, [earlier.names[first] for first in users])


def _on_new_rig(motion: Motion, earlier: EarlierRig, on: Puppet, library: Library) -> Motion:
    """The user's own bones keep their channels, so what they do must not be carried over as well."""
    own = motion.on([name for name in motion.bones if name in earlier.replaced])
    return with_still_root(carried_over(own, earlier.skinning(), on, library), on.rest, on.carrying)


def _carried(take: Take, earlier: EarlierRig, on: Puppet, held: Motion, library: Library) -> Motion:
    """Only for the bones that take over from keyed ones, so that a nod can still be layered on a walk."""
    successors, origins = heirs(earlier.bones, on.bones), heirs(on.bones, earlier.bones)
    face = {name for name, region in regions(earlier.bones.parents, earlier.bones.sources).items() if region == "Face"}
    keyed = {
        successors[name]: name for name in earlier.bones.parents if name in take.keyed - (face - set(on.rest.names))
    }
    if len(take.keyed - face) > len(earlier.bones.parents.keys() - face) / 2:
        keyed = {name: origins[name] for name in set(on.rest.names) - set(on.bones_in("Face"))} | keyed
        return _on_new_rig(take.motion, earlier, on, library).on([n for n in on.rest.names if n in keyed])
    world = accumulated(take.motion.rotations, parent_indices(earlier.bones.parents))
    worlds = {name: world[:, take.motion.bones.index(source)] for name, source in keyed.items()}
    turns = by_some_bones(worlds, held, on.rest) if worlds else take.motion.on(on.rest.names).rotations
    chosen = [
        *keyed,
        *([on.rest.names[row] for row in on.carrying] if any(path.endswith("location") for path in take.paths) else []),
    ]
    return Motion(on.rest.names, turns, take.motion.shifts).on([name for name in on.rest.names if name in chosen])


def _hand_over(edit_bones: Any, successors: Mapping[str, str], rig: Rig) -> None:
    """The first bone that a new one succeeds becomes that bone, and the others go."""
    old = {name: edit_bones[name] for name in successors}
    firsts = {heir: name for name, heir in reversed([*successors.items()])} | {n: n for n in old if successors[n] == n}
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
        if firsts[successors[name]] != name:
            copy_custom_properties(bone, old[firsts[successors[name]]])
            edit_bones.remove(bone)
            continue
        for collection in [each for each in bone.collections if each.name in REGIONS]:
            collection.unassign(bone)
        bone.name = f"~{index}"  # a new name may still be taken
    kept = [old[name] for name in firsts.values()]
    for heir, name in firsts.items():
        old[name].name, old[name].use_deform = heir, True
        if old[name].parent in kept:
            old[name].parent = None
    for bone, heir in adopted:
        bone.parent = edit_bones[heir]
    for root in children_of(rig.skeleton.parents)[None] if is_master else ():
        (edit_bones.get(root) or edit_bones.new(root)).parent = above


def _warn_of_edits(obj: Object, earlier: EarlierRig) -> None:
    if (fitted := fit_record(obj)) and fitted.fit and stored.read(obj.data, RigRecord).name:
        names = [name for name in fitted.fit.names if name in earlier.replaced]
        differs = fitted.seen.chosen(names).differs_from(fitted.fit.chosen(names).under(fitted.home))
        if edited := [earlier.names[name] for name in compress(names, differs)]:
            warn(f"Your edits to the bones {listing(edited)} are not on the new skeleton.")
