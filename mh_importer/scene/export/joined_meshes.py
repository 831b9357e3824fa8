"""Reading the meshes of an export's copy as one surface, and making meshes of that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Material, Object

from ...core.budgets.surfaces import Surface
from ...core.common.arrays import Floats, Ints, starts_of
from ...core.common.names import blender_name, unused_name
from ...core.model.mesh import Topology
from ...core.model.weights import Weights, summed
from ..blender.meshes import add_faces, basis_points, new_points, rendered_uvs, topology_of, triangle_corners
from ..blender.objects import new_object
from ..blender.shape_keys import add_key, keys_of, offsets_of
from ..blender.vertex_groups import read_groups, write_weights
from ..character.characters import is_body
from ..storage.bindings import asset_of
from .engine_copies import EngineCopy

KeySources = dict[str, list[tuple[Object, str]]]  # for each joined shape key, the meshes and keys that it is made of

_LEAST_OFFSET = 5e-5  # metres; a shape key's smaller moves cost bytes, and do not show
_SAME_VALUE = 1e-4  # of a shape key
_WEDGE_DECIMALS = (0, 0, 5, 5, 1, 1, 1)  # to which vertex, material, UV and normal must agree within a wedge


def key_sources(copy: EngineCopy) -> KeySources:
    """Keys of one name become one, unless the pose or a clip gives them different values."""

    def values(obj: Object, name: str) -> Floats:
        return np.concatenate([clip.keys[obj.name][name] for clip in (copy.pose, *copy.clips)])

    sources: KeySources = {}
    for obj in copy.meshes.values():
        for name in keys_of(obj):
            joined_name = name
            if name in sources and not np.allclose(values(*sources[name][0]), values(obj, name), atol=_SAME_VALUE):
                joined_name = unused_name(blender_name(f"{obj.name} {name}"), list(sources))
            sources.setdefault(joined_name, []).append((obj, name))
    return sources


def read_surface(
    meshes: Mapping[Object, Object], sources: KeySources, metres: float
) -> tuple[Surface, Ints, list[Material | None]]:
    """The copies as one surface, its triangles, and the materials that it numbers. A unit is this many metres."""
    copies = list(meshes.values())
    sizes = np.array([len(obj.data.vertices) for obj in copies])
    starts = dict(zip(copies, starts_of(sizes), strict=True))
    materials = list(dict.fromkeys(material for obj in copies for material in _materials_of(obj)))

    corners = np.concatenate([_corner_rows(obj, starts[obj], materials) for obj in copies])
    rounded = np.rint(corners * 10.0 ** np.array(_WEDGE_DECIMALS)).astype("i4")
    as_bytes = rounded.view(f"V{rounded.strides[0]}").ravel()  # several times faster to sort than rows
    _, firsts, wedge_of_corner = np.unique(as_bytes, return_index=True, return_inverse=True)
    wedges = corners[firsts]

    shapes = {}
    for joined_name, keys in sources.items():
        offsets = np.zeros((sizes.sum(), 3), "f4")
        for obj, name in keys:
            offsets[starts[obj] : starts[obj] + len(obj.data.vertices)] = offsets_of(keys_of(obj)[name]) * metres
        offsets[np.einsum("vi,vi->v", offsets, offsets) < _LEAST_OFFSET**2] = 0
        shapes[joined_name] = offsets

    weights = []
    for obj in copies:
        groups = read_groups(obj)
        weights.append(replace(groups, vertex=groups.vertex + starts[obj]))

    surface = Surface(
        kinds=["body" if is_body(original) else asset_of(original).kind for original in meshes],
        part=np.arange(len(copies)).repeat(sizes),
        points=np.concatenate([basis_points(obj) for obj in copies], dtype=float) * metres,
        shapes=shapes,
        weights=summed(*weights),
        vertex=wedges[:, 0].astype(int),
        material=wedges[:, 1].astype(int),
        uvs=wedges[:, 2:4],
        normals=wedges[:, 4:],
    )
    return surface, wedge_of_corner.reshape(-1, 3), materials


def _materials_of(obj: Object) -> list[Material | None]:
    return list(obj.data.materials) or [None]


def _corner_rows(obj: Object, first_vertex: int, materials: Sequence[Material | None]) -> Floats:
    """The vertex, material, UV and normal at each corner of each triangle."""
    mesh = obj.data
    topology = topology_of(mesh)
    slots = np.empty(len(mesh.polygons), "i4")
    mesh.polygons.foreach_get("material_index", slots)
    numbers = np.array([materials.index(material) for material in _materials_of(obj)])
    material = numbers.take(slots, mode="clip").repeat(topology.face_sizes)
    normals = np.empty(len(mesh.loops) * 3, "f4")
    mesh.corner_normals.foreach_get("vector", normals)
    columns = [topology.corners + first_vertex, material, np.nan_to_num(rendered_uvs(mesh)), normals.reshape(-1, 3)]
    return np.column_stack(columns)[triangle_corners(mesh)]


def new_mesh(name: str, surface: Surface, triangles: Ints, materials: Sequence[Material], metres: float) -> Object:
    """An object of these triangles. It has all shape keys if any moves it, and else none."""
    wedges = triangles.ravel()
    vertices, corners = np.unique(surface.vertex[wedges], return_inverse=True)
    mesh = new_points(name, surface.points[vertices] / metres)
    obj = new_object(name, mesh, [bpy.context.scene.collection])
    weights = surface.weights
    places, entries = weights.entries_on(vertices)
    write_weights(obj, Weights(weights.names, weights.group[entries], places, weights.weight[entries]))

    add_faces(mesh, Topology(len(vertices), np.full(len(triangles), 3), corners, surface.uvs[wedges]))
    used, slots = np.unique(surface.material[triangles[:, 0]], return_inverse=True)
    for index in used:
        mesh.materials.append(materials[index])
    mesh.polygons.foreach_set("material_index", slots.astype("i4"))
    mesh.normals_split_custom_set(surface.normals[wedges].tolist())  # so that it is shaded as the full mesh was

    if any(offsets[vertices].any() for offsets in surface.shapes.values()):
        for key_name, offsets in surface.shapes.items():
            add_key(obj, key_name, offsets[vertices] / metres)
    return obj
