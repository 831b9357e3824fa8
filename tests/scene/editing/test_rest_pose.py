import bpy
import numpy as np
import pytest
from samples import RELAXED, SHIRT, SURPRISE, TEETH, WAVE, write
from scenes import (
    activate,
    all_points,
    apply_pose_as_rest,
    distance,
    editing,
    load,
    mean_distance,
    ops,
    points,
    reshape,
    rigged,
    robin,
    values,
)

from mh_importer.core.model import bundled


def by_operator(rig):
    load(ops.import_bvh, RELAXED)
    ops.set_rest_pose(pose="CURRENT")


def by_blender(rig):
    load(ops.import_bvh, RELAXED)
    apply_pose_as_rest(rig)


def to_t(rig):
    ops.set_rest_pose(pose="T")


WAYS = pytest.mark.parametrize("change", [to_t, by_operator, by_blender])


def joints(rig):
    bpy.context.view_layer.update()
    return values(rig.pose.bones, "head")


def taller(tmp_path):
    rows = (
        f"{index} {0.1 * x} {0.15 * (y + 8)} 0\n" for index, (x, y, _) in enumerate(bundled.base_mesh().points[:-8])
    )
    return write(tmp_path / "taller.target", "".join(rows))


@pytest.mark.parametrize(
    ("name", "arm"),
    [
        ("default", ("upperarm01.L", "lowerarm01.L", "wrist.L")),
        ("game_engine", ("upperarm_r", "lowerarm_r", "hand_r")),
        ("mixamo", ("mixamorig:LeftArm", "mixamorig:LeftForeArm", "mixamorig:LeftHand")),
        ("cmu_mb", ("LeftArm", "LeftForeArm", "LeftHand")),
    ],
)
@pytest.mark.parametrize("rigged_first", [True, False])
def test_a_t_pose_has_level_arms_and_feet_on_the_ground(name, arm, rigged_first):
    body, rig = rigged(name if rigged_first else "default")
    ops.set_rest_pose(pose="T")
    ops.add_rig(rig=name)
    heads = np.array([rig.data.bones[bone].head_local for bone in arm])
    assert np.ptp(heads[:, 1:], axis=0).max() < 1e-4 and all(
        np.allclose(bone.matrix_basis, np.eye(4), atol=1e-4) for bone in rig.pose.bones
    )
    skin = points(body)[:13380]
    assert abs(skin[:, 2].min()) < 0.003 and np.ptp(skin[:, 0]) > 1.55


@WAYS
def test_it_can_be_taken_back(change):
    body, rig, parts = robin()
    meshes, bones = [body, parts["shirt"], parts["socks"]], values(rig.data.bones, "matrix_local", 16)
    before = all_points(*meshes)
    change(rig)
    assert distance(all_points(*meshes), before) > 100
    ops.set_rest_pose(pose="MAKEHUMAN")
    assert distance(all_points(*meshes), before) < 0.02
    assert np.allclose(values(rig.data.bones, "matrix_local", 16), bones, atol=2e-3)


@WAYS
def test_poses_and_expressions_land_where_they_should(change):
    results = []
    for turn in (lambda _: None, change):
        body, rig, parts = robin()
        turn(rig)
        before = all_points(body, parts["shirt"])
        ops.refit()
        assert distance(all_points(body, parts["shirt"]), before) < 0.02
        load(ops.import_bvh, WAVE)
        load(ops.import_mhpose, SURPRISE)
        bpy.context.scene.frame_set(13)
        results.append((joints(rig), points(body)))
    assert distance(results[0][0], results[1][0]) < 0.1 and mean_distance(results[0][1], results[1][1]) < 1


@WAYS
def test_clothes_and_face_shapes_are_the_same_before_and_after(tmp_path, change):
    results = []
    for dressed_first in (True, False):
        body, rig = rigged()
        worn = load(ops.import_mhclo, SHIRT, TEETH) if dressed_first else []
        change(rig)
        worn = worn or load(ops.import_mhclo, SHIRT, TEETH)
        load(ops.import_mhpose, write(tmp_path / "jaw.mhpose", {"unit_poses": {"JawDrop": 1}}))
        on_bones = all_points(body, *worn)
        ops.bake_face_units()
        assert distance(all_points(body, *worn), on_bones) < 1
        results.append(on_bones)
    assert distance(*results) < 0.2


