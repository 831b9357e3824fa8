"""The skeleton that an armature was made from, kept with it so that a refit needs no file."""

from dataclasses import replace
from typing import Any

from bpy.types import Armature

from ..core import bundled
from ..core.formats.rigs import read_rig
from ..core.rig_families import RECOGNISED_RIGS
from ..core.rig_weights import Rig, rig_bones
from ..core.skeleton import Bone, Joint, Skeleton
from . import stored

_ENOUGH_ALIKE = 0.8  # allows for a rig without breasts, and for a few bones more


def store_skeleton(armature: Armature, rig: Rig) -> None:
    sources = rig_bones(rig.skeleton).sources
    stored.update(armature, name=rig.skeleton.name, sources=sources, skeleton=rig.skeleton, reference=rig.reference)


def skeletons_of(armature: Armature) -> tuple[Skeleton, Skeleton | None] | None:
    """The armature's skeleton, and the reference that lends it rolls."""
    record = stored.read(armature)
    if "skeleton" in record:
        return _skeleton(record["skeleton"]), record["reference"] and _skeleton(record["reference"])
    return (recognised, None) if (recognised := _made_by_mpfb(set(armature.bones.keys()))) else None


def _made_by_mpfb(names: set[str]) -> Skeleton | None:
    def likeness(skeleton: Skeleton) -> float:
        return len(names & skeleton.parents.keys()) / max(len(names), len(skeleton.bones))

    best = max((read_rig(bundled.rig(name)) for name in RECOGNISED_RIGS), key=likeness)
    # MPFB's releases disagree on the game rig's Root. It has no skin, so it can stay where it is.
    bones = [
        replace(bone, parent=None) if bone.parent == "Root" else bone for bone in best.bones if bone.name != "Root"
    ]
    return replace(best, bones=tuple(bones)) if likeness(best) >= _ENOUGH_ALIKE else None


def _skeleton(record: dict[str, Any]) -> Skeleton:
    bones = tuple(Bone(**bone) for bone in record["bones"])
    joints = {name: Joint(**joint) for name, joint in record["joints"].items()}
    return replace(Skeleton(**record), bones=bones, joints=joints)
