"""Giving a body a skeleton."""

from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Object

from ..core.bone_names import RigBones, match_names, root_bone
from ..core.errors import counted
from ..core.library import Library
from ..core.report import note, optional, warn
from ..core.rest_pose import fit_skeleton, warn_of_short_bones
from ..core.rig_weights import Rig, asset_weights, load_rig, named_rig, rig_bones
from ..core.weights import Weights, normalized, only, transferred
from ..scene import stored
from ..scene.armatures import new_armature
from ..scene.bindings import is_bound, read_binding, read_own_weights
from ..scene.bodies import Figure, face_keys, figure_of
from ..scene.characters import Character, bodies, rig_of
from ..scene.objects import active_object, deform_by, own_data, select_only, set_parent
from ..scene.transaction import assign, discard, take_name
from ..scene.vertex_groups import read_weights, write_weights
from .bodies import target_body
from .operation import operation


@operation()
def import_mhskel(paths: Sequence[Path], library: Library) -> None:
    rigs = [load_rig(path, library) for path in paths]
    if len(rigs) > 1:
        warn(f"A body has one skeleton, so of {len(rigs)} files the last counts: {paths[-1].name}.")
    apply_rig(target_body(), rigs[-1], library)


@operation()
def add_rig(name: str, library: Library) -> None:
    apply_rig(target_body(), named_rig(name, library), library)


def rigged_character(library: Library, needs_face_only: bool = False) -> Character:
    """The active armature, even with no body; else the target body, given the default rig if it has none."""
    active = active_object()
    if active and active.type == "ARMATURE" and not any(rig_of(body) == active for body in bodies()):
        return Character(None, active)
    body = target_body()
    if needs_face_only and face_keys(body):
        return Character(body, rig_of(body))
    return Character(body, rig_of(body) or apply_rig(body, named_rig("default", library), library))


def fitted_armature(name: str, rig: Rig, figure: Figure, collections: Sequence[bpy.types.Collection]) -> Object:
    rest = fit_skeleton(rig.skeleton, figure.points, rig.reference)
    warn_of_short_bones(rig.path.name, rest)
    return new_armature(f"{name} Rig", rig, rest, figure.frame.matrix, collections)


def apply_rig(body: Object, rig: Rig, library: Library) -> Object:
    old = rig_of(body)
    attached, old_bones = Character(body, old).attached, old.data.bones.keys() if old else []
    armature = fitted_armature(body.name, rig, figure_of(body), body.users_collection)
    above = old if old and body.parent == old else body
    set_parent(armature, above.parent, body.matrix_world)

    bones = rig_bones(rig.skeleton)
    on_body = only(rig.weights, bones.parents)
    _attach(body, armature, rig.weights, old_bones)
    for obj in attached:
        if is_bound(obj):
            own_data(obj)
            weights = asset_weights(read_binding(obj), read_own_weights(obj.data), on_body, bones)
            _attach(obj, armature, weights, old_bones)
        elif old and any(modifier.type == "ARMATURE" for modifier in obj.modifiers):
            _attach(obj, armature, _renamed_weights(obj, old_bones, bones), old_bones)
    if old and not any(rig_of(other) == old for other in bodies()):
        _retire(old, armature, bones)

    if attached or stored.read(body).get("expression"):
        _restore_feet_and_face(Character(body, armature), library)
    note(f"Rigged {body.name} with {rig.skeleton.name}: {counted(len(bones.parents), 'bone')}.")
    return armature


def _restore_feet_and_face(character: Character, library: Library) -> None:
    # Loading all the posing code would add a tenth to the time of rigging a bare body.
    from .face import restore_expression
    from .puppets import pose_feet

    pose_feet(character, library)
    with optional("The expression is not shown."):
        restore_expression(character, library)


def _attach(obj: Object, armature: Object, weights: Weights, old_bones: Sequence[str]) -> None:
    own_data(obj)
    write_weights(obj, weights, drop=[*old_bones, *armature.data.bones.keys()])
    deform_by(obj, armature)
    set_parent(obj, armature, obj.matrix_world.copy())


def _renamed_weights(obj: Object, old_bones: Sequence[str], bones: RigBones) -> Weights:
    """For a mesh that another tool fitted, whose old weights are all there is to go by."""
    weights = read_weights(obj, old_bones)
    return normalized(transferred(weights, match_names(weights.names, bones)), len(obj.data.vertices), root_bone(bones))


def _retire(old: Object, new: Object, bones: RigBones) -> None:
    """Hand the old armature's props, its selection and its name on to the new one."""
    if props := old.children:
        assign(old.data, pose_position="REST")
        bpy.context.view_layer.update()
        for prop in props:
            held_by = match_names([prop.parent_bone], bones) if prop.parent_type == "BONE" else {}
            set_parent(prop, new, prop.matrix_world.copy(), next(iter(held_by), ""))
    if active_object() == old:
        select_only([new])
    for theirs, ours in ((old, new), (old.data, new.data)):
        take_name(ours, theirs)
    discard(old)