def test_a_target_gives_the_same_body_in_any_rest_pose(tmp_path):
    results = []
    for order in ("rt", "tr"):
        body, rig, parts = robin()
        for step in order:
            by_operator(rig) if step == "r" else load(ops.import_target, taller(tmp_path), value=1)
            ops.refit()
        turned = all_points(body, parts["shirt"]), joints(rig)
        ops.set_rest_pose(pose="MAKEHUMAN")
        results.append((*turned, all_points(body, parts["shirt"])))
    errors = list(map(distance, *results))
    assert max(errors) < 0.2, errors


def test_pose_animation_and_shape_keys_stay():
    body, rig, _ = robin()
    ops.bake_face_units()
    reshape(body)
    ops.refit()
    load(ops.import_bvh, WAVE)
    load(ops.import_mhpose, SURPRISE)
    bpy.context.scene.frame_set(13)
    before = points(body), joints(rig)
    ops.set_rest_pose(pose="T")
    bpy.context.scene.frame_set(13)
    assert mean_distance(points(body), before[0]) < 1 and distance(joints(rig), before[1]) < 0.1
    assert bpy.data.actions["wave"].use_fake_user and body.mh_face.JawDrop == 0.5


def test_the_current_pose_looks_the_same_as_a_rest_pose():
    body, rig, parts = robin()
    ops.set_rest_pose(pose="T")
    load(ops.import_bvh, RELAXED)
    before = all_points(body, parts["shirt"])
    ops.set_rest_pose(pose="CURRENT")
    assert distance(all_points(body, parts["shirt"]), before) < 0.05
    assert all(bone.matrix_basis.is_identity for bone in rig.pose.bones)


def test_a_new_rig_for_a_deleted_one_takes_the_bodys_rest_pose():
    body, rig, parts = robin()
    by_operator(rig)
    before, bones = all_points(body, parts["shirt"]), joints(rig)
    bpy.data.objects.remove(rig)
    ops.add_rig()
    assert distance(all_points(body, parts["shirt"]), before) < 0.1 and distance(joints(body.parent), bones) < 0.1


def test_a_pose_applied_to_the_bones_alone_is_named(said):
    _, rig = rigged()
    load(ops.import_bvh, RELAXED)
    activate(rig)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply()
    load(ops.import_bvh, RELAXED)
    assert any("its meshes have not" in text for text in said["WARNING"])


def test_a_pose_that_was_applied_before_any_record_is_noticed():
    body, rig, parts = robin()
    load(ops.import_bvh, RELAXED)
    rig.pose.bones["upperarm01.L"].rotation_quaternion = (0.92, 0.39, 0, 0)
    apply_pose_as_rest(rig)
    del rig.data["mh_importer_fit"]
    before = all_points(body, parts["shirt"])
    ops.refit()
    assert distance(all_points(body, parts["shirt"]), before) < 0.1
    load(ops.import_bvh, RELAXED)
    wrist = rig.pose.bones["wrist.L"].head.copy()
    assert (robin(at_rest=False)[1].pose.bones["wrist.L"].head - wrist).length < 0.06


def test_taking_back_a_pose_with_turned_feet():
    body, _ = rigged()
    before = points(body)
    load(ops.import_bvh, bundled.FOLDER / "poses/sit01.bvh")
    for pose in ("CURRENT", "MAKEHUMAN"):
        ops.set_rest_pose(pose=pose)
    assert distance(points(body), before) < 0.05


def test_keyed_controls_and_scales_go_on_meaning_the_same():
    _, rig = rigged()
    with editing(rig) as bones:
        control = bones.new("control")
        control.head, control.tail, control.use_deform = (0.4, 0, 1), (0.4, 0, 1.1), False
    control, head = rig.pose.bones["control"], rig.pose.bones["head"]
    for frame, control.location.x, head.scale.y in ((1, 0.1, 1.2), (9, 0.3, 1.4)):
        control.keyframe_insert("location", frame=frame)
        head.keyframe_insert("scale", frame=frame)
    bpy.context.scene.frame_set(9)
    before = values(rig.pose.bones, "tail")
    ops.set_rest_pose(pose="CURRENT")
    bpy.context.scene.frame_set(9)
    assert distance(values(rig.pose.bones, "tail"), before) < 0.01
