"""Moving a character's face from its bones to shape keys, with its expression and its keyframes."""

from dataclasses import replace

import bpy
import numpy as np

from ...core.common.names import blender_name
from ...core.common.report import collecting, note, warn
from ...core.faces.face_units import FaceUnits, blend, unit_motion, unit_weights
from ...core.library.search import Library
from ...core.poses.posing import Motion
from ..animation.action_transfer import SampledAction, assign_converted_copy, current_pose, sample_actions
from ..animation.channels import rotation_property, set_pose
from ..animation.posable_rigs import posable_rig
from ..animation.pose_channels import channels_for
from ..blender import compat
from ..blender.actions import add_strip_like, assign_action, editable_animation
from ..blender.curves import CurveValues, add_curves, remove_curves
from ..blender.meshes import write_attribute
from ..blender.shape_keys import set_values
from ..blender.transaction import created
from ..character.armatures import current_names
from ..character.bodies import body_record, expression_of, face_keys, rest_shape_of
from ..character.characters import Character, is_skinned
from ..character.single_user import make_body_single_user
from ..storage import stored
from ..storage.bindings import is_bound
from .expressions import has_face_bones, show_expression, units_for
from .unit_keys import BAKED_ON, give_face_shapes, require_free_names

_CLOSE_ENOUGH = np.radians(3)
_SAME_ROTATION = 1e-6  # one less the dot product of two quaternions


def bake_face(character: Character, library: Library) -> None:
    body = character.body
    expression = expression_of(character)
    units = units_for(character, library)
    rest_shape = rest_shape_of(body)
    names, _ = unit_motion(units)
    require_free_names(body, set(names) - set(face_keys(body)))

    make_body_single_user(character)
    meshes = [obj for obj in character.attached if is_skinned(obj) or is_bound(obj)]
    give_face_shapes(character, rest_shape, [body, *meshes], units, library)
    stored.write(body.data, replace(body_record(body), face_keys=names))
    write_attribute(body.data, BAKED_ON, "FLOAT_VECTOR", rest_shape.points)

    if has_face_bones(character):  # the keys take over, and must not add to the bones
        posable = posable_rig(character)
        expression = _as_posed(expression, current_pose(posable), units)
        actions = sample_actions(posable)
        set_pose(channels_for(posable, blend(units, {})))
        for sampled in actions:
            if not sampled.keyed.isdisjoint(units.bones):
                _move_keyframes(character, sampled, units)
    with collecting():  # that the face has keyframes is no news here
        show_expression(character, expression, lambda: units)
    note(f"Baked {len(names)} face units to {body.name} and to what moves with its face.")


def _as_posed(expression: dict[str, float], pose: Motion, units: FaceUnits) -> dict[str, float]:
    """The sliders' weights, unless the face bones were moved in another way."""
    face = pose.for_bones(units.bones)
    alignment = np.abs((face.rotations * blend(units, expression).rotations).sum(axis=-1))
    if alignment.min() > 1 - _SAME_ROTATION or not face.moved_bones():
        return expression
    weights, _ = unit_weights(units, pose)
    return {name: float(values[0]) for name, values in weights.items()}


def _move_keyframes(character: Character, sampled: SampledAction, units: FaceUnits) -> None:
    """Key the shape keys as an action keyed the face bones. An NLA strip gets a twin on the shape keys."""
    rig = character.rig
    keys = character.body.data.shape_keys
    source = sampled.user.action
    weights, lost_angle = unit_weights(units, sampled.motion)
    if lost_angle > _CLOSE_ENOUGH:
        warn(f"{source.name}: the face is no exact mix of units; up to {np.degrees(lost_angle):.0f} degrees are lost.")

    animation = editable_animation(keys)
    is_strip = sampled.user != rig.animation_data
    if animation.action and not is_strip:
        action, slot = assign_converted_copy(animation)
    else:
        action = created(bpy.data.actions.new(blender_name(f"{source.name} Face")))
        slot = compat.new_slot(action, keys)
    set_values(character.body, {name: float(values.max()) for name, values in weights.items()})  # widens the sliders
    curves = []
    for name, values in weights.items():
        curves.append(CurveValues(keys.key_blocks[name].path_from_id("value"), "Face", values[:, None]))
    remove_curves(action, slot, {curve.path for curve in curves})
    add_curves(action, slot, curves, sampled.timing)
    if is_strip:
        add_strip_like(animation, action, sampled.user)
    elif animation.action != action:
        assign_action(animation, action, slot)

    face_bones = [rig.pose.bones[name] for original, name in current_names(rig).items() if original in units.bones]
    face_paths = {bone.path_from_id(rotation_property(bone)) for bone in face_bones}
    remove_curves(*assign_converted_copy(sampled.user), face_paths)
