"""Reading a rig that Rigify generated, here or elsewhere.

Rigify copies each bone of the metarig as `ORG-name`. Controls move those, and `DEF-name` follows and deforms the mesh.
Posing sees a plain skeleton in all this: the metarig's bones that have a control, under their names in the metarig.
"""

from collections.abc import Collection
from typing import Any

from bpy.types import Object

from ...core.model.skeleton import children_of, descendants
from ...core.rigs.rigify_names import LIMB_BONES, metarig_name, named_after, with_suffix
from ..storage.versions import METARIG

GENERATED = "mh_generated"  # on each bone that Rigify made: the names of its constraints and the paths of its drivers
_HIPS = "DEF-spine"
_LIMB_PARTS = ("upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")
_NAMESAKE_CONTROLS = ("shoulder", "breast", "f_", "thumb")  # on any metarig; on ours, the face's too
_SAME_PLACE = 1e-3  # of a bone's length


def is_rigify(rig: Object) -> bool:
    return "rig_id" in rig.data and "root" in rig.data.bones and _HIPS in rig.data.bones


def deform_parents(rig: Object) -> dict[str, str | None]:
    """The deforming bones as one hierarchy, parents first. Rigify hangs them on its mechanism instead."""
    bones = rig.data.bones
    names = [bone.name for bone in bones if bone.use_deform]
    deforming = set(names)
    parents = {name: _deform_parent(bones, name, deforming) for name in names}
    order = descendants(children_of(parents), None)
    unreachable = sorted(deforming - set(order))
    return {name: parents[name] for name in order} | dict.fromkeys(unreachable, _HIPS)


def controls_of(rig: Object) -> dict[str, str]:
    """The FK control for each bone of the plain skeleton."""
    bones = rig.data.bones
    controls = {}
    for bone in bones:
        name = metarig_name(bone.name)
        if bone.name.startswith("ORG-") and f"DEF-{name}" in bones:
            present = [control for control in _possible_controls(rig, name) if control in bones]
            if present:
                controls[name] = present[0]
    return controls


def followed_bones(rig: Object) -> dict[str, str]:
    """For each control that moves as one bone of the plain skeleton does, that bone."""
    followed = {"torso": "spine"}
    for name, control in controls_of(rig).items():
        followed[control] = name
        if name.startswith(("hand", "foot", "toe")):
            followed[with_suffix(name, "_ik")] = name
    return {control: name for control, name in followed.items() if control in rig.data.bones}


def placed_controls(rig: Object) -> list[str]:
    """The controls that a pose gives a location: the torso, and each limb's IK target and pole."""
    names = ["torso"]
    for upper, _, end in LIMB_BONES:
        names += [with_suffix(end, "_ik"), with_suffix(upper, "_ik_target")]
    return [name for name in names if name in rig.data.bones]


def plain_skeleton(rig: Object) -> tuple[dict[str, str | None], dict[str, str]]:
    """The parents in the plain skeleton, and the bone of it that each deforming bone goes with."""
    controls = controls_of(rig)
    parents: dict[str, str | None] = {}
    owners: dict[str, str] = {}
    for bone, parent in deform_parents(rig).items():
        name = metarig_name(bone)
        if parent is None:
            parents[name] = None
            owners[bone] = name
        elif bone.startswith("DEF-") and name in controls:
            parents[name] = owners[parent]
            owners[bone] = name
        else:  # a twist bone, or one of the user's
            owners[bone] = owners[parent]
    return parents, owners


def metarig_of(rig: Object) -> Object | None:
    data = rig.data.get(METARIG)
    return next((child for child in rig.children if data and child.data == data), None)


def skeleton_object(rig: Object) -> Object:
    """The armature that is fitted to the body: the metarig of a generated rig, and any other rig itself."""
    return metarig_of(rig) or rig


def made_for(rig: Object, metarig_bones: Collection[str]) -> dict[str, str | None]:
    """For each bone, the metarig's bone that it or its nearest ancestor was made for. The root has none."""
    _, owners = plain_skeleton(rig)
    known = followed_bones(rig) | owners
    origins: dict[str, str | None] = {}
    for bone in rig.data.bones:  # parents come first
        inherited = origins[bone.parent.name] if bone.parent else None
        origins[bone.name] = named_after(bone.name, metarig_bones) or known.get(bone.name) or inherited
    return origins


def _deform_parent(bones: Any, name: str, deforming: Collection[str]) -> str | None:
    """The nearest deforming bone above this one, or above its ORG bone."""
    ancestors = list(bones[name].parent_recursive)
    if original := bones.get(f"ORG-{metarig_name(name)}"):
        ancestors += original.parent_recursive
    for ancestor in ancestors:
        candidate = ancestor.name if ancestor.name in deforming else f"DEF-{metarig_name(ancestor.name)}"
        if candidate in deforming and candidate != name:
            return candidate
    return None if name == _HIPS else _HIPS


def _possible_controls(rig: Object, name: str) -> list[str]:
    """The likeliest first."""
    bones = rig.data.bones
    stem = name.partition(".")[0]
    if stem == "spine":  # metarigs differ in the vertebra at which neck and head begin
        head = bones[f"ORG-{name}"].head_local
        upper = [bones[control] for control in ("neck", "head") if control in bones]
        starting_here = [bone.name for bone in upper if (bone.head_local - head).length < _SAME_PLACE * bone.length]
        return [*starting_here, with_suffix(name, "_fk")]
    if stem in _LIMB_PARTS:
        return [with_suffix(name, "_fk"), name]
    if METARIG in rig.data or stem.startswith(_NAMESAKE_CONTROLS):
        return [name]
    return []
