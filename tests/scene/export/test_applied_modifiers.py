import bpy
import numpy as np
import pytest
from mathutils import Quaternion
from samples import RELAXED
from scenes import activate, distance, load, nearest_gap, new_object, ops, rigged, shown_points, snapshot, values

IMPORTERS = {
    "glb": lambda path: bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True),
    "fbx": lambda path: bpy.ops.import_scene.fbx(filepath=path),
    "usdc": lambda path: bpy.ops.wm.usd_import(filepath=path),
    "obj": lambda path: bpy.ops.wm.obj_import(filepath=path),
}


def worn_cuff(rig, *modifiers, rigid=False):
    """A band around the left wrist."""
    wrist = rig.data.bones["wrist.L"]
    bpy.ops.mesh.primitive_cylinder_add(
        vertices=8, radius=0.045, depth=0.04, end_fill_type="NOTHING", location=wrist.head_local
    )
    bpy.ops.object.transform_apply()
    cuff = bpy.context.object
    cuff.name = cuff.data.name = "cuff"
    for kind in modifiers:
        cuff.modifiers.new(kind.title(), kind)
    ops.wear_mesh(rigid=rigid)
    return activate(cuff)


def reimported(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    IMPORTERS[path.suffix[1:]](str(path))
    return next(obj for obj in bpy.data.objects if obj.type == "MESH" and obj.name.startswith("cuff"))


def gap(first, second):
    return max(nearest_gap(first, second), nearest_gap(second, first))


@pytest.mark.parametrize("suffix", IMPORTERS)
def test_mirror_and_solidify_are_exported_and_cloth_is_named(tmp_path, said, suffix):
    if suffix == "usdc" and not bpy.app.build_options.usd:
        pytest.skip("this Blender was built without USD")
    cuff = worn_cuff(rigged()[1], "MIRROR", "SOLIDIFY", "CLOTH")
    shown, before = shown_points(cuff), snapshot()
    ops.export_character(filepath=str(tmp_path / f"a.{suffix}"))
    assert snapshot() == before
    assert said["WARNING"] == ["The modifier Cloth of cuff is not part of the export."]
    assert len(shown) == 64 and gap(shown_points(reimported(tmp_path / f"a.{suffix}")), shown) < 0.1


def test_the_mirrored_half_has_its_own_bones_and_shape_keys(tmp_path):
    _, rig = rigged()
    cuff = worn_cuff(rig, "MIRROR")
    plane = new_object("plane", None)
    plane.location.x = 0.02
    plane.rotation_euler.z = 0.1
    cuff.modifiers["Mirror"].mirror_object = plane
    cuff.shape_key_add(name="Basis")
    key = cuff.shape_key_add(name="Wide")
    key.points.foreach_set("co", (values(key.points, "co") + np.float32((0.03, 0.01, 0))).ravel())
    key.value = 1
    arm = rig.pose.bones["upperarm01.R"]
    arm.keyframe_insert("rotation_quaternion")
    arm.rotation_quaternion = Quaternion((0.8, 0, 0))  # and not keyed
    activate(cuff)
    shown, before = shown_points(cuff), snapshot()
    ops.export_character(filepath=str(tmp_path / "a.obj"))
    assert snapshot() == before
    assert gap(shown_points(reimported(tmp_path / "a.obj")), shown) < 0.1


@pytest.mark.parametrize(("rigid", "rest_pose"), [(False, "MAKEHUMAN"), (True, "MAKEHUMAN"), (False, "T")])
def test_a_saved_asset_has_both_halves_each_on_its_side(tmp_path, said, rigid, rest_pose):
    _, rig = rigged()
    cuff = worn_cuff(rig, "MIRROR", "SOLIDIFY", rigid=rigid)
    ops.set_rest_pose(pose=rest_pose)
    activate(cuff)
    ops.export_mhclo(filepath=str(tmp_path / "saved.mhclo"))
    assert not any("modifier" in warning for warning in said["WARNING"])
    (saved,) = load(ops.import_mhclo, tmp_path / "saved.mhclo")
    assert distance(shown_points(saved), shown_points(cuff)) < 0.1
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    load(ops.import_bvh, RELAXED)
    right_half = shown_points(saved)[shown_points(saved)[:, 0] < 0]
    assert len(right_half) == 32
    assert np.linalg.norm(right_half.mean(axis=0) - rig.pose.bones["wrist.R"].head) < 0.03
