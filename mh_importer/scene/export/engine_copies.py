"""A plain copy of a character, which every exporter and engine understands.

Its bones have no constraints, its nodes have no scale, and what the masks hide is really gone: Blender's exporters
drop shape keys when they apply a Mask modifier.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import ID, Object

from ...core.common.arrays import Floats, identities
from ...core.common.errors import MakeHumanError, listing
from ...core.common.export_settings import USUAL_WEIGHTS
from ...core.common.names import blender_name
from ...core.common.records import record
from ...core.common.report import note, progress, warn
from ...core.model.clips import Clip, Transform, local_transforms, rigid_part, transform_of
from ...core.model.space import Z_UP, upright_space
from ...core.model.weights import normalized, strongest
from ...core.rigs.rest_shapes import floor_of
from ..animation.posable_rigs import mh_to_rig_of
from ..blender import compat
from ..blender.curves import CurveValues, Timing, add_curves
from ..blender.data_paths import bone_path, set_value_at
from ..blender.modes import temporary_scene
from ..blender.objects import deform_by, holding_bone, relative_matrix, rendered_objects, units_per_metre
from ..blender.shape_keys import keys_of
from ..blender.transaction import claim_name, created, transaction
from ..blender.vertex_groups import read_groups
from ..character.armatures import rig_bones_of
from ..character.bodies import rest_shape_of
from ..character.characters import Character
from ..character.rigify_bones import deform_parents, is_rigify
from ..character.strands import cards_of
from .applied_modifiers import with_modifiers_applied
from .plain_objects import hidden_vertices, plain_mesh, plain_rig, skinning_of
from .sampling import Sample, samples_of

_NO_VOLUME = 1e-18  # the determinant of a matrix that scales to nothing
_OTHER_GEOMETRY = ("CURVE", "CURVES", "SURFACE", "META", "FONT")


@record
class EngineCopy:
    top: Object  # the rig, or else the body
    meshes: dict[Object, Object]  # by their originals
    pose: Clip  # what the file shows while no clip plays
    clips: list[Clip]
    sparse_normals: bool = False  # whether a .glb has a shape key's normals only where they show


@contextmanager
def engine_copy(
    character: Character, per_metre: float, max_weights: int, animated: bool, y_up: bool = False, neutral: bool = False
) -> Iterator[EngineCopy]:
    """Copy the character for the block, into a scene that is the context's and holds nothing else.

    The copy bears the originals' names, and has `per_metre` units to the metre. A `max_weights` of 0 is no limit.
    With `y_up`, the top object's own axes have Y up, so that it needs no rotation in a file that has.
    A `neutral` copy rests at the origin, where each clip starts too. Any pose that it had is a clip.
    """
    rig = character.rig
    carrier = rig or character.body
    originals = meshes_to_export(character)
    parents = _bones_to_export(rig)
    current, *actions = samples_of(carrier, list(parents), originals, animated, must_rest=neutral)
    if neutral:
        stance = _stance_of(character)
        current, *actions = (_from_origin(sample, stance) for sample in (current, *actions))

    # The carrier's scale, its mirroring and the change of unit are applied to the vertices and bones.
    unit_scale = per_metre / units_per_metre()
    to_units = np.diag([unit_scale, unit_scale, unit_scale, 1])
    applied = to_units @ current.world[0]
    if not neutral:
        applied = np.linalg.inv(rigid_part(applied)) @ applied
    if abs(np.linalg.det(applied)) < _NO_VOLUME:
        raise MakeHumanError(f"{carrier.name} is scaled to nothing, and cannot be exported.")
    if y_up:
        applied[:3] = Z_UP.T @ applied[:3]
    to_carrier = {obj: relative_matrix(obj, carrier) for obj in originals}
    deforms = dict(zip(parents, current.deforms[0], strict=True))

    compat.refresh_context()
    with temporary_scene() as scene, transaction(keep=False):
        scene.unit_settings.system = "METRIC"
        scene.unit_settings.scale_length = 1 / per_metre
        rig_copy = plain_rig(rig, parents, applied) if rig else None
        top, meshes, most_weights = _copy_meshes(to_carrier, rig, rig_copy, deforms, applied, max_weights)
        if not top:
            raise MakeHumanError(f"Nothing of {carrier.name} is enabled for rendering, so there is nothing to export.")
        if animated and most_weights > USUAL_WEIGHTS and not max_weights:
            note(
                f"Vertices have up to {most_weights} weights; some engines read only four bones each. See Max Weights."
            )
        # Engines take the bones as they find them for the rest pose. Only a file without clips is a posed still.
        shown = replace(current, deforms=identities(len(parents))[None]) if actions else current
        pose = _clip_of(shown, top, meshes, parents, to_units, applied)
        clips = [_clip_of(action, top, meshes, parents, to_units, applied) for action in actions]
        copy = EngineCopy(top, meshes, pose, clips)
        _show_pose(copy)
        yield copy


def _stance_of(character: Character) -> Floats:
    """Where the body stands in its rig's space, and which way. An applied transform takes that from the origin."""
    upright = upright_space(1, floor_of(rest_shape_of(character.body).points))
    return mh_to_rig_of(character) @ np.linalg.inv(upright.matrix)


