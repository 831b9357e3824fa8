"""A character's expression: remembering it, and showing it on bones or on baked shape keys."""

from collections.abc import Mapping
from functools import cache

from ..core.bone_names import default_bones_in
from ..core.errors import MakeHumanError, listing
from ..core.face_units import FaceUnits, blend, face_units
from ..core.library import Library
from ..core.report import warn
from ..scene import stored
from ..scene.armatures import present_names
from ..scene.bodies import face_keys
from ..scene.characters import Character
from ..scene.poses import channels, set_pose
from ..scene.shape_keys import keys_of, set_values
from .puppets import puppet_of


def expression_of(character: Character) -> dict[str, float]:
    """The weight of each face unit in use, in the order in which they blend."""
    remembered: dict[str, float] = stored.read(character.anchor).get("expression", {})
    if not (character.body and (baked := face_keys(character.body))):
        return remembered
    keys = keys_of(character.body)
    return {name: keys[name].value for name in [*remembered, *baked] if name in keys and keys[name].value}


def units_for(character: Character, library: Library) -> FaceUnits:
    """An import may find MakeHuman's units beside its file. The character remembers where, for the mixer."""
    remembered = stored.read(character.anchor).get("units_folder")
    units = face_units(library.including(remembered or ""))
    if units.folder != remembered:
        stored.update(character.anchor, units_folder=units.folder)
    return units


def has_face_bones(character: Character) -> bool:
    if not character.rig:
        return False
    names, bones = present_names(character.rig), character.rig.data.bones
    return any(bones[names[bone]].use_deform for bone in _face_bones() & names.keys())


def face_problem(character: Character) -> str:
    """Why the character cannot show an expression, if it cannot."""
    if (character.body and face_keys(character.body)) or has_face_bones(character):
        return ""
    cause = f"{character.rig.name} has no face bones" if character.rig else f"{character.anchor.name} has no rig"
    return f"{cause}. Use the default rig, or bake the face units to shape keys (Bake Face Shapes, or --face-shapes)."


def show_expression(
    character: Character, weights: Mapping[str, float], library: Library, key_at: float | None = None
) -> None:
    if problem := face_problem(character):
        raise MakeHumanError(problem)
    stored.update(character.anchor, expression={name: weight for name, weight in weights.items() if weight})
    if character.body and (baked := face_keys(character.body)):
        set_values(character.body, {name: weights.get(name, 0.0) for name in baked}, key_at)
        return
    on, motion = puppet_of(character), blend(units_for(character, library), weights)
    if missing := sorted(motion.moved_bones() - set(on.rest.names)):
        warn(f"{on.rig.name} lacks face bones that the expression moves: {listing(missing)}.")
    set_pose(channels(on, motion), key_at)


def restore_expression(character: Character, library: Library) -> None:
    if weights := expression_of(character):
        show_expression(character, weights, library)


@cache
def _face_bones() -> frozenset[str]:
    return frozenset(default_bones_in("Face"))
