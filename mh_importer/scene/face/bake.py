"""Moving a character's face from its bones to shape keys, with its expression and its keyframes."""

from dataclasses import replace
from itertools import compress

import bpy
import numpy as np

from ...core.common import rotations
from ...core.common.errors import listing
from ...core.common.names import blender_name
from ...core.common.report import collecting, note, warn
from ...core.faces.face_units import FaceUnits, blend, bones_moved_by, unit_motion
from ...core.faces.unmixing import summed_weights
from ...core.library.search import Library
from ..animation.action_transfer import SampledAction, assign_converted_copy, sample_actions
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
from ..character.bodies import body_record, face_keys, rest_shape_of
from ..character.characters import Character, is_skinned
from ..character.single_user import make_body_single_user
from ..storage import stored
from ..storage.bindings import is_bound
from .expressions import change_expression, has_face_bones, leave_former_stand_ins, units_for
from .face_bones import face_bones_of, face_rotations
from .reading import expression_of, has_unit_keys, mix_in, units_in_use
from .unit_keys import BAKED_ON, give_face_shapes, require_free_names

_CLOSE_ENOUGH = np.radians(3)


def bake_face(character: Character, library: Library) -> None:
    body = character.body
    expression = expression_of(character, lambda: library)
    was_baked = has_unit_keys(character)
    if not was_baked and has_face_bones(character):
        _warn_of_tweaks(character, library)
    if was_baked:  # the first bake must match the bones, but this one makes every key anew
        leave_former_stand_ins(character)
    units = units_for(character, library)
    rest_shape = rest_shape_of(body)
    names, _ = unit_motion(units)
    require_free_names(body, set(names) - set(face_keys(body)))

    make_body_single_user(character)
    meshes = [obj for obj in character.attached if is_skinned(obj) or is_bound(obj)]
    stored.write(body.data, replace(body_record(body), face_has_former_weights=False))
    give_face_shapes(character, rest_shape, [body, *meshes], units, library)
    stored.write(body.data, replace(body_record(body), face_keys=names))
    write_attribute(body.data, BAKED_ON, "FLOAT_VECTOR", rest_shape.points)

    if has_face_bones(character):  # the keys take over, and must not add to the bones
        posable = posable_rig(character)
        actions = [sampled for sampled in sample_actions(posable) if not sampled.keyed.isdisjoint(units.bones)]
        if actions or not was_baked:  # else the user has posed the bones on top of the keys
            set_pose(channels_for(posable, blend(units, {})))
        for sampled in actions:
            _move_keyframes(character, sampled, units)
    with collecting():  # that the face has keyframes is no news here
        change_expression(character, expression, library)
    note(f"Baked {len(names)} face units to {body.name} and to what moves with its face.")


def _warn_of_tweaks(character: Character, library: Library) -> None:
    face = face_bones_of(character)
    units = units_in_use(character, face, lambda: library)
    mix = mix_in(character, units, face_rotations(character.rig, face))
    angles = np.linalg.norm(rotations.to_vector(mix.tweaks), axis=1)
    tweaked = bones_moved_by(units, units.names).intersection(compress(face.names, angles > _CLOSE_ENOUGH))
    if tweaked:
        warn(
            f"The face is no exact mix of units, so the shape keys lack some of the pose of {listing(sorted(tweaked))}."
        )


def _move_keyframes(character: Character, sampled: SampledAction, units: FaceUnits) -> None:
    """Key the shape keys as an action keyed the face bones. An NLA strip gets a twin on the shape keys."""
    rig = character.rig
    keys = character.body.data.shape_keys
    source = sampled.user.action
    weights, lost_angle = summed_weights(units, sampled.motion)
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
