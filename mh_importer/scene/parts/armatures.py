"""Building an armature from a skeleton, moving its bones, and reading it back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Collection, EditBone, Object

from ...core.common.arrays import Floats, transformed, unit
from ...core.common.names import blender_name
from ...core.common.records import record
from ...core.model.skeleton import children_of, descendants
from ...core.model.space import Figure, nearest_rotation
from ...core.model.weights import Weights, transferred
from ...core.rigs.bone_names import REGIONS, RigBones, regions
from ...core.rigs.rest_pose import RestPose, fit_skeleton, warn_of_short_bones
from ...core.rigs.rig_weights import Rig
from ..blender.modes import editing_bones
from ..blender.objects import new_object
from ..blender.transaction import created, on_rollback
from ..storage import stored
from ..storage.records import RigRecord
from ..storage.skeletons import store_skeleton

_ORIGINAL_NAME = "mh_bone"


@record
class Placement:
    """Bones in an armature's own space."""

    names: Sequence[str]
    heads: Floats
    tails: Floats
    z_axes: Floats


def new_armature(name: str, rig: Rig, rest: RestPose, to_rig: Floats, collections: Sequence[Collection]) -> Object:
    skeleton = rig.skeleton
    armature = created(bpy.data.armatures.new(blender_name(name)))
    armature.display_type = "STICK"
    obj = new_object(name, armature, collections)
    obj.show_in_front = True
    region_of = regions(skeleton.parents, {bone.name: bone.references for bone in skeleton.bones})
    groups = {region: armature.collections.new(region) for region in REGIONS if region in region_of.values()}
    if "Face" in groups:  # its bones would cover the face, and the mixer is the better way to move them
        groups["Face"].is_visible = False
    with editing_bones(obj) as edit_bones:
        made = {bone.name: edit_bones.new(bone.name) for bone in skeleton.bones}
        _place(made, _placement(rest, to_rig))
        for bone in skeleton.bones:
            edit_bone = made[bone.name]
            edit_bone[_ORIGINAL_NAME] = bone.name
            groups[region_of[bone.name]].assign(edit_bone)
            if bone.parent is not None:
                edit_bone.parent = made[bone.parent]
                # Connecting moves the head, so it is only for bones that are already there.
                if bone.connected and (edit_bone.head - edit_bone.parent.tail).length < 1e-6:
                    edit_bone.use_connect = True
    store_skeleton(armature, rig)
    stored.write_credits(obj, skeleton.credits)
    return obj


def move_bones(obj: Object, rest: RestPose, to_rig: Floats) -> None:
    """Only the bones of `rest`; those that the user added stay where they are."""
    names, present, fitted = present_names(obj), _present_placement(obj), _placement(rest, to_rig)
    kept = [name for name in rest.names if name in names]
    wanted = replace(_chosen(fitted, kept), names=[names[name] for name in kept])
    if _differ(wanted, _chosen(present, wanted.names)):  # editing makes Blender deform every mesh again, twice
        on_rollback(lambda: _edit(obj, present))
        _edit(obj, wanted)


def present_names(obj: Object) -> dict[str, str]:
    """Each bone's name by the name that it had in the skeleton, before the user renamed or copied it."""
    bones = obj.data.bones
    names = {name: name for name in bones.keys()}
    for name, bone in bones.items():
        original = bone.get(_ORIGINAL_NAME, name)
        if original not in names:
            names[original] = names.pop(name)
    return names


def rig_bones_of(obj: Object) -> RigBones:
    bones, names = obj.data.bones, present_names(obj)
    parents = {name: bone.parent.name if bone.parent else None for name, bone in bones.items()}
    sources = {names[name]: found for name, found in stored.read(obj.data, RigRecord).sources.items() if name in names}
    order = descendants(children_of(parents), None)
    return RigBones(
        {name: parents[name] for name in order}, [name for name in order if bones[name].use_deform], sources
    )


def rest_pose_of(obj: Object, from_rig: Floats) -> RestPose:
    """The bones as they are, under their original names, in the order of `armature.bones`."""
    bones, original = obj.data.bones, {present: name for name, present in present_names(obj).items()}
    index = {name: i for i, name in enumerate(bones.keys())}
    parents = tuple(index[bone.parent.name] if bone.parent else -1 for bone in bones)
    placement, matrices = _present_placement(obj), _matrices(obj)
    heads, tails = transformed(from_rig, placement.heads), transformed(from_rig, placement.tails)
    axes = nearest_rotation(from_rig[:3, :3]) @ matrices[:, :3, :3]
    return RestPose(
        tuple(original[name] for name in index), parents, heads, axes, np.linalg.norm(tails - heads, axis=1)
    )


def _placement(rest: RestPose, to_rig: Floats) -> Placement:
    z_axes = unit(rest.axes[:, :, 2] @ to_rig[:3, :3].T)
    return Placement(rest.names, transformed(to_rig, rest.heads), transformed(to_rig, rest.tails), z_axes)


def _chosen(placement: Placement, names: Sequence[str]) -> Placement:
    row = {name: i for i, name in enumerate(placement.names)}
    rows = [row[name] for name in names]
    return Placement(names, placement.heads[rows], placement.tails[rows], placement.z_axes[rows])


def _differ(first: Placement, second: Placement) -> bool:
    """By more than the rounding of what Blender stores."""
    ends = np.abs([first.heads - second.heads, first.tails - second.tails])
    return bool(
        (ends > 1e-6 * np.abs(first.tails).max(initial=0)).any() or (abs(first.z_axes - second.z_axes) > 1e-3).any()
    )


def _present_placement(obj: Object) -> Placement:
    bones, matrices = obj.data.bones, _matrices(obj)
    tails = np.empty(len(bones) * 3, "f4")
    bones.foreach_get("tail_local", tails)
    return Placement(bones.keys(), matrices[:, :3, 3], tails.reshape(-1, 3), matrices[:, :3, 2])


def _matrices(obj: Object) -> Floats:
    by_columns = np.empty(len(obj.data.bones) * 16, "f4")
    obj.data.bones.foreach_get("matrix_local", by_columns)
    return by_columns.reshape(-1, 4, 4).transpose(0, 2, 1).astype(float)


def _edit(obj: Object, placement: Placement) -> None:
    with editing_bones(obj) as edit_bones:
        _place(dict(edit_bones.items()), placement)


def _place(edit_bones: Mapping[str, EditBone], placement: Placement) -> None:
    bones = [edit_bones[name] for name in placement.names]
    for bone, head, tail in zip(bones, placement.heads.tolist(), placement.tails.tolist(), strict=True):
        bone.head, bone.tail = head, tail
    for bone, z_axis in zip(bones, placement.z_axes.tolist(), strict=True):
        bone.align_roll(z_axis)


def fitted_armature(name: str, rig: Rig, figure: Figure, collections: Sequence[Collection]) -> Object:
    rest = fit_skeleton(rig.skeleton, figure.points, rig.reference)
    warn_of_short_bones(rig.path.name, rest)
    return new_armature(f"{name} Rig", rig, rest, figure.frame.matrix, collections)


def under_first_names(weights: Weights, rig: Object) -> Weights:
    """Vertex groups under the names that their bones had in the skeleton."""
    return transferred(weights, {original: [name] for original, name in present_names(rig).items()})
