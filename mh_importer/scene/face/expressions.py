"""Changing a character's expression, on its face bones or on baked shape keys.

Where a function takes `key_at`, that is a frame on which to key what it sets.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import compress

from ...core.common.errors import MakeHumanError, listing
from ...core.common.report import warn
from ...core.faces.face_units import FaceUnits, bones_moved_by, face_units, warn_of_stand_ins
from ...core.faces.mixes import Mix, differences, mirrored, mirrored_weights, on_bones, rotations_of
from ...core.library.search import Library
from ...core.poses.rigged_bodies import has_face
from ..animation.channels import set_pose
from ..animation.pose_channels import warn_of_keys
from ..blender.shape_keys import keys_of, set_values
from ..character.armatures import posable_bones
from ..character.bodies import arkit_keys, face_keys, remembered_expression
from ..character.characters import Character, all_characters
from ..character.single_user import make_keys_editable
from ..storage import stored
from .face_bones import face_bones_of, face_channels, face_rotations
from .reading import expression_of, has_unit_keys, mix_in, remember_tweaks, units_in_use

_AT_REST = (1, 0, 0, 0)


def available_units(character: Character, library: Library) -> FaceUnits:
    """The library's units, or else those that an earlier import found beside its file."""
    remembered = character.remembered
    return face_units(library.including(remembered.units_folder or ""), remembered.uses_former_stand_ins)


def units_for(character: Character, library: Library) -> FaceUnits:
    """The available units. The character remembers where they are from, for the mixer."""
    units = available_units(character, library)
    _remember_units(character, units)
    return units


def _remember_units(character: Character, units: FaceUnits) -> None:
    if units.folder == character.remembered.units_folder:
        return
    is_told = any(other.remembered.units_folder == "" for other in all_characters())  # once in a file is enough
    if not is_told:
        warn_of_stand_ins(units)
    remembered = replace(character.remembered, units_folder=units.folder, stand_ins_are_former=units.is_former)
    stored.write(character.anchor, remembered)


def leave_former_stand_ins(character: Character) -> None:
    """For when nothing is left in the face that they made."""
    if character.remembered.uses_former_stand_ins:
        stored.write(character.anchor, replace(character.remembered, stand_ins_are_former=False))


def has_face_bones(character: Character) -> bool:
    return bool(character.rig) and has_face(posable_bones(character.rig).deforming)


def face_problem(character: Character) -> str:
    """Why the character cannot show an expression, if it cannot."""
    if has_unit_keys(character) or has_face_bones(character):
        return ""
    cause = f"{character.rig.name} has no face bones" if character.rig else f"{character.anchor.name} has no rig"
    return f"{cause}. Use the default rig, or bake the face units to shape keys (Bake Face Shapes, or --face-shapes)."


def require_face(character: Character) -> None:
    if problem := face_problem(character):
        raise MakeHumanError(problem)


def change_expression(
    character: Character, weights: Mapping[str, float], library: Library, key_at: float | None = None
) -> None:
    """Replace the expression. The bones that units move lose their tweaks."""
    require_face(character)
    if has_unit_keys(character):
        _remember(character, weights)
        _show_on_keys(character, {name: weights.get(name, 0.0) for name in face_keys(character.body)}, key_at)
        return
    # Keyframes may hold the former units, and could not be read with today's.
    if character.remembered.uses_former_stand_ins and not character.rig.animation_data:
        _change_bones(character, lambda mix, _: Mix({}, mix.tweaks), None, library, None)
        leave_former_stand_ins(character)

    def replaced(mix: Mix, units: FaceUnits) -> Mix:
        tweaks = mix.tweaks.copy()
        tweaks[[units.bones.index(bone) for bone in bones_moved_by(units, units.names)]] = _AT_REST
        return Mix(weights, tweaks)

    _change_bones(character, replaced, None, library, key_at)


def change_units(
    character: Character, changes: Mapping[str, float], library: Library, key_at: float | None = None
) -> None:
    """Give some units new weights. All else in the face stays, and only what these units move is keyed."""
    require_face(character)
    if has_unit_keys(character):
        _remember(character, {**remembered_expression(character), **changes})
        baked = face_keys(character.body)
        _show_on_keys(character, {name: changes[name] for name in changes if name in baked}, key_at)
        return
    _change_bones(character, lambda mix, _: Mix({**mix.weights, **changes}, mix.tweaks), changes, library, key_at)


