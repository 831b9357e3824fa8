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
from ...core.model.skeleton import Skeleton, children_of, descendants, parent_indices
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
from ..storage.versions import METARIG
from .rigify_bones import is_rigify, made_for, metarig_of, plain_skeleton

ORIGINAL_NAME = "mh_bone"
_TOUCHING = 1e-6  # Blender units between a head and its parent's tail


def new_armature(name: str, rig: Rig, rest_shape: RestShape, collections: Sequence[Collection]) -> Object:
    """Make the rig's armature object, in the body's space and in MakeHuman's rest pose."""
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
    """Give an armature the skeleton's bones, fitted to the body.

    `prepare` gets the edit bones first. Any that have a name from the skeleton after that are used again.
    """
    skeleton = rig.skeleton
    armature = obj.data
    rest = fit_skeleton(skeleton, rest_shape.points, rig.reference)
    warn_of_short_bones(rig.path.name, rest)
    collection_of = _ensure_bone_collections(armature, skeleton)
    with editing_bones(obj) as edit_bones:
        prepare(edit_bones)
        by_name = dict(edit_bones.items())
        for bone in skeleton.bones:
            if bone.name not in by_name:
                by_name[bone.name] = edit_bones.new(bone.name)
        place_bones(by_name, layout_of(rest).transformed(mh_to_rig))
        for bone in skeleton.bones:
            edit_bone = by_name[bone.name]
            edit_bone[ORIGINAL_NAME] = bone.name
            collection_of[bone.name].assign(edit_bone)
            if bone.parent is not None:
                _set_bone_parent(edit_bone, by_name[bone.parent], bone.connected)
    store_skeleton(armature, rig)
    stored.write(armature, FitRecord(bone_layout_of(obj), mh_to_rig, layout_of(rest)))


def _ensure_bone_collections(armature: Armature, skeleton: Skeleton) -> dict[str, Any]:
    """The bone collection for each of the skeleton's bones. There is one for each region of the body."""
    references = {bone.name: bone.references for bone in skeleton.bones}
    region_of = regions(skeleton.parents, references)
    collections = {}
    for region in REGIONS:
        if region in region_of.values():
            collections[region] = _ensure_bone_collection(armature, region)
    return {bone.name: collections[region_of[bone.name]] for bone in skeleton.bones}


def _ensure_bone_collection(armature: Armature, region: str) -> Any:
    collection = armature.collections_all.get(region)
    if not collection:
        collection = armature.collections.new(region)
        collection.is_visible = region != "Face"  # its bones would cover the face, and the mixer moves them better
    return collection


def _set_bone_parent(edit_bone: EditBone, parent: EditBone, connect: bool) -> None:
    edit_bone.parent = parent
    # Connecting moves the head, so it is only for bones that are already there.
    if connect and (edit_bone.head - parent.tail).length < _TOUCHING:
        edit_bone.use_connect = True


def bone_layout_of(obj: Object) -> BoneLayout:
    """The bones in the armature's space, under their original names, in the order of `armature.bones`."""
    bones = obj.data.bones
    original_of = _original_names(obj)
    names = [original_of[name] for name in bones.keys()]
    matrices = np.empty(len(bones) * 16, "f4")
    bones.foreach_get("matrix_local", matrices)
    tails = np.empty(len(bones) * 3, "f4")
    bones.foreach_get("tail_local", tails)
    columns = matrices.reshape(-1, 4, 4)[:, :, :3].astype(float)  # `foreach_get` gives a matrix column by column
    z_axes = columns[:, 2]
    heads = columns[:, 3]
    return BoneLayout(names, np.array([heads, tails.reshape(-1, 3)]), z_axes)


def parents_of(obj: Object) -> tuple[int, ...]:
    """The index of each bone's parent, or -1, in the order of `armature.bones`."""
    return parent_indices(_parent_names(obj))


def _parent_names(obj: Object) -> dict[str, str | None]:
    parents = {}
    for name, bone in obj.data.bones.items():
        parents[name] = bone.parent.name if bone.parent else None
    return parents


def move_bones(obj: Object, wanted: BoneLayout) -> None:
    """Give the bones a layout that is ordered like `bone_layout_of`. Only the bones that differ are touched."""
    present = bone_layout_of(obj)
    names = obj.data.bones.keys()
    moved = list(compress(names, wanted.differs_from(present)))
    if not moved:
        return  # editing makes Blender deform every mesh twice
    make_single_user(obj)
    # Layouts have the original names, and Edit Mode needs the current ones.
    on_rollback(lambda: _apply_layout(obj, replace(present, names=names).subset(moved)))
    _apply_layout(obj, replace(wanted, names=names).subset(moved))


