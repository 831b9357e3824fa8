import bpy
import numpy as np
import pytest
from samples import RELAXED, ROBIN, SHIRT, SIMPLE_RIG, TEETH, write
from scenes import (
    activate,
    all_points,
    distance,
    editing,
    foreign_body,
    load,
    new_body,
    new_object,
    ops,
    points,
    reshape,
    rigged,
    robin,
    select,
    values,
    weights,
)

from mh_importer.core.model import bundled


def dress():
    (rig,), (shirt,) = load(ops.import_mhskel, SIMPLE_RIG), load(ops.import_mhclo, SHIRT)
    return rig, shirt


@pytest.mark.parametrize("make", [new_body, foreign_body])
def test_a_refit_equals_a_fresh_import_and_needs_only_the_blend(tmp_path, examples, make):
    reshape(make())
    rig, shirt = dress()
    wanted = values(rig.data.bones, "matrix_local", 16), points(shirt)
    body = make()
    (rig,) = load(ops.import_mhskel, examples / "rigs/simple.mhskel")
    (shirt,) = load(ops.import_mhclo, examples / "clothes/shirt/shirt.mhclo")
    body.name, rig.name, shirt.name, rig.data.bones["chest"].name = "b", "r", "s", "torso"
    examples.rename(tmp_path / "gone")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    body, rig, shirt = (bpy.data.objects[name] for name in "brs")
    reshape(activate(body))
    rig.hide_set(True)
    ops.refit()
    assert np.allclose(values(rig.data.bones, "matrix_local", 16), wanted[0], atol=1e-3)
    assert distance(points(shirt), wanted[1]) < 0.01 and rig.hide_get()


def test_a_refit_keeps_pose_weights_and_edits():
    body, rig = rigged()
    edited, plain = load(ops.import_mhclo, SHIRT, SHIRT)
    load(ops.import_bvh, RELAXED)
    edited.vertex_groups["spine01"].add([5], 0.123, "REPLACE")
    edited.data.vertices[9].co.x += 0.05
    pose, painted = values(rig.pose.bones, "matrix_basis", 16), weights(edited)["spine01"]
    reshape(body)
    ops.refit()
    difference = values(edited.data.vertices, "co") - values(plain.data.vertices, "co")
    assert np.allclose(difference[9], (0.05, 0, 0), atol=1e-6) and np.abs(np.delete(difference, 9, 0)).max() < 1e-6
    assert np.array_equal(values(rig.pose.bones, "matrix_basis", 16), pose)
    assert np.array_equal(weights(edited)["spine01"], painted)


def test_added_and_deleted_vertices_follow():
    body = new_body()
    edited, plain = load(ops.import_mhclo, SHIRT, SHIRT)
    import bmesh  # which only bpy makes importable

    mesh = bmesh.new()
    mesh.from_mesh(edited.data)
    bmesh.ops.delete(mesh, geom=mesh.verts[:10])
    bmesh.ops.subdivide_edges(mesh, edges=mesh.edges[:200], cuts=1)
    mesh.to_mesh(edited.data)
    reshape(body)
    ops.refit()
    assert np.linalg.norm(points(edited)[:, None] - points(plain), axis=2).min(axis=1).max() < 0.04


def test_applying_transforms_is_no_edit():
    body = new_body()
    rig, shirt = dress()
    rig.scale, rig.rotation_euler = (2, 2, 2), (0.3, 0, 1)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.transform_apply()
    before = points(shirt), values(rig.data.bones, "head_local")
    activate(body)
    ops.refit()
    assert (
        distance(points(shirt), before[0]) < 0.05 and distance(values(rig.data.bones, "head_local"), before[1]) < 0.05
    )


def test_a_duplicate_and_an_appended_character_refit_on_their_own(tmp_path):
    load(ops.import_mhm, ROBIN)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend/Collection"), filename="Robin")
    original = points(bpy.data.objects["shirt"])
    for suffix in (".001", ".002"):
        reshape(activate(bpy.data.objects[f"Robin{suffix}"]))
        ops.refit()
        assert distance(points(bpy.data.objects[f"shirt{suffix}"]), original) > 20
    assert distance(points(bpy.data.objects["shirt"]), original) == 0


def test_a_rig_that_mpfb_made_is_known_by_its_bones():
    body, rig = rigged("game_engine")
    del rig.data["mh_importer"], rig.data["mh_importer_fit"]
    height = rig.data.bones["head"].head_local.z
    reshape(body)
    ops.refit()
    assert rig.data.bones["head"].head_local.z == pytest.approx(0.9 * height)


@pytest.mark.parametrize("dressed_first", [True, False])
def test_assets_follow_a_target_once_only(tmp_path, dressed_first):
    rows = "".join(f"{vertex} 0 -0.1 0\n" for vertex in bundled.base_mesh().groups["helper-lower-teeth"])
    body, _ = rigged()
    worn = load(ops.import_mhclo, SHIRT, TEETH) if dressed_first else []
    load(ops.import_target, write(tmp_path / 'a"h.target', rows), write(tmp_path / "empty.target", "# none\n"))
    shirt, teeth = worn or load(ops.import_mhclo, SHIRT, TEETH)
    closed, key = points(teeth), body.data.shape_keys.key_blocks['a"h']
    key.name, key.value = "renamed", 0.5
    assert (points(teeth) - closed)[:, 2].min() == pytest.approx(-0.005, abs=1e-6) and not shirt.data.shape_keys
    opened = points(teeth)
    ops.refit()
    assert distance(points(teeth), opened) < 0.001
    assert [curve.driver.type for curve in teeth.data.shape_keys.animation_data.drivers] == ["AVERAGE"]


