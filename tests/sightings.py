"""What rays see of an export that is read back: whether lids shut, lips meet and garments cover."""

from itertools import product

import bpy
import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree
from mathutils.kdtree import KDTree
from scenes import meshes, ops, shown_points, values

from mh_importer.scene.character.characters import is_body
from mh_importer.scene.storage.bindings import asset_of

SOLID = ("body", "clothes", "eyes", "teeth", "tongue")
COVER = 0.02  # metres from the skin within which a garment covers it
HEM = 0.004  # metres from a garment's edge, in which skin may show or not


class Figure:
    """A .glb in the scene, with the kind of asset that each triangle came from."""

    def __init__(self, path):
        before = set(meshes())
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
        self.meshes = [obj for obj in meshes() if obj not in before]
        self.rest = np.concatenate([values(obj.data.vertices, "co") for obj in self.meshes])
        self.sizes = [len(obj.data.vertices) for obj in self.meshes]
        corners = [values(obj.data.loops, "vertex_index", 1).astype(int).reshape(-1, 3) for obj in self.meshes]
        self.triangles = np.concatenate([each + sum(self.sizes[:index]) for index, each in enumerate(corners)])
        self.kinds = None  # per vertex

    def show(self, **shapes):
        for obj in self.meshes:
            for key in obj.data.shape_keys.key_blocks if obj.data.shape_keys else ():
                key.value = shapes.get(key.name, 0)
        self.points = np.concatenate([shown_points(obj) for obj in self.meshes])
        solid = self.triangles[np.isin(self.kinds[self.triangles[:, 0]], SOLID)]
        self.solid_kinds = self.kinds[solid[:, 0]]
        self.tree = BVHTree.FromPolygons(self.points.tolist(), solid.tolist())

    def seen(self, starts, directions, reach=1.0):
        """The kind that each ray meets first."""
        rays = zip(starts.tolist(), np.broadcast_to(directions, starts.shape).tolist(), strict=True)
        hits = [self.tree.ray_cast(start, direction, reach)[2] for start, direction in rays]
        return np.array(["" if hit is None else self.solid_kinds[hit] for hit in hits])


def full_and_reduced(folder, budgets, **options):
    """Export the active character in full and within each budget, and have only those in the scene."""
    kinds = {obj.name: "body" if is_body(obj) else asset_of(obj).kind for obj in meshes()}
    for budget in ("none", *budgets):
        ops.export_character(filepath=str(folder / f"{budget}.glb"), budget=budget, **options)
    bpy.data.batch_remove(bpy.data.objects)
    full = Figure(folder / "none.glb")
    full.kinds = np.repeat([kinds[obj.name] for obj in full.meshes], full.sizes)
    tree = KDTree(len(full.rest))
    for index, point in enumerate(full.rest):
        tree.insert(point, index)
    tree.balance()
    figures = [Figure(folder / f"{budget}.glb") for budget in budgets]
    for figure in figures:
        figure.origins = np.array([tree.find(point)[1] for point in figure.rest])
        figure.kinds = full.kinds[figure.origins]
    return full, *figures


def bare_area(figure, kinds, **shapes):
    """The square millimetres of these kinds that show from the front."""
    step = 0.0005
    figure.show(**shapes)
    points = figure.points[np.isin(figure.kinds, kinds)]
    low, high = points.min(axis=0), points.max(axis=0)
    starts = np.array(
        list(product(np.arange(low[0], high[0], step), [low[1] - 0.05], np.arange(low[2], high[2], step)))
    )
    return np.isin(figure.seen(starts, (0, 1, 0)), kinds).sum() * (step * 1000) ** 2


def poking_skin(full, figure):
    """At how many places the figure is bare where a garment hides skin in the full one, and of how many."""
    full.show()
    figure.show()
    corners = full.points[full.triangles[full.kinds[full.triangles[:, 0]] == "body"]]
    normals = np.array([Vector(each).normalized() for each in np.cross(*np.diff(corners, axis=1).swapaxes(0, 1))])
    starts = corners.mean(axis=1) + normals * COVER
    for shift in (np.zeros(3), *np.eye(3) * HEM, *np.eye(3) * -HEM):
        is_hidden = full.seen(starts + shift, -normals, COVER) == "clothes"
        starts, normals = starts[is_hidden], normals[is_hidden]
    return int((figure.seen(starts, -normals, 2 * COVER) == "body").sum()), len(starts)
