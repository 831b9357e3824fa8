"""How the bones of a Rigify rig move with one another, worked out without letting Blender play the frames."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from bpy.types import Object, PoseBone

from ...core.common import rotations
from ...core.common.arrays import Floats, unit
from ...core.common.records import record
from ...core.model.space import nearest_rotation
from ...core.rigs.bone_layouts import BoneLayout
from ...core.rigs.rigify_names import LIMB_BONES, VERTEBRAE, with_suffix
from ..character.rigify_bones import controls_of
from .channels import PropertyValues, quaternions_of, rotation_property

WORLD = ""  # among deforms, which all count from the root: how a control moves whose parent is switched to None


@record
class Deform:
    """How a bone moves from the rig's rest pose: per frame."""

    quaternions: Floats
    offsets: Floats

    def of(self, point: Floats) -> Floats:
        return rotations.applied(self.quaternions, point) + self.offsets

    def offset_from(self, parent: "Deform", point: Floats) -> Floats:
        """How far the point goes beyond where the parent takes it, in the axes of the rest pose."""
        return rotations.applied(rotations.inverse(parent.quaternions), self.of(point) - parent.of(point))


def as_deform(matrix: Floats) -> Deform:
    return Deform(rotations.from_matrix(nearest_rotation(matrix[None, :3, :3])), matrix[None, :3, 3])


def deform_between(quaternions: Floats, start: Floats, end: Floats) -> Deform:
    """The deform with these rotations that takes `start` to `end`."""
    return Deform(quaternions, end - rotations.applied(quaternions, start))


def ik_deforms_for(bone_deforms: Mapping[str, Deform], heads: Mapping[str, Floats]) -> dict[str, Deform]:
    """Each limb's IK target and pole."""
    deforms = {}
    for upper, lower, end in LIMB_BONES:
        target = with_suffix(end, "_ik")
        pole = with_suffix(upper, "_ik_target")
        if not {target, pole} <= heads.keys():
            continue
        deforms[target] = bone_deforms[end]
        # The pole goes with the elbow, and turns as the line from the shoulder to the wrist does.
        top, middle, tip = (heads[f"ORG-{name}"] for name in (upper, lower, end))
        line_if_rigid = rotations.applied(bone_deforms[upper].quaternions, unit(tip - top))
        line = unit(bone_deforms[end].of(tip) - bone_deforms[upper].of(top))
        quaternions = rotations.multiply(rotations.between(line_if_rigid, line), bone_deforms[upper].quaternions)
        deforms[pole] = deform_between(quaternions, middle, bone_deforms[lower].of(middle))
    return deforms


def inherited_deform(bone: PoseBone | None, known_deforms: Mapping[str, Deform]) -> Deform:
    """How a bone of the mechanism moves: with its parent, but for parent switches and `follow` settings."""
    if bone is None or bone.name == "root":
        return Deform(rotations.identity(1), np.zeros((1, 3)))
    if bone.name in known_deforms:
        return known_deforms[bone.name]
    bones = bone.id_data.pose.bones
    deform = inherited_deform(bone.parent, known_deforms)
    for constraint in bone.constraints:
        if not (constraint.enabled and constraint.influence):
            continue
        if constraint.type == "ARMATURE":
            chosen = [bones.get(target.subtarget) for target in constraint.targets if target.weight > 0.5]
            deform = inherited_deform(chosen[0] if chosen else None, known_deforms)
            if not chosen:
                deform = known_deforms.get(WORLD, deform)
        elif constraint.type == "COPY_ROTATION" and constraint.owner_space == "WORLD":
            goal = inherited_deform(bones.get(constraint.subtarget), known_deforms).quaternions
            deform = replace(deform, quaternions=rotations.mixed(deform.quaternions, goal, constraint.influence))
    return deform


def with_twins(bone_deforms: Mapping[str, Deform], controls: Mapping[str, str]) -> dict[str, Deform]:
    """Deforms of the plain skeleton, under the names of the generated bones that move alike."""
    deforms = {}
    for name, deform in bone_deforms.items():
        deforms[f"ORG-{name}"] = deforms[f"DEF-{name}"] = deform
        if name in controls:
            deforms[controls[name]] = deform
    return deforms


def ik_locations_of_fk(rig: Object, layout: BoneLayout, values: PropertyValues) -> dict[str, Floats]:
    """Per frame, the locations at which IK targets and poles agree with the FK controls, if the bones lie like this."""
    matrices = dict(zip(rig.data.bones.keys(), layout.matrices, strict=True))
    heads = {name: matrix[:3, 3] for name, matrix in matrices.items()}
    controls = controls_of(rig)
    chain = [*VERTEBRAE, "shoulder.L", "shoulder.R", *itertools.chain(*LIMB_BONES)]  # parents first
    if "torso" not in heads or not controls.keys() >= set(chain):
        return {}

    def posed(control: str, known: Mapping[str, Deform]) -> Deform:
        bone = rig.pose.bones[control]
        axes = matrices[control][:3, :3]
        parent = inherited_deform(bone.parent, known)
        rotation = rotations.rebased(quaternions_of(bone, values(bone, rotation_property(bone))), axes)
        head = parent.of(heads[control] + values(bone, "location") @ axes.T)
        return deform_between(rotations.multiply(parent.quaternions, rotation), heads[control], head)

    known_deforms = {"torso": posed("torso", {})}
    bone_deforms = {}
    for name in chain:
        bone_deforms[name] = posed(controls[name], known_deforms)
        known_deforms |= with_twins({name: bone_deforms[name]}, controls)

    ik_deforms = ik_deforms_for(bone_deforms, heads)
    locations = {}
    for name, deform in ik_deforms.items():
        parent = inherited_deform(rig.pose.bones[name].parent, known_deforms | ik_deforms)
        locations[name] = deform.offset_from(parent, heads[name]) @ matrices[name][:3, :3]
    return locations