def key_units(character: Character, names: Collection[str] | None, library: Library, frame: float) -> None:
    """Key what these units move, or else all units, as it is now."""
    require_face(character)
    if has_unit_keys(character):
        weights = remembered_expression(character)
        keyed = face_keys(character.body) if names is None else names
        change_units(character, {name: weights.get(name, 0.0) for name in keyed}, library, frame)
    else:
        _change_bones(character, lambda mix, _: mix, names, library, frame)


def mirror_units(character: Character, library: Library, key_at: float | None = None) -> None:
    """Swap the left and the right of the face, with its tweaks."""
    require_face(character)
    if has_unit_keys(character):
        change_expression(character, mirrored_weights(remembered_expression(character)), library, key_at)
    else:
        _change_bones(character, lambda mix, units: mirrored(mix, units.bones), None, library, key_at)


def remember_expression(character: Character, library: Library) -> None:
    """Note the expression that shows now, for `restore_expression`."""
    _remember(character, expression_of(character, lambda: library))


def restore_expression(character: Character, library: Library) -> None:
    """Show the remembered expression again, on new bones or with new units."""
    weights = remembered_expression(character)
    if weights and not has_unit_keys(character):
        shown = expression_of(character, lambda: library)
        change_units(character, weights | dict.fromkeys(shown.keys() - weights.keys(), 0.0), library)


def show_arkit(
    character: Character, weights: Mapping[str, float], key_at: float | None = None, kept: Collection[str] = ()
) -> None:
    """Set the ARKit shapes of a character that has them, but for those `kept`. Those not named go to zero."""
    names = [name for name in arkit_keys(character.body) if name not in kept]
    _show_on_keys(character, {name: weights.get(name, 0.0) for name in names}, key_at)


def _remember(character: Character, weights: Mapping[str, float]) -> None:
    in_use = {name: weight for name, weight in weights.items() if weight}
    if list(in_use.items()) != list(character.remembered.expression.items()):
        stored.write(character.anchor, replace(character.remembered, expression=in_use))


def _change_bones(
    character: Character,
    change: Callable[[Mix, FaceUnits], Mix],
    unit_names: Collection[str] | None,
    library: Library,
    key_at: float | None,
) -> None:
    """Pose the bones with a change of the mix that they show. It concerns the units in `unit_names`, or else all."""
    rig = character.rig
    face = face_bones_of(character)
    old_units = units_in_use(character, face, lambda: library)
    old_mix = mix_in(character, old_units, face_rotations(rig, face))
    all_units = available_units(character, library)
    units = on_bones(all_units, face.names)
    mix = change(old_mix, units)
    before = rotations_of(old_units, old_mix)
    after = rotations_of(units, mix)
    has_had_expression = character.remembered.units_folder is not None
    if has_had_expression or any(mix.weights.values()):  # resetting a face that never moved uses no unit
        _remember_units(character, all_units)
    _remember(character, mix.weights)
    remember_tweaks(rig, mix.tweaks)

    if missing := sorted(bones_moved_by(all_units, character.remembered.expression) - set(face.names)):
        warn(f"{rig.name} lacks face bones that the expression moves: {listing(missing)}.")
    bones = bones_moved_by(units, units.names if unit_names is None else unit_names)
    bones.update(compress(face.names, differences(before, after)))  # as when the units are new
    channels = face_channels(rig, face, after, bones)
    set_pose(channels, key_at)
    if key_at is None:
        warn_of_keys(rig, [channel.path for channel in channels], f"The face of {character.anchor.name}")


def _show_on_keys(character: Character, values: Mapping[str, float], key_at: float | None) -> None:
    body = character.body
    make_keys_editable(character)
    set_values(body, values, key_at)
    if key_at is None:
        keys = keys_of(body)
        paths = [keys[name].path_from_id("value") for name in values]
        warn_of_keys(body.data.shape_keys, paths, f"The face of {body.name}")