def test_a_refit_keeps_the_face_shapes_of_assets():
    body, _ = rigged()
    (teeth,) = load(ops.import_mhclo, TEETH)
    ops.bake_face_units()

    def jaw_drop():
        keys = teeth.data.shape_keys.key_blocks
        return values(keys["JawDrop"].points, "co") - values(keys[0].points, "co")

    before, place = jaw_drop(), points(teeth)
    reshape(body, (1, 1, 1.02))
    ops.refit()
    assert distance(points(teeth), place) > 20 and distance(jaw_drop(), before) < 1


def test_a_shared_mesh_is_parted_before_it_changes():
    body = new_body()
    twin = new_object("twin", body.data)
    ops.add_rig()
    assert twin.data != body.data and "head" in twin.vertex_groups and "head" not in body.vertex_groups


def test_x_mirror_does_not_copy_one_side_to_the_other():
    body, rig = rigged()
    rig.data.use_mirror_x = True
    before = {side: rig.data.bones[f"wrist.{side}"].head_local.x for side in "LR"}
    for vertex in body.data.vertices[:-8]:
        vertex.co.x *= 1.2 if vertex.co.x > 0 else 1
    ops.refit()
    after = [rig.data.bones[f"wrist.{side}"].head_local.x / before[side] for side in "LR"]
    assert after == pytest.approx([1.2, 1], abs=1e-4) and rig.data.use_mirror_x


def test_an_overridden_mesh_is_not_changed(tmp_path):
    body = new_body()
    bpy.data.libraries.write(str(tmp_path / "a.blend"), {body})
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend"), link=True) as (_, wanted):
        wanted.meshes = ["Human"]
    new_object("local", wanted.meshes[0].override_create())
    with pytest.raises(RuntimeError, match="linked from another file"):
        ops.add_rig()


def mirror(rig, parts):
    rig.scale.x = -1
    select(rig, *rig.children)
    bpy.ops.object.transform_apply()


def stretch(rig, parts):
    rig.scale, rig.rotation_euler = (1, 1.2, 0.9), (0, 0, 1)
    select(rig, *rig.children)
    bpy.ops.object.transform_apply()


def disable(rig, parts):
    parts["shirt"].hide_viewport = True
    bpy.context.view_layer.update()
    rig.location.x = 2


def exclude(rig, parts):
    away = bpy.data.collections.new("away")
    bpy.context.scene.collection.children.link(away)
    for obj in (rig, parts["shirt"]):
        obj.users_collection[0].objects.unlink(obj)
        away.objects.link(obj)
    bpy.context.view_layer.layer_collection.children["away"].exclude = True
    rig.location.x = 2


def edit_bones(rig, parts):
    with editing(rig) as bones:
        bones["lowerleg01.L"].head.y -= 0.02
        bones["upperarm01.L"].roll += 0.5
        bones.new("mine").tail = (0, 0, 1)


def move_shirt(rig, parts):
    parts["shirt"].location.z += 0.03


def forget_skeleton(rig, parts):
    edit_bones(rig, parts)
    del rig.data["mh_importer"], rig.data["mh_importer_fit"]


@pytest.mark.parametrize("work", [mirror, stretch, disable, exclude, edit_bones, move_shirt, forget_skeleton])
def test_a_refit_moves_by_the_difference(work):
    body, rig, parts = robin()
    work(rig, parts)

    def state():
        return np.concatenate([values(parts["shirt"].data.vertices, "co"), values(rig.data.bones, "head_local")])

    before, rolls = state(), values(rig.data.bones, "matrix_local", 16)
    activate(body)
    ops.refit()
    assert distance(state(), before) < 0.01 and np.array_equal(values(rig.data.bones, "matrix_local", 16), rolls)
    reshape(body, (1, 1, 1.1))
    ops.refit()
    assert np.median(state()[:, 2] - 1.1 * before[:, 2]) == pytest.approx(0, abs=0.002)
    body.data.shape_keys.key_blocks["Reshaped"].value = 0
    ops.refit()
    assert distance(state(), before) < 1 and np.allclose(values(rig.data.bones, "matrix_local", 16), rolls, atol=5e-3)


def test_rig_and_clothes_come_to_a_body_that_was_moved_alone():
    body, rig, parts = robin()
    before = points(parts["shirt"]), values(rig.data.bones, "head_local")
    body.scale = (2, 2, 2)
    ops.refit()
    assert distance(points(parts["shirt"]), 2 * before[0]) < 0.01
    assert distance(values(rig.data.bones, "head_local"), 2 * before[1]) < 0.01


def test_face_shapes_follow_the_body_and_keep_their_sculpting():
    body, _, parts = robin()
    ops.bake_face_units()
    body.data.shape_keys.key_blocks["JawDrop"].points[9000].co.x += 0.01
    reshape(body, (1.3, 1.3, 1.1))
    ops.refit()
    body.mh_face.JawDrop = 1
    refitted = all_points(body, parts["teeth"])
    ops.bake_face_units()
    errors = np.linalg.norm(all_points(body, parts["teeth"]) - refitted, axis=1)
    assert errors[9000] == pytest.approx(0.01, abs=1e-5) and np.delete(errors, 9000).max() < 5e-5
