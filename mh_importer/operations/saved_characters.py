"""Importing and adding whole characters."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import bpy
from bpy.types import Object
from mathutils import Vector

from ..core.characters.people import default_person, labels_for, random_person
from ..core.characters.saved import SavedCharacter, described_character, load_character
from ..core.common.errors import MakeHumanError, counted
from ..core.common.report import note, optional, progress, warn
from ..core.common.traits import Ranges, range_fault
from ..core.faces.face_units import face_units, known_units
from ..core.library.catalogue import list_library
from ..core.library.search import Library
from ..core.model.weights import only
from ..core.rigs.rest_shapes import new_rest_shape
from ..core.rigs.rig_weights import Rig, chosen_rig
from ..scene.animation.body_poses import apply_pose, pose_feet
from ..scene.blender.modes import operation, temporary_scene
from ..scene.blender.objects import (
    active_collection,
    deform_by,
    new_collection,
    select_only,
    set_parent,
    subdivide,
    units_per_metre,
)
from ..scene.blender.transaction import transaction
from ..scene.character.armatures import new_armature
from ..scene.character.bodies import new_body
from ..scene.character.characters import Character, mark_together
from ..scene.clothes.outfits import wear
from ..scene.editing.selection import scene_scale
from ..scene.face.bake import bake_face
from ..scene.face.expressions import change_expression, face_problem
from ..scene.looks.materials import apply_material
from ..scene.rigify.convert import add_controls
from ..scene.storage import stored

_SPACING = 1.4  # metres


@operation()
def import_mhm(
    paths: Sequence[Path],
    library: Library,
    feet_on_ground: bool = True,
    scale: float | None = None,
    rig: Rig | None = None,
) -> None:
    """`rig` takes the place of each file's skeleton."""
    libraries = [library.around(path) for path in paths]
    loaded = [(load_character(path, own, rig), own) for path, own in zip(paths, libraries, strict=True)]
    select_only([_build(saved, own, feet_on_ground, scale or scene_scale()) for saved, own in loaded][::-1])


@operation()
def add_human(
    library: Library, rig: str = "default", seed: int = 0, count: int = 1, ranges: Ranges | None = None
) -> list[dict[str, object]]:
    """In rows from the 3D cursor on, with one seed after the other. Gives each person's labels."""
    if fault := range_fault(ranges or {}):
        raise MakeHumanError(fault)
    if ranges and not seed:
        warn("Seed 0 is the default person, whom no range changes.")
    entries = list_library(library) if seed or count > 1 else []
    people = [
        random_person(each, entries, ranges or {}) if each else default_person() for each in range(seed, seed + count)
    ]
    chosen, per_row, bodies = chosen_rig(rig, library), math.ceil(math.sqrt(count)), []
    # In the scene itself each person takes longer than the last, but Rigify works only there.
    is_staged = count > 1 and not chosen.is_metarig
    for index, person in enumerate(progress(people)):
        saved = described_character(library.folders[0] / person.name, person, library, chosen)
        with temporary_scene() if is_staged else nullcontext():
            bodies.append(body := _build(saved, library, True, scene_scale()))
        if is_staged:
            active_collection().children.link(body.users_collection[0])
        place = Vector((index % per_row, index // per_row, 0)) * _SPACING * units_per_metre()
        body.parent.location = bpy.context.scene.cursor.location + place
    select_only(bodies[::-1])
    return list(map(labels_for, people))


def _build(saved: SavedCharacter, library: Library, feet_on_ground: bool, scale: float) -> Object:
    name, rest_shape = saved.stated.name, new_rest_shape(saved.shape.points, scale, feet_on_ground)
    collections = [new_collection(name)]
    # The armature comes first, because editing it makes Blender evaluate whatever else is new.
    rig = new_armature(name, saved.rig, rest_shape, collections)
    body = new_body(name, saved.shape, rest_shape.space, collections, saved.rig.weights)
    set_parent(body, rig, rig.matrix_world)
    deform_by(body, rig)
    apply_material([body], saved.skin)
    stored.write_credits(body, saved.stated.credits)

    mark_together(body, [rig])
    character, on_body = Character(body, rig), only(saved.rig.weights, saved.rig.skeleton.parents)
    worn = wear(character, saved.assets, rest_shape, saved.stated.hides_faces, on_body)
    for obj in [body, *worn] if saved.stated.subdivide else ():
        subdivide(obj)
    if saved.rig.is_metarig:
        add_controls(character, library)
    note(f"Imported {name} with {counted(len(worn), 'asset')}.")
    _pose(character, saved, library)
    return body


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
        with optional("The body stays at rest."), transaction():
            apply_pose(character, *saved.pose, library)