def _from_origin(sample: Sample, stance: Floats) -> Sample:
    return replace(sample, world=np.linalg.inv(rigid_part(sample.world[0] @ stance)) @ sample.world)


def meshes_to_export(character: Character) -> list[Object]:
    """The character's meshes that are rendered. One whose whole collection is switched off is exported all the same."""
    rig = character.rig
    rendered = rendered_objects()
    props = []
    if rig:
        props = [obj for obj in bpy.context.scene.objects if obj.constraints and holding_bone(obj, rig)]

    meshes = character.attached
    if character.body:
        meshes.insert(0, character.body)
    meshes += [obj for obj in props if obj.type == "MESH" and obj not in meshes]

    strands = {obj for obj in rendered if cards_of(obj) in meshes}
    rendered = (rendered - strands) | {cards_of(obj) for obj in strands}  # which leave as their cards

    carrier = rig or character.body
    followers = rendered.intersection([*carrier.children_recursive, *props])
    left_out = sorted(obj.name for obj in followers if obj.type in _OTHER_GEOMETRY)
    if left_out:
        warn(f"Only meshes are exported. Convert these to have them too: {listing(left_out)}.")

    if rendered.isdisjoint(meshes):
        return [obj for obj in meshes if not obj.hide_render]
    return [obj for obj in meshes if obj in rendered]


def _bones_to_export(rig: Object | None) -> Mapping[str, str | None]:
    """The names of the bones, each with its parent's."""
    if not rig:
        return {}
    if is_rigify(rig):
        return deform_parents(rig)
    return rig_bones_of(rig).parents


def _copy_meshes(
    to_carrier: Mapping[Object, Floats],
    rig: Object | None,
    rig_copy: Object | None,
    deforms: Mapping[str, Floats],
    applied: Floats,
    max_weights: int,
) -> tuple[Object | None, dict[Object, Object], int]:
    """Copy each mesh in `to_carrier` that shows anything, as a child of the rig's copy or else of the first mesh.

    Gives that top object, the copies by their originals, and the most weights that a vertex has.
    """
    top = rig_copy
    copies = {}
    most_weights = 0
    weight_limit = max_weights or len(deforms)
    for obj, matrix in to_carrier.items():
        source = with_modifiers_applied(obj).obj
        groups = read_groups(source)
        hidden = hidden_vertices(source, groups)
        if hidden.all():
            continue
        weights, rest_matrix = skinning_of(source, rig, groups, matrix, deforms)
        weights = normalized(strongest(weights, weight_limit), len(hidden), None)
        weights_per_vertex = np.bincount(weights.vertex[~hidden[weights.vertex]])
        most_weights = max(most_weights, weights_per_vertex.max(initial=0))

        copy = plain_mesh(obj, source, groups, weights, hidden, applied @ rest_matrix)
        copies[obj] = copy
        if top:
            copy.parent = top
        else:
            top = copy
        if len(weights.vertex):
            deform_by(copy, top)
    return top, copies, most_weights


