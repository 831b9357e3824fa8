"""Making a mesh with its faces and weights. A crowd copies those of the first who has the same."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from weakref import WeakKeyDictionary

import bpy
from bpy.types import Collection, Mesh, Object

from ...core.common.arrays import Floats
from ...core.common.names import blender_name
from ...core.common.records import record
from ...core.model.mesh import Topology
from ...core.model.weights import Weights
from ..blender.meshes import add_faces, new_points, set_positions
from ..blender.objects import new_object
from ..blender.transaction import created, on_commit
from .painted_weights import write_signed_weights


@record
class _Templates:
    by_weights: WeakKeyDictionary[Weights, tuple[Topology, Mesh]]
    meshes: list[Mesh]


_open: list[_Templates] = []


@contextmanager
def meshes_copied() -> Iterator[None]:
    """For making many people. A copy needs no loop over its weights, and shares its arrays until they change."""
    templates = _Templates(WeakKeyDictionary(), [])
    on_commit(lambda: bpy.data.batch_remove(templates.meshes))
    _open.append(templates)
    try:
        yield
    finally:
        _open.pop()


def new_mesh_object(
    name: str, points: Floats, topology: Topology, weights: Weights | None, collections: Sequence[Collection]
) -> Object:
    if template := _template_for(topology, weights):
        mesh = created(template.copy())
        mesh.name = blender_name(name)
        set_positions(mesh, points)
        return new_object(name, mesh, collections)

    obj = new_object(name, new_points(name, points), collections)
    if weights:
        write_signed_weights(obj, weights)
    add_faces(obj.data, topology)
    if weights and _open:
        _keep_template(obj.data, topology, weights)
    return obj


def _template_for(topology: Topology, weights: Weights | None) -> Mesh | None:
    if not _open or not weights:
        return None
    its_topology, mesh = _open[-1].by_weights.get(weights, (None, None))
    return mesh if its_topology is topology else None


def _keep_template(mesh: Mesh, topology: Topology, weights: Weights) -> None:
    template = created(mesh.copy())
    template.name = "~Template"  # or it would take the next person's name
    _open[-1].by_weights[weights] = (topology, template)
    _open[-1].meshes.append(template)
