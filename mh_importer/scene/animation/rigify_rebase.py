"""Making the controls of a Rigify rig give the same pose from another rest pose."""

from collections.abc import Collection, Mapping

import numpy as np
from bpy.types import Object

from ...core.common import rotations
from ...core.common.arrays import Floats, matrices_of
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.rigify_names import is_pole
from ..character.armatures import bone_layout_of
from ..character.rigify_bones import followed_bones, placed_controls
from .rebase import Rebase, rebase_bones
from .rigify_mechanism import as_deform, inherited_deform, with_twins


def rebase_controls(rig: Object, before: BoneLayout, deforms: Mapping[str, Floats], controls: Collection[str]) -> None:
    """`before` is the old rest pose. `deforms` have moved the metarig's bones from there, in the rig's space."""
    rebase_bones(rig, [rebase for rebase in _rebases(rig, before, deforms) if rebase.bone.name in controls])


def _rebases(rig: Object, before: BoneLayout, deforms: Mapping[str, Floats]) -> list[Rebase]:
    """A posed control must undo what the new rest pose did to the skin that goes with it.

    Its parent undoes its own share, so the difference of the two is left.
    """
    names = rig.data.bones.keys()
    old = dict(zip(names, before.matrices, strict=True))
    new = dict(zip(names, bone_layout_of(rig).matrices, strict=True))
    placed = placed_controls(rig)
    control_deforms = {control: deforms[name] for control, name in followed_bones(rig).items()}
    for name in filter(is_pole, placed):  # no skin goes with a pole, which just stays where it is
        control_deforms[name] = new[name] @ np.linalg.inv(old[name])

    known_deforms = with_twins({name: as_deform(matrix) for name, matrix in deforms.items()}, {})
    known_deforms |= {name: as_deform(matrix) for name, matrix in control_deforms.items()}
    rebases = []
    for name, deform in control_deforms.items():
        bone = rig.pose.bones[name]
        parent = inherited_deform(bone.parent, known_deforms)
        parent_deform = matrices_of(rotations.to_matrix(parent.quaternions), parent.offsets)[0]
        left = np.linalg.inv(new[name]) @ parent_deform @ old[name]
        if name not in placed:  # it hangs on its joint, wherever that is
            left[:3, 3] = 0
        right = np.linalg.inv(deform @ old[name]) @ new[name]
        if is_pole(name):  # whose rotation means nothing
            right = np.linalg.inv(left)
        rebases.append(Rebase(bone, left, right))
    return rebases