def fit_record(obj: Object) -> FitRecord | None:
    """The armature's record of its last fit, if any. A generated rig keeps it on its metarig."""
    data = obj.data.get(METARIG) or obj.data
    return stored.read(data, FitRecord) if FitRecord.KEY in data else None


def rest_deforms(fitted: FitRecord | None, names: Sequence[str], parents: Sequence[int]) -> Floats:
    """Each bone's deform from MakeHuman's rest pose. A bone that was added since the fit goes with its parent."""
    deforms = identities(len(names) + 1)  # the last is for the parent of a root, whose index is -1
    if fitted and fitted.deforms is not None:
        recorded = dict(zip(fitted.bones.names, fitted.deforms, strict=True))
        for index, name in enumerate(names):
            parent_deform = deforms[parents[index]]
            deforms[index] = recorded.get(name, parent_deform)
    return deforms[:-1]


def deforms_of_all_bones(rig: Object, deforms: Floats) -> Floats:
    """A deform for each bone of the rig, from one for each bone of its `skeleton_object`."""
    metarig = metarig_of(rig)
    if not metarig:
        return deforms
    deform_of: dict[str | None, Floats] = dict(zip(metarig.data.bones.keys(), deforms, strict=True))
    origins = made_for(rig, metarig.data.bones)
    return np.array([deform_of.get(origin, np.eye(4)) for origin in origins.values()])


def current_names(obj: Object) -> dict[str, str]:
    """Each bone's current name by its original name, which it had before the user renamed it."""
    bones = obj.data.bones
    names = {name: name for name in bones.keys()}
    for name, bone in bones.items():
        original = bone.get(ORIGINAL_NAME, name)
        if original not in names:  # else the bone has kept its name, or is a copy of another
            names[original] = names.pop(name)
    return names


def _original_names(obj: Object) -> dict[str, str]:
    """Each bone's original name by its current name."""
    return {current: original for original, current in current_names(obj).items()}


def rig_bones_of(obj: Object) -> RigBones:
    """The armature's bones under their current names, parents first."""
    bones = obj.data.bones
    current_of = current_names(obj)
    sources = {}
    for original, source_bones in stored.read(obj.data, RigRecord).sources.items():
        if original in current_of:
            sources[current_of[original]] = source_bones
    parents = _parent_names(obj)
    order = descendants(children_of(parents), None)
    ordered_parents = {name: parents[name] for name in order}
    deforming = [name for name in order if bones[name].use_deform]
    return RigBones(ordered_parents, deforming, sources)


def posable_bones(obj: Object) -> RigBones:
    """The armature's bones under their original names. For a Rigify rig, those of its plain skeleton."""
    if is_rigify(obj):
        plain_parents, _ = plain_skeleton(obj)
        return RigBones(plain_parents, list(plain_parents))
    original_of = _original_names(obj)
    parents = {}
    deforming = []
    for name, bone in obj.data.bones.items():
        original = original_of[name]
        parents[original] = original_of[bone.parent.name] if bone.parent else None
        if bone.use_deform:
            deforming.append(original)
    return RigBones(parents, deforming, stored.read(obj.data, RigRecord).sources)


def under_original_names(weights: Weights, rig: Object) -> Weights:
    """Vertex groups under the names that their bones had in the skeleton."""
    if is_rigify(rig):
        plain_parents, owners = plain_skeleton(rig)
        sources: dict[str, list[str]] = {name: [] for name in plain_parents}
        for deform_bone, owner in owners.items():
            sources[owner].append(deform_bone)
    else:
        sources = {original: [current] for original, current in current_names(rig).items()}
    return transferred(weights, sources)


def _apply_layout(obj: Object, layout: BoneLayout) -> None:
    with editing_bones(obj) as edit_bones:
        place_bones(dict(edit_bones.items()), layout)


def place_bones(edit_bones: Mapping[str, EditBone], layout: BoneLayout) -> None:
    bones = [edit_bones[name] for name in layout.names]
    heads, tails = layout.ends.tolist()
    for bone, head, tail in zip(bones, heads, tails, strict=True):
        bone.head = head
        bone.tail = tail
    for bone, z_axis in zip(bones, layout.z_axes.tolist(), strict=True):
        bone.align_roll(z_axis)
