"""Baking the face units to shape keys."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ..core import rotations
from ..core.arrays import transformed
from ..core.bone_names import RigBones
from ..core.errors import MakeHumanError, counted, listing
from ..core.face_units import blend
from ..core.library import Library
from ..core.motions import is_default_rig
from ..core.posing import Motion, skin_offsets
from ..core.reference import default_parents, reference_skeleton
from ..core.report import note, progress, warn
from ..core.rest_pose import fit_skeleton
from ..core.rig_weights import asset_weights, reference_weights
from ..core.unit_names import REST
from ..core.weights import Weights, transferred
from ..scene import stored
from ..scene.armatures import present_names
from ..scene.bindings import is_bound, read_binding, read_own_weights
from ..scene.bodies import face_keys, figure_of
from ..scene.characters import Character, rig_of
from ..scene.objects import between, own_data
from ..scene.poses import channels, set_pose
from ..scene.shape_keys import add_key, keys_of, mixed_points, reshape_key, set_follower
from ..scene.vertex_groups import read_weights
from .bodies import existing_body
from .face import expression_of, has_face_bones, show_expression, units_for
from .operation import operation
from .puppets import puppet_of


@operation()
def bake_face_units(library: Library, body: Object | None = None) -> None:
    body = body or existing_body()
    character = Character(body, rig_of(body))
    expression, meshes = expression_of(character), [body, *character.attached]
    bake_onto(character, meshes, library)
    if has_face_bones(character):  # the keys take over, and must not add to the bones
        set_pose(channels(puppet_of(character), blend(units_for(character, library), {})))
    show_expression(character, expression, library)
    followers = sum(bool(keys_of(obj).keys() & set(face_keys(body))) for obj in meshes[1:])
    note(f"Baked {len(face_keys(body))} face units to {body.name} and {counted(followers, 'asset')}.")


def bake_onto(character: Character, meshes: Sequence[Object], library: Library) -> None:
    """Skin each mesh with the rig's own face bones, or else with the reference rig's. The body comes first."""
    body, units = character.anchor, units_for(character, library)
    figure = figure_of(body)
    rest = puppet_of(character).rest if character.rig else None
    if not (rest and has_face_bones(character) and is_default_rig(rest)):
        rest, on_body = fit_skeleton(reference_skeleton(library), figure.points), reference_weights(library)
    else:
        on_body = None
    baked = [i for i, name in enumerate(units.names) if name != REST]
    names, motion = [units.names[i] for i in baked], Motion(units.bones, rotations.from_vector(units.turns[baked]))
    if body in meshes and (taken := sorted(keys_of(body).keys() & set(names) - set(face_keys(body)))):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")

    for obj in progress(meshes):
        if (weights := _face_weights(character, obj, on_body)) is None:
            warn(f"{obj.name} was not fitted by this add-on, so it gets no face shapes.")
            continue
        to_mesh = between(body, obj) @ figure.frame.matrix
        points = transformed(np.linalg.inv(to_mesh), mixed_points(obj, without=names))
        for name, offsets in zip(names, skin_offsets(rest, motion, points, weights), strict=True):
            if obj != body and name in keys_of(body):
                set_follower(obj, keys_of(body)[name], offsets @ to_mesh[:3, :3].T)
            elif obj == body:
                own_data(body)
                reshape_key(keys_of(body).get(name) or add_key(body, name), offsets @ to_mesh[:3, :3].T)
    stored.update(body.data, face_keys=names)


def _face_weights(character: Character, obj: Object, reference: Weights | None) -> Weights | None:
    if reference is None:
        return transferred(read_weights(obj), {old: [name] for old, name in present_names(character.rig).items()})
    if not is_bound(obj):
        return reference if obj == character.body else None
    bones = RigBones(default_parents(), list(default_parents()))
    return asset_weights(read_binding(obj), read_own_weights(obj.data), reference, bones)
