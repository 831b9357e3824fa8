"""Importing and adding whole characters."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import bpy
from bpy.types import Object
from mathutils import Vector

from ..core.assets.loading import CLOTHES
from ..core.characters.people import DEFAULT_PERSON_SEED, labels_for, person_of
from ..core.characters.saved import SavedCharacter, described_character, load_character
from ..core.common.errors import counted, excerpt
from ..core.common.report import note, optional, progress, warn
from ..core.common.tints import Tints
from ..core.common.traits import Ranges
from ..core.faces.face_units import face_units, known_units
from ..core.formats.mhm import CharacterFile
from ..core.library.catalogue import list_library
from ..core.library.search import Library
from ..core.model.shape import AGE
from ..core.model.sliders import years_of
from ..core.model.weights import only_groups
from ..core.poses.stances import random_stance
from ..core.rigs.rest_shapes import new_rest_shape
from ..core.rigs.rig_weights import Rig, find_rig
from ..scene.animation.body_poses import apply_pose, pose_feet, take_stance
from ..scene.blender.modes import operation, temporary_scene
from ..scene.blender.objects import (
    active_collection,
    deform_by,
    new_collection,
    select_only,
    set_parent,
    units_per_metre,
    world_matrix,
)
from ..scene.blender.transaction import transaction
from ..scene.character.armatures import new_armature
from ..scene.character.bodies import new_body
from ..scene.character.characters import Character, all_characters, mark_together
from ..scene.clothes.outfits import wear
from ..scene.editing.selection import scene_scale
from ..scene.face.bake import bake_face
from ..scene.face.expressions import change_expression, face_problem
from ..scene.looks.colors import set_tints
from ..scene.looks.materials import apply_material
from ..scene.looks.own_materials import kind_of
from ..scene.looks.smoothing import smooth_in_renders, subdivide
from ..scene.rigify.convert import add_controls
from ..scene.storage import stored
from ..scene.storage.bindings import asset_of

_CROWD_SPACING = 1.4  # metres
_ELBOW_ROOM = 0.7  # of the spacing


@operation()
def import_mhm(
    paths: Sequence[Path],
    library: Library,
    feet_on_ground: bool = True,
    scale: float | None = None,
    rig: Rig | None = None,
) -> None:
    """Import each file as a new character. `rig` takes the place of each file's skeleton."""
    libraries = [library.around(path) for path in paths]
    loaded = [load_character(path, nearby, rig) for path, nearby in zip(paths, libraries, strict=True)]
    scale = scale or scene_scale()
    bodies = []
    for saved, nearby in zip(loaded, libraries, strict=True):
        bodies.append(_build(saved, nearby, feet_on_ground, scale))
    _select_with_last_active(bodies)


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
    for person, its_seed, place in zip(progress(people), seeds, places, strict=True):
        saved = described_character(library.folders[0] / person.name, person, library, crowd_rig)
        if use_temporary_scene:
            body = _build_in_temporary_scene(saved, library)
        else:
            body = _build(saved, library, feet_on_ground=True, scale=scene_scale())
        # Alone, the default person is there to be worked on.
        if natural_poses and (count > 1 or its_seed != DEFAULT_PERSON_SEED):
            _stand(Character(body, body.parent), saved, its_seed, library)
        body.parent.location = place
        bodies.append(body)
    _select_with_last_active(bodies)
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


def _select_with_last_active(bodies: list[Object]) -> None:
    """With their rigs, so that moving the selection moves all that they wear."""
    select_only([*bodies[::-1], *(body.parent for body in bodies)])


def _build_in_temporary_scene(saved: SavedCharacter, library: Library) -> Object:
    """Build the character elsewhere, and then link its collection into the artist's scene."""
    with temporary_scene():
        body = _build(saved, library, feet_on_ground=True, scale=scene_scale())
    active_collection().children.link(body.users_collection[0])
    return body


def _build(saved: SavedCharacter, library: Library, feet_on_ground: bool, scale: float) -> Object:
    """Make the character's objects, in a new collection. Gives the body."""
    name = saved.stated.name
    rest_shape = new_rest_shape(saved.shape.points, scale, feet_on_ground)
    collections = [new_collection(name)]
    # The armature comes first, because editing it makes Blender evaluate whatever else is new.
    rig = new_armature(name, saved.rig, rest_shape, collections)
    body = new_body(name, saved.shape, rest_shape.space, collections, saved.rig.weights)
    set_parent(body, rig, rig.matrix_world)
    deform_by(body, rig)
    apply_material([body], saved.skin)
    smooth_in_renders(body)
    stored.write_credits(body, saved.stated.credits)

    mark_together(body, [rig])
    character = Character(body, rig)
    bone_weights = only_groups(saved.rig.weights, saved.rig.skeleton.parents)
    worn = wear(character, saved.assets, rest_shape, saved.stated.hides_faces, bone_weights)
    _color([body, *worn], saved.stated.tints)
    if saved.stated.subdivide:
        for obj in [body, *worn]:
            subdivide(obj)
    if saved.rig.is_metarig:
        add_controls(character, library)
    note(f"Imported {name} with {counted(len(worn), 'asset')}.")
    _pose(character, saved, library)
    return body


def _color(meshes: Sequence[Object], tints: Mapping[str, Tints]) -> None:
    for key, its_tints in tints.items():
        wearers = [obj for obj in meshes if key and key in (kind_of(obj), asset_of(obj).uuid.lower())]
        for obj in wearers:
            set_tints(obj, its_tints)
        if not wearers:
            note(f"Nothing that is worn takes the colour for {excerpt(key)}.")


def _pose(character: Character, saved: SavedCharacter, library: Library) -> None:
    if saved.expression:
        path, expression = saved.expression
        with optional("The face stays at rest."), transaction():
            weights = known_units(path, expression.units, face_units(library))
            if face_problem(character):
                bake_face(character, library)
            change_expression(character, weights, library)
    if any(asset.feet for asset in saved.assets):
        pose_feet(character, library)
    if saved.pose:
        path, pose = saved.pose
        with optional("The body stays at rest."), transaction():
            apply_pose(character, path, pose, library)
