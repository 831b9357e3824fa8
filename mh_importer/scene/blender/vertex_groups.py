"""Vertex groups as sparse weights. Blender has no bulk access to them, so these loops must be."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from operator import setitem
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.common.arrays import Floats, Ints
from ...core.model.weights import Weights, only
from .meshes import as_bmesh
from .transaction import created, on_commit, on_rollback


def read_groups(obj: Object, names: Collection[str] | None = None, vertices: Ints | None = None) -> Weights:
    """All groups on all vertices, or only those given."""
    is_wanted = names is None or not set(names).isdisjoint(obj.vertex_groups.keys())
    weights = _read(obj.data, obj.vertex_groups.keys() if is_wanted else (), vertices)
    return weights if names is None else only(weights, names)


def write_weights(obj: Object, weights: Weights, drop: Collection[str] = (), keep_empty: bool = False) -> None:
    """Replace the contents of the groups in `weights`, and remove the groups in `drop`."""
    if not weights.names and not drop:
        return
    groups = obj.vertex_groups
    written = weights.names if keep_empty else weights.used_names()
    touched = {*weights.names, *drop}.intersection(groups.keys())
    _prepare_rollback(obj, loses_weights=bool(touched))
    everyone = list(range(len(obj.data.vertices))) if touched else []
    for name in touched:
        if name in weights.names:
            groups[name].remove(everyone)
        else:
            groups.remove(groups[name])
    present, active = set(groups.keys()), groups.active_index
    for name in written:
        if name not in present:
            groups.new(name=name)
    groups.active_index = max(active, 0)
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
    indices = np.arange(len(mesh.vertices)) if vertices is None else vertices
    chosen = mesh.vertices if vertices is None else map(mesh.vertices.__getitem__, vertices.tolist())
    members = [vertex.groups.values() for vertex in chosen] if names else []
    group = np.array([member.group for each in members for member in each], int)
    weight = np.array([member.weight for each in members for member in each], float)
    vertex = indices[: len(members)].repeat(np.array(list(map(len, members)), int))
    return Weights(tuple(names), group, vertex, weight).where(group < len(names))


def _write(obj: Object, weights: Weights) -> None:
    index = {name: i for i, name in enumerate(obj.vertex_groups.keys())}
    groups = np.array([index.get(name, -1) for name in weights.names], int)[weights.group]
    with as_bmesh(obj.data) as mesh:
        layer = mesh.verts.layers.deform.verify()
        per_vertex = [vertex[layer] for vertex in mesh.verts]
        # The loop runs in C, and straight over the arrays' memory.
        owners = map(per_vertex.__getitem__, _numbers(weights.vertex))
        deque(map(setitem, owners, _numbers(groups), _numbers(weights.weight)), maxlen=0)
    obj.data.update()


def _numbers(values: Ints | Floats) -> Iterable[Any]:
    """Python's own numbers, straight from memory. A memoryview iterates only over native types."""
    return values.astype(values.dtype.char).data


def _prepare_rollback(obj: Object, loses_weights: bool) -> None:
    groups = obj.vertex_groups
    locks, active = {group.name: group.lock_weight for group in groups}, groups.active_index
    # A copy shares its arrays with the mesh, so it costs little until it is needed.
    backup = created(obj.data.copy()) if loses_weights else None
    if backup:
        on_commit(lambda: bpy.data.meshes.remove(backup))

    def restore() -> None:
        for group in reversed(groups.values()):
            if backup or group.name not in locks:
                groups.remove(group)
        if backup:
            for name, locked in locks.items():
                groups.new(name=name).lock_weight = locked
            _write(obj, _read(backup, list(locks), None))
        groups.active_index = active

    on_rollback(restore)
