"""The face units as shape keys."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import transformed
from ...core.common.errors import MakeHumanError, listing
from ...core.common.report import note, progress, warn
from ...core.library.search import Library
from ...core.model.weights import Weights
from ...core.poses.face_units import FaceUnits, blend, each_alone, unit_offsets
from ...core.poses.motions import is_default_rig
from ...core.rigs.reference import reference_skeleton
from ...core.rigs.rest_pose import fit_skeleton
from ...core.rigs.rig_weights import reference_weights, weights_on_reference
from ..blender.objects import own_data
from ..blender.shape_keys import add_key, keys_of, mixed_points, reshape_key, set_follower
from ..blender.vertex_groups import read_weights
from ..parts.armatures import under_first_names
from ..parts.bodies import body_record, face_keys, figure_of, to_space_of
from ..parts.characters import Character
from ..posing.face import expression_of, has_face_bones, show_expression, units_for
from ..posing.poses import channels, set_pose
from ..posing.puppets import puppet_of
from ..storage import stored
from ..storage.bindings import is_bound, read_binding, read_own_weights


def bake_face(character: Character, library: Library) -> None:
    body, expression, units = character.body, expression_of(character), units_for(character, library)
    names = each_alone(units)[0]
    if taken := sorted(keys_of(body).keys() & set(names) - set(face_keys(body))):
        raise MakeHumanError(f"{body.name} has shape keys of its own named {listing(taken)}. Rename them first.")
    own_data(body)
    give_face_shapes(character, [body, *character.attached], units, library)
    stored.write(body.data, replace(body_record(body), face_keys=names))
    if has_face_bones(character):  # the keys take over, and must not add to the bones
        set_pose(channels(puppet_of(character), blend(units, {})))
    show_expression(character, expression, lambda: units)
    note(f"Baked {len(names)} face units to {body.name} and to what moves with its face.")


def give_face_shapes(character: Character, meshes: Sequence[Object], units: FaceUnits, library: Library) -> None:
    """Skin each mesh by each unit: with the default rig's own bones, or else with the reference rig's.

    The body gets keys, and then any other mesh a driven key for each that moves it.
    """
    body, figure = character.body, figure_of(character.body)
    if has_face_bones(character) and is_default_rig(own := puppet_of(character).rest):
        rest, reference = own, None
    else:
        rest, reference = fit_skeleton(reference_skeleton(library), figure.points), reference_weights(library)
    for obj in progress(meshes):
        if (weights := _face_weights(character, obj, reference)) is None:
            warn(f"{obj.name} was not fitted by this add-on, so it gets no face shapes.")
            continue
        to_mesh, keys = to_space_of(obj, body, figure.frame), keys_of(body)
        points = transformed(np.linalg.inv(to_mesh), mixed_points(obj, without=units.names))
        for name, offsets in unit_offsets(units, rest, points, weights).items():
            if obj == body:
                reshape_key(keys.get(name) or add_key(body, name), offsets @ to_mesh[:3, :3].T)
            elif name in keys:
                set_follower(obj, keys[name], offsets @ to_mesh[:3, :3].T)


def _face_weights(character: Character, obj: Object, reference: Weights | None) -> Weights | None:
    if reference is None:
        return under_first_names(read_weights(obj), character.rig)
    if not is_bound(obj):
        return reference if obj == character.body else None
    return weights_on_reference(read_binding(obj), read_own_weights(obj.data), reference)
