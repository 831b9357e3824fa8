"""The cost of Blender's own calls alone: all files are read and all arrays computed before the clock starts."""

from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from mh_importer import operations
from mh_importer.core.assets.loading import Asset, load_asset
from mh_importer.core.assets.materials import Material
from mh_importer.core.characters.saved import load_character
from mh_importer.core.common.arrays import Floats
from mh_importer.core.model import bundled
from mh_importer.core.model.fitting import fit
from mh_importer.core.model.mesh import Topology
from mh_importer.core.model.weights import Weights
from mh_importer.core.rigs.rest_shapes import RestShape, new_rest_shape
from mh_importer.core.rigs.rig_weights import Rig, asset_weights, bundled_rig, rig_bones
from mh_importer.scene.blender.meshes import add_faces, move_vertices, new_points
from mh_importer.scene.blender.objects import deform_by, new_object
from mh_importer.scene.blender.transaction import transaction
from mh_importer.scene.blender.vertex_groups import write_weights
from mh_importer.scene.character.armatures import bone_layout_of, move_bones, new_armature
from mh_importer.scene.character.bodies import rest_shape_of
from mh_importer.scene.character.masks import hide_helpers
from mh_importer.scene.looks.materials import new_material

Timer = Callable[[Callable[[], object]], float]
MeshArrays = tuple[Floats, Topology, Weights, Material | None]


def arrays_of(asset: Asset, rest_shape: RestShape, rig: Rig) -> MeshArrays:
    weights = asset_weights(asset.stated.binding, asset.weights, rig.weights, rig_bones(rig.skeleton))
    return (
        rest_shape.space.from_makehuman(fit(asset.stated.binding, rest_shape.points)),
        asset.topology,
        weights,
        asset.material,
    )


def write_mesh(arrays: MeshArrays, armature: Object) -> Object:
    points, topology, weights, material = arrays
    obj = new_object("mesh", new_points("mesh", points), [bpy.context.scene.collection])
    write_weights(obj, weights)
    add_faces(obj.data, topology)
    deform_by(obj, armature)
    obj.data.materials.append(material and new_material(material))
    return obj


def parts(asset_path: Path, timed: Timer) -> dict[str, float]:
    library, body = operations.libraries.user_library(), operations.bodies.add_body()
    rig, asset, rest_shape = bundled_rig("default", library), load_asset(asset_path, library), rest_shape_of(body)
    assert asset
    arrays = arrays_of(asset, rest_shape, rig)

    def write_rig() -> None:
        deform_by(body, new_armature("rig", rig, rest_shape, body.users_collection))
        write_weights(body, rig.weights)

    with transaction():
        return {"rig": timed(write_rig), "asset": timed(lambda: write_mesh(arrays, body.find_armature()))}


def whole(path: Path, timed: Timer) -> dict[str, float]:
    saved = load_character(path, operations.libraries.user_library().around(path))
    rest_shape, rig = new_rest_shape(saved.shape.points, 0.1, True), saved.rig
    wider = np.diag([1.1, 1, 1, 1])
    body = (rest_shape.space.from_makehuman(rest_shape.points), bundled.base_mesh().topology, rig.weights, saved.skin)
    meshes, made = [body, *(arrays_of(asset, rest_shape, rig) for asset in saved.assets)], []
    shifts = [points * (0.1, 0, 0) for points, *_ in meshes]

    def write_all() -> None:
        made.append(new_armature("rig", rig, rest_shape, [bpy.context.scene.collection]))
        made.extend(write_mesh(arrays, made[0]) for arrays in meshes)
        hide_helpers(made[1])

    def move(first_mesh: int, with_bones: bool) -> None:
        if with_bones:
            move_bones(made[0], bone_layout_of(made[0]).transformed(wider))
        for obj, shift in zip(made[1 + first_mesh :], shifts[first_mesh:], strict=True):
            move_vertices(obj, shift)

    with transaction():
        return {
            "character": timed(write_all),
            "refit after reshaping": timed(lambda: move(1, with_bones=True)),
            "set_modifier": timed(lambda: move(0, with_bones=True)),
            "drag step": timed(lambda: move(0, with_bones=False)),
        }
