"""Turning a character's meshes into another rest pose, and back."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.common.arrays import Floats, gap, inverted, shifted, transformed, turned
from ...core.model.weights import skin_matrices
from ...core.rigs.bone_names import default_rig_bones, heirs
from ...core.rigs.figures import Figure, Pivots, Turning
from ...core.rigs.reference import bundled_skeleton
from ...core.rigs.rest_pose import bone_heads
from ..blender.meshes import basis_points, map_vertices, read_attribute, write_attribute
from ..blender.objects import between, own_data, require_editable
from ..blender.shape_keys import mixed_points
from ..blender.vertex_groups import read_groups
from ..parts.armatures import bones_of, puppet_bones
from ..parts.bodies import LAST_SHAPE, body_record, expression_keys, figure_of, frame_of, remember_frame, turning_of
from ..parts.characters import Character, is_skinned
from ..parts.sharing import own_body
from ..parts.worn import effective_turns
from ..storage import stored
from ..storage.bindings import LAST_FIT, is_bound, read_turns, write_turns
from ..storage.records import MAKEHUMAN
from .targets import FOLLOWED


def turn_meshes(
    character: Character, home: Floats, moves: Floats, total: Floats, name: str, is_done: bool = False
) -> None:
    """Move them as these moves of the bones would, and remember the way back.

    `total` leads from MakeHuman's rest pose. With `is_done`, Blender has moved them, and only the records change.
    """
    rig, body = character.rig, character.body if character.has_shape else None
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]
    skinning = {
        obj: skin_matrices(read_groups(obj, deforming), rig.data.bones.keys(), moves, len(obj.data.vertices))
        for obj in _turnable(character)
    }
    before = after = None
    if body:
        frame, earlier = frame_of(body), turning_of(body)
        placed = mixed_points(body, expression_keys(body))
        placed = frame.place(transformed(inverted(skinning[body]), frame.recover(placed))) if is_done else placed
        before = Figure(frame, Figure(frame, np.zeros(0), earlier).recovered(placed), earlier)
        matrices = skinning[body] @ shifted(earlier.matrices, before.sway) if earlier else skinning[body]
        own = heirs(default_rig_bones(), puppet_bones(rig))
        pivots = Pivots(total[bones_of(rig).rows(own.values())], bone_heads(bundled_skeleton(), before.points))
        after = replace(before, turning=Turning(matrices, pivots))
        _turn_body(character, before, after, name, is_done)
    for obj in skinning.keys() - {body}:
        earlier_turns = effective_turns(obj, before)
        turns = skinning[obj] @ earlier_turns
        _turn_mesh(obj, character, home, skinning[obj], turns, is_done)


def unturn_meshes(character: Character, home: Floats) -> None:
    """Back to MakeHuman's rest pose."""
    body = character.body if character.has_shape else None
    before = figure_of(body) if body else None
    if before:
        _turn_body(character, before, replace(before, turning=None), MAKEHUMAN)
    for obj in _turnable(character):
        if obj != body and read_turns(obj.data) is not None:
            _turn_mesh(obj, character, home, inverted(effective_turns(obj, before)), None)


def _turnable(character: Character) -> list[Object]:
    meshes = [*filter(None, [character.body]), *filter(is_skinned, character.attached)]
    require_editable(*meshes)
    return meshes


def _turn_body(character: Character, before: Figure, after: Figure, name: str, is_done: bool = False) -> None:
    body = character.body
    own_body(character)
    if is_done:  # what the records cannot explain of it is no sculpting
        write_attribute(
            body.data, LAST_SHAPE, "FLOAT_VECTOR", after.recovered(mixed_points(body, expression_keys(body)))
        )
    else:
        map_vertices(body, lambda placed: after.placed(before.recovered(placed)))
    write_turns(body.data, after.turning.matrices if after.turning else None)
    stored.write(
        body.data, replace(body_record(body), rest_pose=name, pivots=after.turning.pivots if after.turning else None)
    )
    remember_frame(body, before.frame)


def _turn_mesh(
    obj: Object, character: Character, home: Floats, change: Floats, turns: Floats | None, is_done: bool = False
) -> None:
    to_mesh = between(character.rig or character.body, obj) @ home
    own_data(obj)
    if is_bound(obj) and LAST_FIT in obj.data.attributes:
        last, present = read_attribute(obj.data, LAST_FIT), transformed(np.linalg.pinv(to_mesh), basis_points(obj))
        # One that the user left out is brought along by the next refit.
        if not is_done or gap(transformed(change, last), present) <= gap(last, present):
            write_attribute(obj.data, LAST_FIT, "FLOAT_VECTOR", transformed(change, last))
    if not is_done:
        local = np.matmul(to_mesh @ change, np.linalg.pinv(to_mesh), dtype=float)
        map_vertices(obj, lambda points: transformed(local, points))
        for name in [name for name in obj.data.attributes.keys() if name.startswith(FOLLOWED)]:
            write_attribute(obj.data, name, "FLOAT_VECTOR", turned(local, read_attribute(obj.data, name)))
    write_turns(obj.data, turns)
