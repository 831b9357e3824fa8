"""Importing and adding whole characters."""

from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Object

from ..core.characters.people import default_person
from ..core.characters.saved import SavedCharacter, described_character, load_character
from ..core.common.errors import counted
from ..core.common.report import note, optional
from ..core.faces.face_units import face_units, known_units
from ..core.library.search import Library
from ..core.model.weights import only
from ..core.rigs.figures import standing
from ..core.rigs.rig_weights import Rig, named_rig
from ..scene.blender.modes import operation
from ..scene.blender.objects import deform_by, new_collection, select_only, set_parent, subdivide
from ..scene.blender.transaction import transaction
from ..scene.building.choosing import scene_scale
from ..scene.building.control_rigs import add_controls
from ..scene.building.dressing import wear
from ..scene.building.face_shapes import bake_face
from ..scene.parts.armatures import new_armature
from ..scene.parts.bodies import new_body
from ..scene.parts.characters import Character, mark_together
from ..scene.parts.materials import apply_material
from ..scene.posing.body_poses import apply_pose, pose_feet
from ..scene.posing.face import change_expression, face_problem
from ..scene.storage import stored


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
def add_human(library: Library, rig: str = "default") -> None:
    """At the 3D cursor."""
    saved = described_character(library.folders[0] / "New Human", default_person(), library, named_rig(rig, library))
    body = _build(saved, library, True, scene_scale())
    body.parent.location = bpy.context.scene.cursor.location
    select_only([body])


def _build(saved: SavedCharacter, library: Library, feet_on_ground: bool, scale: float) -> Object:
    name, figure = saved.stated.name, standing(saved.shape.points, scale, feet_on_ground)
    collections = [new_collection(name)]
    # The armature comes first, because editing it makes Blender evaluate whatever else is new.
    rig = new_armature(name, saved.rig, figure, collections)
    body = new_body(name, saved.shape, figure.frame, collections, saved.rig.weights)
    set_parent(body, rig, rig.matrix_world)
    deform_by(body, rig)
    apply_material([body], saved.skin)
    stored.write_credits(body, saved.stated.credits)

    mark_together(body, [rig])
    character, on_body = Character(body, rig), only(saved.rig.weights, saved.rig.skeleton.parents)
    worn = wear(character, saved.assets, figure, saved.stated.hides_faces, on_body)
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
