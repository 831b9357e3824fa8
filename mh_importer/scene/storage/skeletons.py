"""The skeleton that an armature was made from, kept with it so that a refit needs no file."""

from dataclasses import replace
from functools import lru_cache

from bpy.types import Armature

from ...core.formats.rigs import read_rig
from ...core.model import bundled
from ...core.model.skeleton import Skeleton
from ...core.rigs.rig_families import RECOGNISED_RIGS
from ...core.rigs.rig_weights import Rig, rig_bones
from . import stored
from .records import RigRecord

_ENOUGH_ALIKE = 0.8  # the share of bone names in common; allows for a rig without breasts, and for a few bones more


def store_skeleton(armature: Armature, rig: Rig) -> None:
    sources = rig_bones(rig.skeleton).sources
    stored.write(armature, RigRecord(rig.skeleton.name, sources, rig.skeleton, rig.reference, rig.path.name))


def skeleton_of(armature: Armature) -> RigRecord:
    """The armature's own record, or one with the skeleton that its bones' names suggest, or else an empty one."""
    rig_record = stored.read(armature, RigRecord)
    if rig_record.skeleton:
        return rig_record
    bone_names = frozenset(armature.bones.keys())
    return RigRecord(skeleton=_known_by_names(bone_names))


@lru_cache(maxsize=8)
def _known_by_names(names: frozenset[str]) -> Skeleton | None:
    """The bundled skeleton whose bones have most nearly these names, if it is near enough."""

    def likeness(skeleton: Skeleton) -> float:
        shared = names & skeleton.parents.keys()
        return len(shared) / max(len(names), len(skeleton.bones))

    skeletons = [read_rig(bundled.rig(name)) for name in RECOGNISED_RIGS]
    best = max(skeletons, key=likeness)
    if likeness(best) < _ENOUGH_ALIKE:
        return None
    return _without_root(best)


def _without_root(skeleton: Skeleton) -> Skeleton:
    """Leave out the game rig's Root, on which MPFB's releases disagree. It has no skin, so it can stay where it is."""
    bones = []
    for bone in skeleton.bones:
        if bone.name == "Root":
            continue
        if bone.parent == "Root":
            bone = replace(bone, parent=None)
        bones.append(bone)
    return replace(skeleton, bones=tuple(bones))
