"""Importing whole characters."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from bpy.types import Object

from ..core.characters.saved import SavedCharacter, load_character
from ..core.common.errors import counted, excerpt
from ..core.common.report import note, optional
from ..core.common.tints import Tints
from ..core.faces.face_units import face_units, known_units
from ..core.formats.mhpose import Expression
from ..core.library.search import Library
from ..core.model.weights import only_groups
from ..core.rigs.rest_shapes import new_rest_shape
from ..core.rigs.rig_weights import Rig
from ..scene.animation.shoe_poses import pose_feet
from ..scene.blender.modes import operation
from ..scene.blender.objects import (
    deform_by,
    new_collection,
    select_only,
    set_parent,
)
from ..scene.blender.transaction import transaction
from ..scene.character.armatures import new_armature
from ..scene.character.bodies import new_body
from ..scene.character.characters import Character, mark_together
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
        bodies.append(build_character(saved, nearby, feet_on_ground, scale))
    select_with_last_active(bodies)


def select_with_last_active(bodies: list[Object]) -> None:
    """With their rigs, so that moving the selection moves all that they wear."""
    select_only([*bodies[::-1], *(body.parent for body in bodies)])


def build_character(saved: SavedCharacter, library: Library, feet_on_ground: bool, scale: float) -> Object:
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
    if saved.expression:
        _show_expression(character, *saved.expression, library)
    if any(asset.feet for asset in saved.assets):
        pose_feet(character, library)
    if saved.pose:
        from ..scene.animation.body_poses import apply_pose  # slow to load

        with optional("The body stays at rest."), transaction():
            apply_pose(character, *saved.pose, library)
    return body


def _color(meshes: Sequence[Object], tints: Mapping[str, Tints]) -> None:
    for key, its_tints in tints.items():
        wearers = [obj for obj in meshes if key and key in (kind_of(obj), asset_of(obj).uuid.lower())]
        for obj in wearers:
            set_tints(obj, its_tints)
        if not wearers:
            note(f"Nothing that is worn takes the colour for {excerpt(key)}.")


def _show_expression(character: Character, path: Path, expression: Expression, library: Library) -> None:
    with optional("The face stays at rest."), transaction():
        weights = known_units(path, expression.units, face_units(library))
        if face_problem(character):
            bake_face(character, library)
        change_expression(character, weights, library)
