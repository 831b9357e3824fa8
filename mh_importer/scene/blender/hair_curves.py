"""Hair curves that grow on a mesh. Blender moves them with its pose and its shape keys, but not with its basis."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils.bvhtree import BVHTree
from numpy.typing import NDArray

from ...core.common.arrays import Floats, Ints, matrices_of, transformed, unit
from ...core.common.report import warn
from ...core.model.space import nearest_rotation
from .objects import is_linked, relative_matrix
from .transaction import on_rollback

FOLLOWS_BY_NODES = "cards_place"  # an attribute of the add-on's own strands, which need no moving


def hair_on(surface: Object) -> list[Object]:
    """One object for each Curves data-block. Of linked duplicates, that is one which is the surface's child."""
    grown = [curves for curves in bpy.data.hair_curves if curves.surface == surface and len(curves.points)]
    grown = [curves for curves in grown if FOLLOWS_BY_NODES not in curves.attributes]
    if not grown:
        return []
    objects = [obj for obj in bpy.data.objects if obj.data in grown and obj.users_collection]
    best_last = sorted(objects, key=lambda obj: obj.parent == surface)
    return list({obj.data: obj for obj in best_last}.values())


def vertices_under_hair(surface: Object, points: Floats) -> Ints:
    """The corners of the triangles in which the hair has its roots. `points` are the surface's basis."""
    under = [np.zeros(0, int)]
    for hair in hair_on(surface):
        positions = transformed(relative_matrix(hair, surface), _read(hair.data.points, "position", 3, "f4"))
        under.append(_triangles_under(positions[_strand_starts(hair)[:-1]], surface, points).ravel())
    return np.concatenate(under)


def move_hair(hair: Object, surface: Object, old_points: Floats, new_points: Floats) -> None:
    """Each strand goes and turns with the triangle at its root. All grow as much as their part of the surface."""
    if is_linked(hair.data):
        warn(f"{hair.name} is linked from another file, and does not follow {surface.name}.")
        return
    curves = hair.data
    to_surface = relative_matrix(hair, surface)
    old_positions = _read(curves.points, "position", 3, "f4")
    points = transformed(to_surface, old_positions)
    offsets = _strand_starts(hair)
    roots = points[offsets[:-1]]

    under_roots = _triangles_under(roots, surface, old_points)
    old_frames = _frames(old_points[under_roots])
    new_frames = _frames(new_points[under_roots])
    changes = new_frames @ np.linalg.pinv(old_frames)
    growth = np.median(np.abs(np.linalg.det(changes))) ** (1 / 3)
    turns = nearest_rotation(changes[:, :3, :3])

    strand = np.repeat(np.arange(len(roots)), np.diff(offsets))
    from_roots = np.einsum("pij,pj->pi", turns[strand], points - roots[strand])
    moved = transformed(changes, roots)[strand] + growth * from_roots
    on_rollback(lambda: _write_positions(curves, old_positions))
    _write_positions(curves, transformed(np.linalg.inv(to_surface), moved))


def _frames(corners: Floats) -> Floats:
    """For each triangle, a matrix from its first corner whose axes are two edges and a normal of about their length."""
    first = corners[:, 1] - corners[:, 0]
    second = corners[:, 2] - corners[:, 0]
    normals = np.cross(first, second)
    normals = unit(normals) * np.sqrt(np.linalg.norm(normals, axis=1, keepdims=True))
    return matrices_of(np.stack([first, second, normals], axis=-1), corners[:, 0])


def _read(collection: Any, name: str, width: int, dtype: str) -> NDArray[Any]:
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width)


def _write_positions(curves: Any, positions: Floats) -> None:
    curves.attributes["position"].data.foreach_set("vector", np.ascontiguousarray(positions, "f4").ravel())
    curves.update_tag()


def _strand_starts(hair: Object) -> Ints:
    """The index of each strand's root, and then the number of points."""
    return _read(hair.data.curve_offset_data, "value", 1, "i4")[:, 0]


def _triangles_under(roots: Floats, surface: Object, points: Floats) -> Ints:
    triangles = _read(surface.data.loop_triangles, "vertices", 3, "i4")
    tree = BVHTree.FromPolygons(points.tolist(), triangles.tolist())
    return triangles[[tree.find_nearest(root)[2] for root in roots.tolist()]]
