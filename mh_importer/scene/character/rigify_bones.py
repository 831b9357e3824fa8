"""Reading a rig that Rigify generated, here or elsewhere.

Posing sees a plain skeleton in it: the metarig's bones that have a control, under their names in the metarig.
"""

import re

from bpy.types import Object

from ...core.model.skeleton import children_of, descendants

METARIG = "mh_metarig"  # on the data of a rig that this add-on generated
GENERATED = "mh_generated"  # on each bone that Rigify made: the names of its constraints and the paths of its drivers
LIMB_BONES = [
    [f"{part}.{side}" for part in limb]
    for limb in (("upper_arm", "forearm", "hand"), ("thigh", "shin", "foot"))
    for side in "LR"
]
_PREFIX = re.compile(r"^(DEF|ORG)-")
_LIMB_PARTS = ("upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")


def is_rigify(rig: Object) -> bool:
    return "rig_id" in rig.data and "root" in rig.data.bones and "DEF-spine" in rig.data.bones


def deform_parents(rig: Object) -> dict[str, str | None]:
    """The deforming bones as one hierarchy, parents first. Rigify hangs them on its mechanism instead."""
    bones = rig.data.bones
    deforming = {bone.name for bone in bones if bone.use_deform}

    def parent_of(name: str) -> str | None:
        bone, twin = bones[name], bones.get(f"ORG-{_PREFIX.sub('', name)}")
        for above in (*bone.parent_recursive, *(twin.parent_recursive if twin else ())):
            found = next(
                (each for each in (above.name, f"DEF-{_PREFIX.sub('', above.name)}") if each in deforming), name
            )
            if found != name:
                return found
        return None if name == "DEF-spine" else "DEF-spine"

    parents = {bone.name: parent_of(bone.name) for bone in bones if bone.use_deform}
    order = descendants(children_of(parents), None)
    return {name: parents[name] for name in order} | dict.fromkeys(sorted(deforming - set(order)), "DEF-spine")


def controls_of(rig: Object) -> dict[str, str]:
    """The FK control for each bone of the plain skeleton."""
    bones, found = rig.data.bones, {}
    for name in (bone.name[4:] for bone in bones if bone.name.startswith("ORG-") and f"DEF-{bone.name[4:]}" in bones):
        stem, dot, rest = name.partition(".")
        if stem == "spine":
            shared = (
                each
                for each in ("neck", "head")
                if each in bones
                and (bones[each].head_local - bones[f"ORG-{name}"].head_local).length < 1e-3 * bones[each].length
            )
            candidates = [*shared, f"spine_fk{dot}{rest}"]
        elif stem in _LIMB_PARTS:
            candidates = [f"{stem}_fk.{rest}", name]
        else:
            candidates = [name] if METARIG in rig.data or stem.startswith(("shoulder", "breast", "f_", "thumb")) else []
        if control := next((each for each in candidates if each in bones), None):
            found[name] = control
    return found


def plain_skeleton(rig: Object) -> tuple[dict[str, str | None], dict[str, str]]:
    """Its parents, and the bone of it that each deforming bone goes with."""
    controls = controls_of(rig)
    parents: dict[str, str | None] = {}
    owners: dict[str, str] = {}
    for bone, parent in deform_parents(rig).items():
        if bone[4:] in controls or parent is None:
            parents[bone[4:]] = parent and owners[parent]
        owners[bone] = bone[4:] if bone[4:] in parents else owners[str(parent)]
    return parents, owners


def metarig_of(rig: Object) -> Object | None:
    return next((child for child in rig.children if child.data and child.data == rig.data.get(METARIG)), None)
