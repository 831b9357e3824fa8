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

_ENOUGH_ALIKE = 0.8  # allows for a rig without breasts, and for a few bones more


def store_skeleton(armature: Armature, rig: Rig) -> None:
    sources = rig_bones(rig.skeleton).sources
    stored.write(armature, RigRecord(rig.skeleton.name, sources, rig.skeleton, rig.reference, rig.path.name))


def skeleton_of(armature: Armature) -> RigRecord:
    """The armature's own record, or one with the skeleton that its bones' names suggest, or else an empty one."""
    own = stored.read(armature, RigRecord)
    return own if own.skeleton else RigRecord(skeleton=_known_by_names(frozenset(armature.bones.keys())))


@lru_cache(maxsize=8)
def _known_by_names(names: frozenset[str]) -> Skeleton | None:
    def likeness(skeleton: Skeleton) -> float:
        return len(names & skeleton.parents.keys()) / max(len(names), len(skeleton.bones))

    best = max((read_rig(bundled.rig(name)) for name in RECOGNISED_RIGS), key=likeness)
    # MPFB's releases disagree on the game rig's Root. It has no skin, so it can stay where it is.
    bones = [
        replace(bone, parent=None) if bone.parent == "Root" else bone for bone in best.bones if bone.name != "Root"
    ]
    return replace(best, bones=tuple(bones)) if likeness(best) >= _ENOUGH_ALIKE else None
