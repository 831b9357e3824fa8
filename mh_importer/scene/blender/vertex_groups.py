"""Vertex groups as sparse weights. Blender has no bulk access to them, so reading and writing need loops."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from operator import setitem
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.common.arrays import Floats, Ints
from ...core.model.weights import Weights, only_groups
from .meshes import as_bmesh, basis_points, new_points
from .modes import temporary_scene
from .objects import new_object
from .transaction import created, on_commit, on_rollback, transaction

_MANY_FACES = 10_000


def read_groups(obj: Object, names: Collection[str] | None = None, vertices: Ints | None = None) -> Weights:
    """The weights of all groups on all vertices, or only of the groups and vertices that are given."""
    group_names = obj.vertex_groups.keys()
    if names is None:
        return _read(obj.data, group_names, vertices)
    if set(names).isdisjoint(group_names):
        group_names = []  # spares the loop over the vertices
    return only_groups(_read(obj.data, group_names, vertices), names)


def write_weights(obj: Object, weights: Weights, drop: Collection[str] = (), keep_empty: bool = False) -> None:
    """Replace the contents of the groups in `weights`, and remove the groups in `drop`."""
    if not weights.names and not drop:
        return
    groups = obj.vertex_groups
    written = weights.names if keep_empty else weights.used_names()
    touched = {*weights.names, *drop}.intersection(groups.keys())
    _prepare_rollback(obj, loses_weights=bool(touched))
    all_vertices = list(range(len(obj.data.vertices))) if touched else []
    for name in touched:
        if name in weights.names:
            groups[name].remove(all_vertices)
        else:
            groups.remove(groups[name])
    present = set(groups.keys())
    active_index = groups.active_index
    for name in written:
        if name not in present:
            groups.new(name=name)
    groups.active_index = max(active_index, 0)
    if len(obj.data.polygons) > _MANY_FACES and len(weights.vertex) and _can_copy_groups(obj):
        _write_through_points(obj, weights)
    else:
        _write(obj, weights)


def set_members(obj: Object, name: str, vertices: Ints, previous: Ints) -> None:
    """Make a group of full weights, which needs no loop. `previous` is what it held before."""
    groups = obj.vertex_groups

    def fill(members: Ints) -> None:
        groups[name].remove(list(range(len(obj.data.vertices))))
        groups[name].add(members.tolist(), 1.0, "REPLACE")

    if name in groups:
        on_rollback(lambda: fill(previous))
        fill(vertices)
    else:
        groups.new(name=name).add(vertices.tolist(), 1.0, "REPLACE")
        on_rollback(lambda: groups.remove(groups[name]))


def _read(mesh: Mesh, names: Sequence[str], vertices: Ints | None) -> Weights:
    """The mesh's weights. `names` are those of all its groups, in order; with none, nothing is read."""
    if vertices is None:
        indices: Ints = np.arange(len(mesh.vertices))
        chosen = mesh.vertices
    else:
        indices = vertices
        chosen = map(mesh.vertices.__getitem__, vertices.tolist())
    per_vertex = []
    if names:
        per_vertex = [vertex.groups.values() for vertex in chosen]
    elements = list(chain.from_iterable(per_vertex))
    group = np.array([element.group for element in elements], int)
    weight = np.array([element.weight for element in elements], float)
    counts = np.array(list(map(len, per_vertex)), int)
    vertex = indices[: len(counts)].repeat(counts)
    return Weights(tuple(names), group, vertex, weight).where(group < len(names))


def _write(obj: Object, weights: Weights) -> None:
    index_of = {name: index for index, name in enumerate(obj.vertex_groups.keys())}
    group_indices = np.array([index_of.get(name, -1) for name in weights.names], int)
    groups = group_indices[weights.group]
    with as_bmesh(obj.data) as mesh:
        layer = mesh.verts.layers.deform.verify()
        per_vertex = [vertex[layer] for vertex in mesh.verts]
        # This does `per_vertex[vertex][group] = weight` for each entry. A deque of no length runs the loop in C.
        owners = map(per_vertex.__getitem__, _numbers(weights.vertex))
        deque(map(setitem, owners, _numbers(groups), _numbers(weights.weight)), maxlen=0)
    obj.data.update()


def _write_through_points(obj: Object, weights: Weights) -> None:
    """Write on a stand-in without faces, since a BMesh spends most of its time on those, and let Blender copy."""
    first_group = obj.vertex_groups[weights.names[weights.group[0]]]
    first_group.add([int(weights.vertex[0])], weights.weight[0], "REPLACE")  # it copies only from a mesh that has any
    with temporary_scene(), transaction(keep=False):
        stand_in = new_object("Weights", new_points("Weights", basis_points(obj)), [])
        _copy_groups(obj, stand_in)
        _write(stand_in, weights)
        _copy_groups(stand_in, obj)


def _can_copy_groups(source: Object) -> bool:
    """Blender refuses a library override, and an object that is disabled in viewports."""
    with bpy.context.temp_override(object=source):
        return bool(bpy.ops.object.vertex_group_copy_to_selected.poll())


def _copy_groups(source: Object, target: Object) -> None:
    with bpy.context.temp_override(object=source, selected_editable_objects=[target]):
        bpy.ops.object.vertex_group_copy_to_selected()


def _numbers(values: Ints | Floats) -> Iterable[Any]:
    """Python's own numbers, straight from memory. A memoryview iterates only over native types."""
    return values.astype(values.dtype.char).data


def _prepare_rollback(obj: Object, loses_weights: bool) -> None:
    """On rollback, remove any new groups. If weights are about to be lost, write all groups anew from a backup."""
    groups = obj.vertex_groups
    locks = {group.name: group.lock_weight for group in groups}
    active_index = groups.active_index
    backup = None
    if loses_weights:
        # A copy shares its arrays with the mesh, so it costs little until it is needed.
        backup = created(obj.data.copy())
        on_commit(lambda: bpy.data.meshes.remove(backup))

    def restore() -> None:
        for group in reversed(groups.values()):
            if backup or group.name not in locks:
                groups.remove(group)
        if backup:
            for name, locked in locks.items():
                groups.new(name=name).lock_weight = locked
            _write(obj, _read(backup, list(locks), None))
        groups.active_index = active_index

    on_rollback(restore)
