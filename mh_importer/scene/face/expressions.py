"""A character's expression: remembering it, and showing it on bones or on baked shape keys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ...core.common.errors import MakeHumanError, listing
from ...core.common.report import warn
from ...core.faces.face_units import FaceUnits, blend, face_units
from ...core.library.search import Library
from ...core.poses.rigged_bodies import has_face
from ..animation.channels import set_pose
from ..animation.posable_rigs import posable_rig
from ..animation.pose_channels import channels_for, warn_of_keys
from ..blender.shape_keys import keys_of, set_values
from ..character.armatures import posable_bones
from ..character.bodies import arkit_keys, expression_of, face_keys
from ..character.characters import Character
from ..character.single_user import make_keys_editable
from ..storage import stored


def units_for(character: Character, library: Library) -> FaceUnits:
    """An import may find MakeHuman's units beside its file. The character remembers where, for the mixer."""
    remembered = character.remembered
    units = face_units(library.including(remembered.units_folder or ""))
    if units.folder != remembered.units_folder:
        stored.write(character.anchor, replace(remembered, units_folder=units.folder))
    return units


def has_face_bones(character: Character) -> bool:
    return bool(character.rig) and has_face(posable_bones(character.rig).deforming)


def face_problem(character: Character) -> str:
    """Why the character cannot show an expression, if it cannot."""
    if _has_unit_keys(character) or has_face_bones(character):
        return ""
    cause = f"{character.rig.name} has no face bones" if character.rig else f"{character.anchor.name} has no rig"
    return f"{cause}. Use the default rig, or bake the face units to shape keys (Bake Face Shapes, or --face-shapes)."


def show_expression(
    character: Character, weights: Mapping[str, float], units: Callable[[], FaceUnits], key_at: float | None = None
) -> None:
    """Show it on a character that has no `face_problem`. Only bones need the units."""
    in_use = {name: weight for name, weight in weights.items() if weight}
    stored.write(character.anchor, replace(character.remembered, expression=in_use))
    if _has_unit_keys(character):
        _show_on_keys(character, face_keys(character.body), weights, key_at)
        return
    rig = character.rig
    posable = posable_rig(character)
    motion = blend(units(), weights)
    if missing := sorted(motion.moved_bones() - set(posable.rest.names)):
        warn(f"{rig.name} lacks face bones that the expression moves: {listing(missing)}.")
    channels = channels_for(posable, motion)
    set_pose(channels, key_at)
    if key_at is None:
        warn_of_keys(rig, [channel.path for channel in channels], f"The face of {character.anchor.name}")


def change_expression(
    character: Character, weights: Mapping[str, float], library: Library, key_at: float | None = None
) -> None:
    if problem := face_problem(character):
        raise MakeHumanError(problem)
    show_expression(character, weights, lambda: units_for(character, library), key_at)


def restore_expression(character: Character, library: Library) -> None:
    if weights := expression_of(character):
        change_expression(character, weights, library)


def arkit_weights(character: Character) -> dict[str, float]:
    if not character.body:
        return {}
    keys = keys_of(character.body)
    return {name: keys[name].value for name in arkit_keys(character.body)}


def show_arkit(character: Character, weights: Mapping[str, float], key_at: float | None = None) -> None:
    """Set the ARKit shapes of a character that has them. Those that are not named go to zero."""
    _show_on_keys(character, arkit_keys(character.body), weights, key_at)


def _has_unit_keys(character: Character) -> bool:
    return bool(character.body and face_keys(character.body))


def _show_on_keys(
    character: Character, names: Sequence[str], weights: Mapping[str, float], key_at: float | None
) -> None:
    body = character.body
    make_keys_editable(character)
    set_values(body, {name: weights.get(name, 0.0) for name in names}, key_at)
    if key_at is None:
        keys = keys_of(body)
        warn_of_keys(
            body.data.shape_keys, [keys[name].path_from_id("value") for name in names], f"The face of {body.name}"
        )
