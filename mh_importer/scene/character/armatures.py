"""Building an armature from a skeleton, moving its bones, and reading it back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import bpy
import numpy as np
from bpy.types import Armature, Collection, EditBone, Object

from ...core.common.arrays import Floats, identities
from ...core.common.names import blender_name
from ...core.model.skeleton import children_of, descendants, parent_indices
from ...core.model.weights import Weights, transferred
from ...core.rigs.bone_layouts import BoneLayout, layout_of
from ...core.rigs.bone_names import REGIONS, RigBones, regions
from ...core.rigs.rest_pose import fit_skeleton, warn_of_short_bones
from ...core.rigs.rest_shapes import RestShape
from ...core.rigs.rig_weights import Rig
from ..blender.modes import editing_bones
from ..blender.objects import make_single_user, new_object
from ..blender.transaction import created, on_rollback
from ..storage import stored
from ..storage.records import FitRecord, RigRecord
from ..storage.skeletons import store_skeleton
from .rigify_bones import METARIG, is_rigify, plain_skeleton

ORIGINAL_NAME = "mh_bone"


def new_armature(name: str, rig: Rig, rest_shape: RestShape, collections: Sequence[Collection]) -> Object:
    """In the body's space, and in MakeHuman's rest pose."""
    armature = created(bpy.data.armatures.new(blender_name(f"{name} Rig")))
    armature.display_type = "STICK"
    obj = new_object(f"{name} Rig", armature, collections)
    obj.show_in_front = True
    build_bones(obj, rig, rest_shape, rest_shape.space.matrix)
    stored.write_credits(obj, rig.skeleton.credits)
    return obj


def build_bones(
    obj: Object, rig: Rig, rest_shape: RestShape, mh_to_rig: Floats, prepare: Callable[[Any], None] = lambda _: None
) -> None:
    """Bones that are there under the skeleton's names after `prepare` are used again."""
    skeleton, armature = rig.skeleton, obj.data
    rest = fit_skeleton(skeleton, rest_shape.points, rig.reference)
    warn_of_short_bones(rig.path.name, rest)
    region_of = regions(skeleton.parents, {bone.name: bone.references for bone in skeleton.bones})
    groups = {region: _bone_collection(armature, region) for region in REGIONS if region in region_of.values()}
    with editing_bones(obj) as edit_bones:
        prepare(edit_bones)
        made = dict(edit_bones.items())
        made |= {bone.name: edit_bones.new(bone.name) for bone in skeleton.bones if bone.name not in made}
        place_bones(made, layout_of(rest).transformed(mh_to_rig))
        for bone in skeleton.bones:
            edit_bone = made[bone.name]
            edit_bone[ORIGINAL_NAME] = bone.name
            groups[region_of[bone.name]].assign(edit_bone)
            if bone.parent is not None:
                edit_bone.parent = made[bone.parent]
                # Connecting moves the head, so it is only for bones that are already there.
                if bone.connected and (edit_bone.head - edit_bone.parent.tail).length < 1e-6:
                    edit_bone.use_connect = True
    store_skeleton(armature, rig)
    stored.write(armature, FitRecord(bone_layout_of(obj), mh_to_rig, layout_of(rest)))


def bone_layout_of(obj: Object) -> BoneLayout:
    """In the armature's space, under their first names, in the order of `armature.bones`."""
    bones, first = obj.data.bones, {present: name for name, present in current_names(obj).items()}
    by_columns, tails = np.empty(len(bones) * 16, "f4"), np.empty(len(bones) * 3, "f4")
    bones.foreach_get("matrix_local", by_columns)
    bones.foreach_get("tail_local", tails)
    columns = by_columns.reshape(-1, 4, 4)[:, :, :3].astype(float)
    return BoneLayout(
        [first[name] for name in bones.keys()], np.array([columns[:, 3], tails.reshape(-1, 3)]), columns[:, 2]
    )


