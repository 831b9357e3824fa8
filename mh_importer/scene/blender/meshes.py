"""Meshes as arrays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ...core.common.arrays import Floats, Ints, starts_of
from ...core.common.names import blender_name
from ...core.model.mesh import Topology
from .hair_curves import hair_on, move_hair
from .transaction import created, on_rollback

# For each type of attribute: the name of its value, the value's width and its numpy type.
_LAYOUTS = {
    "FLOAT_VECTOR": ("vector", 3, "f4"),
    "FLOAT2": ("vector", 2, "f4"),
    "FLOAT": ("value", 1, "f4"),
    "INT": ("value", 1, "i4"),
    "BOOLEAN": ("value", 1, "?"),
}


def new_points(name: str, points: Floats) -> Mesh:
    """A mesh with no faces yet. Weights are written several times faster before `add_faces`."""
    mesh = created(bpy.data.meshes.new(blender_name(name)))
    mesh.vertices.add(len(points))
    _fill(mesh.attributes["position"], points)
    return mesh


def set_positions(mesh: Mesh, points: Floats) -> None:
    """For a mesh that is new in this transaction."""
    _fill(mesh.attributes["position"], points)
    mesh.update()


def add_faces(mesh: Mesh, topology: Topology) -> None:
    mesh.loops.add(len(topology.corners))
    mesh.polygons.add(len(topology.face_sizes))
    mesh.polygons.foreach_set("loop_start", starts_of(topology.face_sizes).astype("i4"))
    if len(topology.corners):
        _fill(mesh.attributes[".corner_vert"], topology.corners)
    if len(topology.uvs):
        uv_layer = mesh.uv_layers.new(name="UVMap", do_init=False)
        _fill(mesh.attributes[uv_layer.name], topology.uvs)
    mesh.shade_smooth()
    mesh.update(calc_edges=True)


def topology_of(mesh: Mesh) -> Topology:
    """The mesh's faces, without UVs."""
    starts = np.empty(len(mesh.polygons), "i4")
    mesh.polygons.foreach_get("loop_start", starts)
    corners = read_attribute(mesh, ".corner_vert") if len(starts) else starts
    face_sizes = np.diff(starts, append=len(corners))
    return Topology(len(mesh.vertices), face_sizes, corners, np.zeros((0, 2)))


def read_attribute(mesh: Mesh, name: str) -> NDArray[Any]:
    attribute = mesh.attributes[name]
    field, width, dtype = _LAYOUTS[attribute.data_type]
    values = np.empty(len(attribute.data) * width, dtype)
    attribute.data.foreach_get(field, values)
    return values.reshape(-1, width) if width > 1 else values


def write_attribute(mesh: Mesh, name: str, kind: str, values: NDArray[Any], domain: str = "POINT") -> None:
    if name in mesh.attributes:
        old = read_attribute(mesh, name)
        on_rollback(lambda: _fill(mesh.attributes[name], old))
    else:
        mesh.attributes.new(name, kind, domain)
        on_rollback(lambda: mesh.attributes.remove(mesh.attributes[name]))
    _fill(mesh.attributes[name], values)


def basis_points(obj: Object) -> Floats:
    """The vertices before shape keys and modifiers."""
    if keys := obj.data.shape_keys:
        return key_points(keys.reference_key)
    if not obj.data.is_editmode:
        return read_attribute(obj.data, "position")
    points = np.empty(len(obj.data.vertices) * 3, "f4")  # Edit Mode has no such attribute, and panels are drawn in it
    obj.data.vertices.foreach_get("co", points)
    return points.reshape(-1, 3)


def key_points(key: bpy.types.ShapeKey) -> Floats:
    points = np.empty(len(key.points) * 3, "f4")
    key.points.foreach_get("co", points)
    return points.reshape(-1, 3)


def set_key_points(key: bpy.types.ShapeKey, points: Floats) -> None:
    old = key_points(key)
    on_rollback(lambda: key.points.foreach_set("co", old.ravel()))
    key.points.foreach_set("co", np.ascontiguousarray(points, "f4").ravel())


def move_vertices(obj: Object, shifts: Floats) -> None:
    """Move the vertices in the mesh and in all its shape keys, which so keep their effect."""
    map_vertices(obj, lambda points: points + shifts)


def map_vertices(obj: Object, change: Callable[[Floats], Floats]) -> None:
    """Change the mesh and each of its shape keys. Hair that grows on it goes along."""
    mesh = obj.data
    for hair in hair_on(obj) if mesh.polygons else ():
        move_hair(hair, obj, basis_points(obj), change(basis_points(obj)))
    on_rollback(mesh.update)
    if mesh.shape_keys:
        for key in mesh.shape_keys.key_blocks:
            set_key_points(key, change(key_points(key)))
        positions = basis_points(obj)  # changed with the other keys
    else:
        positions = change(basis_points(obj))
    write_attribute(mesh, "position", "FLOAT_VECTOR", positions)
    mesh.update()


def remove_attribute(mesh: Mesh, name: str) -> None:
    if name in mesh.attributes:
        kind = mesh.attributes[name].data_type
        domain = mesh.attributes[name].domain
        old = read_attribute(mesh, name)
        on_rollback(lambda: _fill(mesh.attributes.new(name, kind, domain), old))
        mesh.attributes.remove(mesh.attributes[name])


def _fill(attribute: bpy.types.Attribute, values: NDArray[Any]) -> None:
    field, _, dtype = _LAYOUTS[attribute.data_type]
    attribute.data.foreach_set(field, np.ascontiguousarray(values, dtype).ravel())


def rendered_uvs(mesh: Mesh) -> Floats:
    """Per corner. Zeros if the mesh has no UVs."""
    for layer in mesh.uv_layers:
        if layer.active_render:
            return read_attribute(mesh, layer.name)
    return np.zeros((len(mesh.loops), 2), "f4")


def corner_values(mesh: Mesh, name: str) -> Floats | None:
    """An attribute at each corner, or None if it is not a number on the vertices or on the faces."""
    attribute = mesh.attributes[name]
    if attribute.data_type != "FLOAT" or attribute.domain not in ("POINT", "FACE"):
        return None
    topology = topology_of(mesh)
    values = read_attribute(mesh, name)
    return values[topology.corners] if attribute.domain == "POINT" else values.repeat(topology.face_sizes)


def face_samples(mesh: Mesh) -> tuple[Floats, Floats]:
    """The UV at the middle of each face, and the face's area."""
    face_sizes = topology_of(mesh).face_sizes
    areas = np.empty(len(face_sizes), "f4")
    mesh.polygons.foreach_get("area", areas)
    return np.add.reduceat(rendered_uvs(mesh), starts_of(face_sizes)) / face_sizes[:, None], areas


def triangle_corners(mesh: Mesh) -> Ints:
    corners = np.empty(len(mesh.loop_triangles) * 3, "i4")
    mesh.loop_triangles.foreach_get("loops", corners)
    return corners


@contextmanager
def as_bmesh(mesh: Mesh) -> Iterator[Any]:
    """Edit the mesh as a BMesh, for what arrays cannot do."""
    edited = bmesh.new()
    try:
        # Unless it is loaded from the basis key, bmesh overwrites that key with the mesh's own vertices.
        edited.from_mesh(mesh, face_normals=False, vertex_normals=False, use_shape_key=mesh.shape_keys is not None)
        yield edited
        edited.to_mesh(mesh)
    finally:
        edited.free()
