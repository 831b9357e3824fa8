"""Baking the face units to shape keys."""

from collections.abc import Iterator, Sequence

import numpy as np
from bpy.types import Object

from ..core.arrays import Floats, transformed
from ..core.bone_names import RigBones
from ..core.errors import MakeHumanError, listing
from ..core.face_units import blend, each_alone
from ..core.library import Library
from ..core.motions import is_default_rig
from ..core.posing import skin_offsets
from ..core.reference import default_parents, reference_skeleton
from ..core.report import note, progress, warn
from ..core.rest_pose import fit_skeleton
from ..core.rig_weights import asset_weights, reference_weights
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
    expression, units = expression_of(character), units_for(character, library)
    names = each_alone(units)[0]
    if taken := sorted(keys_of(body).keys() & set(names) - set(face_keys(body))):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")
    own_data(body)
    for _, name, offsets in _shapes(character, [body], library):
        reshape_key(keys_of(body).get(name) or add_key(body, name), offsets)
    stored.update(body.data, face_keys=names)
    follow_face(character, character.attached, library)
    if has_face_bones(character):  # the keys take over, and must not add to the bones
        set_pose(channels(puppet_of(character), blend(units, {})))
    show_expression(character, expression, library)
    note(f"Baked {len(names)} face units to {body.name} and to what moves with its face.")


def follow_face(character: Character, meshes: Sequence[Object], library: Library) -> None:
    """Give meshes a driven key for each baked face unit that moves them."""
    keys = keys_of(character.anchor)
    for obj, name, offsets in _shapes(character, meshes, library):
        if name in keys:
            set_follower(obj, keys[name], offsets)


def _shapes(character: Character, meshes: Sequence[Object], library: Library) -> Iterator[tuple[Object, str, Floats]]:
    """Skin each mesh by each unit: with the default rig's own bones, or else with the reference rig's."""
    figure, (names, motion) = figure_of(character.anchor), each_alone(units_for(character, library))
    if has_face_bones(character) and is_default_rig(own := puppet_of(character).rest):
        rest, reference = own, None
    else:
        rest, reference = fit_skeleton(reference_skeleton(library), figure.points), reference_weights(library)
    for obj in progress(meshes):
        if (weights := _face_weights(character, obj, reference)) is None:
            warn(f"{obj.name} was not fitted by this add-on, so it gets no face shapes.")
            continue
        to_mesh = between(character.anchor, obj) @ figure.frame.matrix
        points = transformed(np.linalg.inv(to_mesh), mixed_points(obj, without=names))
        for name, offsets in zip(names, skin_offsets(rest, motion, points, weights), strict=True):
            yield obj, name, offsets @ to_mesh[:3, :3].T


def _face_weights(character: Character, obj: Object, reference: Weights | None) -> Weights | None:
    if reference is None:
        return transferred(read_weights(obj), {old: [name] for old, name in present_names(character.rig).items()})
    if not is_bound(obj):
        return reference if obj == character.body else None
    bones = RigBones(default_parents(), list(default_parents()))
    return asset_weights(read_binding(obj), read_own_weights(obj.data), reference, bones)