def parents_of(obj: Object) -> tuple[int, ...]:
    return parent_indices({name: bone.parent and bone.parent.name for name, bone in obj.data.bones.items()})


def move_bones(obj: Object, wanted: BoneLayout) -> None:
    """`wanted` is like `bone_layout_of`. Only the bones that differ are touched."""
    present, names = bone_layout_of(obj), obj.data.bones.keys()
    if moved := list(compress(names, wanted.differs_from(present))):  # editing makes Blender deform every mesh twice
        make_single_user(obj)
        on_rollback(lambda: _edit(obj, replace(present, names=names).subset(moved)))
        _edit(obj, replace(wanted, names=names).subset(moved))


def fit_record(obj: Object) -> FitRecord | None:
    """That of a generated rig is on its metarig."""
    data = obj.data.get(METARIG) or obj.data
    return stored.read(data, FitRecord) if FitRecord.KEY in data else None


def rest_deforms(fitted: FitRecord | None, names: Sequence[str], parents: Sequence[int]) -> Floats:
    """Each bone's move from MakeHuman's rest pose. One that was added since goes with its parent."""
    deforms = identities(len(names) + 1)
    if fitted and fitted.deforms is not None:
        known = dict(zip(fitted.bones.names, fitted.deforms, strict=True))
        for bone, name in enumerate(names):
            deforms[bone] = known.get(name, deforms[parents[bone]])
    return deforms[:-1]


def current_names(obj: Object) -> dict[str, str]:
    """Each bone's name by the name that it had in the skeleton, before the user renamed or copied it."""
    bones = obj.data.bones
    names = {name: name for name in bones.keys()}
    for name, bone in bones.items():
        original = bone.get(ORIGINAL_NAME, name)
        if original not in names:
            names[original] = names.pop(name)
    return names


def rig_bones_of(obj: Object) -> RigBones:
    bones, names = obj.data.bones, current_names(obj)
    parents = {name: bone.parent.name if bone.parent else None for name, bone in bones.items()}
    sources = {names[name]: found for name, found in stored.read(obj.data, RigRecord).sources.items() if name in names}
    order = descendants(children_of(parents), None)
    return RigBones(
        {name: parents[name] for name in order}, [name for name in order if bones[name].use_deform], sources
    )


def posable_bones(obj: Object) -> RigBones:
    """Like `rig_bones_of`, under the bones' first names."""
    if is_rigify(obj):
        plain = plain_skeleton(obj)[0]
        return RigBones(plain, list(plain))
    first = {present: name for name, present in current_names(obj).items()}
    parents = {first[name]: bone.parent and first[bone.parent.name] for name, bone in obj.data.bones.items()}
    deforming = [first[name] for name, bone in obj.data.bones.items() if bone.use_deform]
    return RigBones(parents, deforming, stored.read(obj.data, RigRecord).sources)


def under_original_names(weights: Weights, rig: Object) -> Weights:
    """Vertex groups under the names that their bones had in the skeleton."""
    if not is_rigify(rig):
        return transferred(weights, {original: [name] for original, name in current_names(rig).items()})
    parents, owners = plain_skeleton(rig)
    return transferred(weights, {name: [bone for bone in owners if owners[bone] == name] for name in parents})


def _bone_collection(armature: Armature, region: str) -> Any:
    if not (found := armature.collections_all.get(region)):
        found = armature.collections.new(region)
        found.is_visible = region != "Face"  # its bones would cover the face, and the mixer moves them better
    return found


def _edit(obj: Object, placement: BoneLayout) -> None:
    with editing_bones(obj) as edit_bones:
        place_bones(dict(edit_bones.items()), placement)


def place_bones(edit_bones: Mapping[str, EditBone], placement: BoneLayout) -> None:
    bones = [edit_bones[name] for name in placement.names]
    for bone, head, tail in zip(bones, *placement.ends.tolist(), strict=True):
        bone.head, bone.tail = head, tail
    for bone, z_axis in zip(bones, placement.z_axes.tolist(), strict=True):
        bone.align_roll(z_axis)