def _clip_of(
    sample: Sample,
    top: Object,
    meshes: Mapping[Object, Object],
    parents: Mapping[str, str | None],
    to_units: Floats,
    applied: Floats,
) -> Clip:
    """What moves the copy as the original moved in a sample. `applied` is what its vertices and bones hold already."""
    rest = np.reshape([top.data.bones[name].matrix_local for name in parents], (-1, 4, 4))
    unapplied = np.linalg.inv(applied)
    # Bone by bone, since those of a long clip would take a lot of memory together.
    posed = (applied @ sample.deforms[:, bone] @ (unapplied @ rest[bone]) for bone in progress(range(len(rest))))
    bones = local_transforms(posed, parents, len(sample.seconds))
    place = transform_of(to_units @ sample.world @ unapplied)
    keys = {copy.name: sample.keys[original] for original, copy in meshes.items()}
    return Clip(sample.name, sample.seconds, place, bones, keys)


def _show_pose(copy: EngineCopy) -> None:
    """Give the copy its place, its pose and its shape key values, without keying them."""
    copy.top.rotation_mode = "QUATERNION"
    for block, curves in _curves_of(copy, copy.pose).items():
        for curve in curves:
            set_value_at(block, curve.path, curve.values[0].squeeze().tolist())
    bpy.context.view_layer.update()


def play_clip(copy: EngineCopy, clip: Clip) -> None:
    """Key the clip on the copy, from frame 0 on."""
    timing = Timing(np.arange(float(len(clip.seconds))))
    name = blender_name(clip.name)
    for block, curves in _curves_of(copy, clip).items():
        action = created(bpy.data.actions.new(name))
        claim_name(action, bpy.data.actions[name])
        slot = compat.new_slot(action, block)
        add_curves(action, slot, curves, timing)
        compat.use_action(block.animation_data_create(), action, slot)
    bpy.context.scene.frame_set(0)


def _curves_of(copy: EngineCopy, clip: Clip) -> dict[ID, list[CurveValues]]:
    """A clip's curves by data-block. The top object comes last, so that its action ends up with the clip's name."""
    curves = {}
    for obj in copy.meshes.values():
        if key_values := clip.keys[obj.name]:
            curves[obj.data.shape_keys] = _shape_key_curves(obj, key_values)

    curves[copy.top] = _transform_curves("", clip.object_transform)
    for name, transform in clip.bones.items():
        # A clip's transforms start from the parent bone, and a pose bone's from its own rest pose.
        bone = copy.top.data.bones[name]
        rest = bone.matrix_local
        if bone.parent:
            rest = bone.parent.matrix_local.inverted() @ rest
        basis = transform_of(np.array(rest.inverted()) @ transform.matrices)
        curves[copy.top] += _transform_curves(f"{bone_path(name)}.", basis)
    return curves


def _shape_key_curves(obj: Object, key_values: Mapping[str, Floats]) -> list[CurveValues]:
    curves = []
    for name, key in keys_of(obj).items():
        curves.append(CurveValues(key.path_from_id("value"), "Keys", key_values[name][:, None]))
    return curves


def _transform_curves(path_prefix: str, transform: Transform) -> list[CurveValues]:
    return [
        CurveValues(f"{path_prefix}location", "Moves", transform.locations),
        CurveValues(f"{path_prefix}rotation_quaternion", "Moves", transform.quaternions),
        CurveValues(f"{path_prefix}scale", "Moves", transform.scales),
    ]
