"""Moving a generated rig's bones in place after its metarig has changed, so that all the animator set on it stays."""

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.common.report import warn
from ...core.rigs.bone_layouts import BoneLayout, follow_skeleton
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rigify_guides import guided, guides_of
from ...core.rigs.rigify_names import LIMB_BONES, metarig_name, whole_chains, with_suffix
from ..blender.replace_bones import Generated
from ..blender.transaction import assign
from ..character.armatures import bone_layout_of, move_bones, posable_bones
from ..character.characters import Character
from ..character.rigify_bones import metarig_of
from ..rig.refit_bones import refit_rig, with_bones_from
from ..storage.versions import METARIG
from .generate import generated_on
from .metarig import ready_layout, synced_metarig

_REACH = 1.035  # of a limb's length: how far Rigify lets its IK target go, so that it can be quite straight


def refit_controls(character: Character, rest_shape: RestShape) -> None:
    """Refit the metarig, and move the generated bones with it. The user's bones follow the joints near them."""
    rig = character.rig
    if METARIG not in rig.data:
        warn(f"{rig.name} was generated elsewhere, so its bones stay where they are. Fit its metarig by hand.")
        return
    plain = Character(character.body, synced_metarig(character))
    before = ready_layout(plain.rig)
    refit_rig(plain, rest_shape)
    users_layout = follow_skeleton(bone_layout_of(rig), before, ready_layout(plain.rig), (), follow_rolls=False)
    follow_metarig(rig, before, users_layout)


def follow_metarig(rig: Object, metarig_before: BoneLayout, users_layout: BoneLayout) -> None:
    """Move each generated bone to where Rigify would now put it, and any other to its place in `users_layout`."""
    metarig = metarig_of(rig)
    old_layout = bone_layout_of(rig)
    names = [name for name in metarig_before.names if f"ORG-{name}" in old_layout.names]
    parents = posable_bones(metarig).parents
    before = guides_of(_generated_from(old_layout, metarig_before.subset(names)), parents)
    after = guides_of(ready_layout(metarig).subset(names), parents)
    generated = generated_on(rig)
    new_layout = with_bones_from(users_layout, guided(old_layout, generated, before, after))

    move_bones(rig, new_layout)
    _update_lengths(rig, generated)
    _keep_in_place(rig, "root", old_length=float(old_layout.subset(["root"]).lengths[0]))


def _generated_from(layout: BoneLayout, metarig: BoneLayout) -> BoneLayout:
    """The metarig as it was when the bones in `layout` were placed. The ORG bones tell, even if it was edited since.

    They do not tell the rolls, which earlier releases left to Rigify.
    """
    originals = layout.subset([f"ORG-{name}" for name in metarig.names])
    is_edited = originals.moved_from(metarig)
    return BoneLayout(metarig.names, originals.ends, np.where(is_edited[:, None], originals.z_axes, metarig.z_axes))


def _update_lengths(rig: Object, generated: Generated) -> None:
    """Bring up to date the settings that Rigify took from the bones' lengths."""
    bones = rig.data.bones
    reach = {}  # by the bone that limits it
    for upper, lower, _ in whole_chains(LIMB_BONES, [metarig_name(name) for name in generated]):
        limb_length = bones[f"ORG-{upper}"].length + bones[f"ORG-{lower}"].length
        reach["MCH-" + with_suffix(upper, "_ik_target")] = limb_length * _REACH
    for name, generated_names in generated.items():
        for constraint in rig.pose.bones[name].constraints:
            if constraint.name not in generated_names:
                continue
            if constraint.type == "STRETCH_TO":
                assign(constraint, rest_length=bones[name].length)
            elif constraint.type == "LIMIT_DISTANCE" and name in reach:
                assign(constraint, distance=reach[name])


def _keep_in_place(rig: Object, bone_name: str, old_length: float) -> None:
    """Children hang on a bone's tail. Make up for the tail's move, so that they stay on their marks."""
    back = Matrix.Translation((0, old_length - rig.data.bones[bone_name].length, 0))
    for child in rig.children:
        if child.parent_type == "BONE" and child.parent_bone == bone_name and not child.library:
            assign(child, matrix_parent_inverse=back @ child.matrix_parent_inverse)
