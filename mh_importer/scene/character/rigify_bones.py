"""Reading a rig that Rigify generated, here or elsewhere.

Rigify copies each bone of the metarig as `ORG-name`. Controls move those, and `DEF-name` follows and deforms the mesh.
Posing sees a plain skeleton in all this: the metarig's bones that have a control, under their names in the metarig.
"""

import re
from collections.abc import Collection
from typing import Any

from bpy.types import Object

from ...core.model.skeleton import children_of, descendants

METARIG = "mh_metarig"  # on the data of a rig that this add-on generated
GENERATED = "mh_generated"  # on each bone that Rigify made: the names of its constraints and the paths of its drivers
LIMB_BONES = [
    ["upper_arm.L", "forearm.L", "hand.L"],
    ["upper_arm.R", "forearm.R", "hand.R"],
    ["thigh.L", "shin.L", "foot.L"],
    ["thigh.R", "shin.R", "foot.R"],
]
_HIPS = "DEF-spine"
_PREFIX = re.compile(r"^(DEF|ORG)-")
_LIMB_PARTS = ("upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")
_NAMESAKE_CONTROLS = ("shoulder", "breast", "f_", "thumb")  # on any metarig; on ours, the face's too
_SAME_PLACE = 1e-3  # of a bone's length


def is_rigify(rig: Object) -> bool:
    return "rig_id" in rig.data and "root" in rig.data.bones and _HIPS in rig.data.bones


def metarig_name(name: str) -> str:
    """The name of an ORG or DEF bone without that prefix."""
    return _PREFIX.sub("", name)


def with_suffix(name: str, suffix: str) -> str:
    """As Rigify names a control: `hand.L` with `_ik` is `hand_ik.L`."""
    stem, dot, rest = name.partition(".")
    return f"{stem}{suffix}{dot}{rest}"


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
