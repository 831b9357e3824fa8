"""Moving a body's sliders. The body changes by the difference, so that sculpting and shape keys ride along."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

from bpy.types import Object

from ...core.characters.saved import library_target
from ...core.common.report import warn
from ...core.library.search import Library
from ...core.model import bundled
from ...core.model.estimation import estimated_macros
from ...core.model.shape import AGE, ANCESTRIES, FindTarget, Values, ancestry_of
from ...core.model.sliders import change_between, changed_values, years_of
from ...core.rigs.rest_shapes import RestShape, reshaped
from ..blender.meshes import move_vertices, read_attribute, write_attribute
from ..character.bodies import LAST_SHAPE, body_record, remember_body_space, rest_shape_of
from ..character.characters import Character
from ..character.single_user import make_body_single_user
from ..looks.skin_settings import age_skin
from ..storage import stored
from ..storage.records import ShapeRecord
from .refit import refit_assets
from .slider_keys import mesh_offsets, update_slider_keys


def values_of(body: Object) -> Values:
    """The body's slider values, which are estimated if it has none."""
    if values := stored.read(body.data, ShapeRecord).values:
        return values
    values = estimated_macros(rest_shape_of(body).points)
    stored.write(body.data, ShapeRecord(values, is_estimated=True))
    warn(f"{body.name} had no slider values. Its macros were estimated from its shape, and its details start at zero.")
    return values


def target_finder(library: Callable[[], Library]) -> FindTarget:
    return cache(lambda name: library_target(library(), bundled.FOLDER / "sliders", name))


def reshape(character: Character, changes: Mapping[str, float], library: Callable[[], Library]) -> RestShape:
    """Reshape the body and all that it wears. Rig and face shapes are left for `refit_rig_and_face`."""
    body = character.body
    find_target = target_finder(library)
    make_body_single_user(character)
    old_values = values_of(body)
    new_values = changed_values(old_values, changes, find_target)
    offsets = change_between(old_values, new_values, find_target)
    keys_have_changed = update_slider_keys(body, old_values, new_values, find_target)
    before = rest_shape_of(body)
    stored.write(body.data, replace(stored.read(body.data, ShapeRecord), values=new_values))
    age_skin(body, years_of(new_values[AGE]) - years_of(old_values[AGE]))
    if not offsets.any() and not keys_have_changed:
        return before

    after = reshaped(before, offsets)
    move_vertices(body, mesh_offsets(before, after))
    write_attribute(body.data, LAST_SHAPE, "FLOAT_VECTOR", read_attribute(body.data, LAST_SHAPE) + offsets)
    remember_body_space(body, after.space)
    if any(old_values[name] != new_values[name] for name in ANCESTRIES):
        stored.write(body.data, replace(body_record(body), skin_mix=ancestry_of(new_values)))
    refit_assets(character, after, before.space)
    return after
