"""Bringing a pose that is meant for the default rig onto whatever rig a character has."""

from collections.abc import Callable

import numpy as np
from bpy.types import Object

from ..core import bundled
from ..core.arrays import Floats
from ..core.bone_names import meanings, regions
from ..core.formats.rigs import read_rig
from ..core.library import Library
from ..core.motions import is_default_rig
from ..core.posing import Motion, still
from ..core.reference import reference_skeleton
from ..core.rest_pose import RestPose, fit_skeleton
from ..core.retarget import SAMPLE, Skinning, retarget
from ..core.rig_weights import from_reference, reference_weights
from ..core.shape import body_shape
from ..core.space import METRES, rough_frame, upright_frame
from ..core.weights import transferred
from ..scene import stored
from ..scene.armatures import present_names, rig_bones_of
from ..scene.bodies import figure_of, frame_of
from ..scene.characters import Character
from ..scene.objects import between
from ..scene.poses import Puppet, channels, puppet, set_pose
from ..scene.vertex_groups import read_weights

_ENOUGH_BONES = 6  # to tell how an armature stands


def puppet_of(character: Character) -> Puppet:
    body, rig = character.body, character.rig
    return puppet(rig, between(body, rig) @ frame_of(body).matrix if body else _bare_frame(rig))


def via_reference(character: Character, on: Puppet, library: Library, pose: Callable[[RestPose], Motion]) -> Motion:
    """Pose the reference rig on this character, and make its own rig follow."""
    points = figure_of(character.body).points if character.body else body_shape({}).points
    reference = fit_skeleton(reference_skeleton(library), points)
    motion = pose(reference)
    if is_default_rig(on.rest):
        return motion.on(on.rest.names)
    theirs, bones = reference_weights(library), rig_bones_of(on.rig)
    ours = read_weights(character.body, bones.deforming, SAMPLE) if character.body else None
    if ours is None or not len(ours.weight):
        ours = from_reference(theirs, bones)
    ours = transferred(ours, {original: [name] for original, name in present_names(on.rig).items()})
    return retarget(motion, Skinning(reference, theirs), Skinning(on.rest, ours), points, bones_in("Face", on))


def bones_in(region: str, on: Puppet) -> list[str]:
    sources = stored.read(on.rig.data).get("sources", {})
    return [bone for bone, its_region in regions(on.rest.parent_names, sources).items() if its_region == region]


def feet_in_shoes(character: Character, library: Library) -> Motion | None:
    """The pose that the character's shoes ask for, if they do."""
    asked = {bone: turn for obj in character.worn for bone, turn in stored.read(obj.data).get("feet", {}).items()}
    if not asked or not character.rig:
        return None
    on, pose = puppet_of(character), still(list(asked), np.array(list(asked.values())))
    motion = pose if is_default_rig(on.rest) else via_reference(character, on, library, lambda _: pose)
    return still(feet := bones_in("Feet", on), motion.on(feet).rotations)


def pose_feet(character: Character, library: Library, or_relax: bool = False) -> None:
    motion = feet_in_shoes(character, library)
    if character.rig and (motion or or_relax):
        on = puppet_of(character)
        set_pose(channels(on, motion or still((), np.zeros(0)).on(bones_in("Feet", on))))


def _bare_frame(rig: Object) -> Floats:
    """With no body to tell, compare the armature's bones with the default human's."""
    known = {name: bones[0] for name, bones in meanings(rig.data.bones.keys()).items() if bones}
    if len(known) < _ENOUGH_BONES:
        return upright_frame(METRES).matrix
    default = fit_skeleton(read_rig(bundled.rig("default")), body_shape({}).points)
    theirs = default.heads[[default.names.index(bone) for bone in known.values()]]
    return rough_frame(theirs, np.array([rig.data.bones[name].head_local for name in known])).matrix
