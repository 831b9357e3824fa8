"""From version 1 to 2, which only added data. What is missing is worked out from the scene.

Version 1 also kept no fit of the rig, no signature of the weights and no slider values. Neither does a character from
another tool, so the code that needs those is ready to go without.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.assets.rebinding import with_applied_transform
from ...core.common.arrays import Floats, mean_distance, transformed
from ...core.library.search import open_library
from ..blender.meshes import basis_points, read_attribute, remove_attribute, write_attribute
from ..blender.objects import is_linked
from ..blender.shape_keys import keys_of, offsets_of
from ..character.asset_meshes import fit_of
from ..character.bodies import face_keys, mh_to_object, rest_shape_of, target_keys
from ..character.characters import Character
from ..face.unit_keys import BAKED_ON, unit_offsets_on_body
from ..storage import stored
from ..storage.bindings import LAST_FIT, MARK, asset_of

_LOCAL_FIT = ".mh_fitted"  # an asset's last fit, in the mesh's own space
_CLEARLY_BETTER = 3  # times nearer to the present fit
_SAME_SHAPE = 1e-4  # decimetres


def is_from_version_1(character: Character) -> bool:
    """It marked no objects."""
    return stored.KEY in character.body.data and not character.remembered.owner


def upgrade(character: Character, all_worn: Sequence[Object]) -> None:
    """Each step does nothing to data that is up to date."""
    worn = [obj for obj in all_worn if not is_linked(obj.data)]
    for obj in worn:
        if MARK not in obj.data.attributes:
            write_attribute(obj.data, MARK, "INT", np.full(len(obj.data.vertices), asset_of(obj).mark))
    if not character.has_whole_body:
        return
    for obj in worn:
        if _LOCAL_FIT in obj.data.attributes:
            _convert_last_fit(obj, character)
    body = character.body
    if BAKED_ON not in body.data.attributes and face_keys(body) and not is_linked(body.data):
        write_attribute(body.data, BAKED_ON, "FLOAT_VECTOR", _shape_when_baked(character))


def _convert_last_fit(obj: Object, character: Character) -> None:
    body = character.body
    if LAST_FIT not in obj.data.attributes:
        # First under today's name, so that vertices which the user added get a value as they are bound.
        write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", read_attribute(obj.data, _LOCAL_FIT))
        rest_shape = rest_shape_of(body, without=target_keys(body, character.worn))
        fit_now = fit_of(obj, body, rest_shape)
        mh_to_mesh = [rest_shape.space.matrix, mh_to_object(obj, body, rest_shape.space)]
        last_fit = _in_makehumans_space(obj, read_attribute(obj.data, LAST_FIT), fit_now, mh_to_mesh)
        write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", last_fit)
    remove_attribute(obj.data, _LOCAL_FIT)


def _in_makehumans_space(obj: Object, local_fit: Floats, fit_now: Floats, mh_to_mesh: Sequence[Floats]) -> Floats:
    """The user may have moved the mesh or applied a transform since, so each explanation is tried."""
    has_fit = local_fit.any(axis=1, keepdims=True)  # what was joined to it has zeros
    readings = [local_fit]
    if has_fit.all():
        readings.append(with_applied_transform(local_fit, basis_points(obj)))
    fits = []
    for reading in readings:
        for matrix in mh_to_mesh:
            fits.append(np.where(has_fit, transformed(np.linalg.inv(matrix), reading), fit_now))
    # The user's edits colour all but the plain one, so that wins a close call.
    plain, *others = fits
    best = min(others, key=lambda fit: mean_distance(fit, fit_now))
    is_clear = _CLEARLY_BETTER * mean_distance(best, fit_now) < mean_distance(plain, fit_now)
    return best if is_clear else plain


def _shape_when_baked(character: Character) -> Floats:
    """The body's present shape or its basis, whichever explains the face's shape keys better."""
    body = character.body
    rest_shape = rest_shape_of(body)
    basis = rest_shape.from_mesh(basis_points(body))
    if np.abs(rest_shape.points - basis).max() <= _SAME_SHAPE:
        return basis
    keys = keys_of(body)
    library = open_library().including(character.remembered.units_folder or "")

    def misfit(points: Floats) -> float:
        baked = unit_offsets_on_body(body, replace(rest_shape, points=points), library)
        return sum(mean_distance(offsets, offsets_of(keys[name])) for name, offsets in baked.items() if name in keys)

    return min(rest_shape.points, basis, key=misfit)
