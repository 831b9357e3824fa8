"""Adding the default person, and random ones."""

import math
from collections.abc import Sequence
from contextlib import nullcontext

import bpy
from bpy.types import Object
from mathutils import Vector

from ..core.assets.loading import CLOTHES
from ..core.characters.people import DEFAULT_PERSON_SEED, labels_for, person_of
from ..core.characters.saved import SavedCharacter, described_character
from ..core.common.report import progress, warn
from ..core.common.traits import Ranges
from ..core.formats.mhm import CharacterFile
from ..core.library.catalogue import list_library
from ..core.library.search import Library
from ..core.model.shape import AGE
from ..core.model.sliders import years_of
from ..core.poses.stances import random_stance
from ..core.rigs.rig_weights import find_rig
from ..scene.animation.body_poses import take_stance
from ..scene.blender.modes import operation, temporary_scene
from ..scene.blender.objects import (
    active_collection,
    units_per_metre,
    world_matrix,
)
from ..scene.character.characters import Character, all_characters
from ..scene.character.weighted_meshes import meshes_copied
from ..scene.editing.selection import scene_scale
from .saved_characters import build_character, select_with_last_active

_CROWD_SPACING = 1.4  # metres
_ELBOW_ROOM = 0.7  # of the spacing


@operation()
def add_human(
    library: Library,
    rig: str = "default",
    seed: int = 0,
    count: int = 1,
    ranges: Ranges | None = None,
    step_aside: bool = False,
    vary_colors: bool = False,
    population: str = "",
    natural_poses: bool = False,
) -> list[dict[str, object]]:
    """Add people in rows from the 3D cursor on, with one seed after the other. Gives each person's labels."""
    seeds = range(seed, seed + count)
    people = _people(library, seeds, ranges or {}, population, vary_colors)
    crowd_rig = find_rig(rig, library)
    # In the scene itself each person takes longer than the last, but Rigify works only there.
    use_temporary_scene = count > 1 and not crowd_rig.is_metarig
    places = _free_places(count, _taken_places() if step_aside else [])
    bodies = []
    with meshes_copied() if count > 1 else nullcontext():
        for person, its_seed, place in zip(progress(people, share=1), seeds, places, strict=True):
            saved = described_character(library.folders[0] / person.name, person, library, crowd_rig)
            if use_temporary_scene:
                body = _build_in_temporary_scene(saved, library)
            else:
                body = build_character(saved, library, feet_on_ground=True, scale=scene_scale())
            # Alone, the default person is there to be worked on.
            if natural_poses and (count > 1 or its_seed != DEFAULT_PERSON_SEED):
                _stand(Character(body, body.parent), saved, its_seed, library)
            body.parent.location = place
            bodies.append(body)
    select_with_last_active(bodies)
    return [labels_for(person) for person in people]


def _people(library: Library, seeds: range, ranges: Ranges, population: str, vary_colors: bool) -> list[CharacterFile]:
    if ranges and DEFAULT_PERSON_SEED in seeds:
        warn("Seed 0 is the default person, whom no range changes.")
    has_random_people = any(seed != DEFAULT_PERSON_SEED for seed in seeds)
    entries = list_library(library) if has_random_people else []
    return [person_of(seed, entries, ranges, population, vary_colors) for seed in seeds]


def _stand(character: Character, saved: SavedCharacter, seed: int, library: Library) -> None:
    stance = random_stance(seed, years_of(saved.shape.values[AGE]))
    clothes = [asset.stated.binding for asset in saved.assets if asset.kind == CLOTHES]
    take_stance(character, stance, clothes, library)


def _taken_places() -> list[Vector]:
    return [world_matrix(character.body).translation for character in all_characters()]


def _free_places(count: int, taken: Sequence[Vector]) -> list[Vector]:
    """Places in a square grid that starts at the 3D cursor, and moves to the side until nobody stands on one."""
    spacing = _CROWD_SPACING * units_per_metre()
    per_row = math.ceil(math.sqrt(count))
    grid = [Vector((index % per_row, index // per_row, 0)) * spacing for index in range(count)]
    corner = bpy.context.scene.cursor.location.copy()
    while any((corner + offset - other).length < spacing * _ELBOW_ROOM for offset in grid for other in taken):
        corner.x += spacing
    return [corner + offset for offset in grid]


def _build_in_temporary_scene(saved: SavedCharacter, library: Library) -> Object:
    """Build the character elsewhere, and then link its collection into the artist's scene."""
    with temporary_scene():
        body = build_character(saved, library, feet_on_ground=True, scale=scene_scale())
    active_collection().children.link(body.users_collection[0])
    return body
