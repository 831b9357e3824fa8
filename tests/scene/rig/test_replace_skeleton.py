import bpy
import numpy as np
import pytest
from samples import RELAXED, WAVE
from scenes import (
    activate,
    all_points,
    bone_totals,
    distance,
    editing,
    face_count,
    load,
    mean_distance,
    new_object,
    ops,
    points,
    rigged,
    robin,
    weights,
)

from mh_importer.scene.blender import compat


def test_the_object_stays_with_all_that_the_user_hung_on_it(said):
    body, rig, _ = robin()
    with editing(rig) as bones:
        tail, master = bones.new("tail"), bones.new("master")
        tail.head, tail.tail, tail.parent = (0, 0.1, 0.9), (0, 0.4, 0.8), bones["spine05"]
        master.tail, master.use_deform, bones["root"].parent = (0, 1, 0), False, master
    body.vertex_groups.new(name="tail").add(range(50), 1, "REPLACE")
    ik = rig.pose.bones["lowerarm02.L"].constraints.new("IK")
    ik.target, ik.subtarget, ik.chain_count, ik.influence = rig, "tail", 4, 0
    rig["mine"], rig.data["mine"], rig.pose.bones["wrist.L"]["grip"] = 1, 2, 3
    rig.pose.bones["wrist.L"].rotation_mode = "XYZ"
    camera = new_object("camera", None)
    aim = camera.constraints.new("TRACK_TO")
    aim.target, aim.subtarget = rig, "eye.L"
    target = camera.driver_add("location", 0).driver.variables.new().targets[0]
    target.id, target.data_path = rig, 'pose.bones["wrist.L"]["grip"]'
    activate(body)
    ops.add_rig(rig="game_engine")
    bones, (ik,) = rig.pose.bones, rig.pose.bones["lowerarm_l"].constraints
    assert body.parent == rig and (rig["mine"], rig.data["mine"], bones["hand_l"]["grip"]) == (1, 2, 3)
    assert (bones["tail"].parent.name, bones["Root"].parent.name, bones["hand_l"].rotation_mode) == (
        "pelvis",
        "master",
        "XYZ",
    )
    assert (ik.target, ik.subtarget, ik.chain_count, aim.subtarget) == (rig, "tail", 2, "head")
    assert target.data_path == 'pose.bones["hand_l"]["grip"]' and weights(body)["tail"][:50].min() == 1
    assert (len(bones), len(bpy.data.armatures), len(bpy.data.objects), said["WARNING"]) == (55, 1, 10, [])


@pytest.mark.parametrize("name", ["default", "game_engine", "mixamo", "cmu_mb"])
def test_pose_and_motion_carry_over(name):
    body, rig = rigged()
    load(ops.import_bvh, RELAXED)
    posed = points(body)
    ops.add_rig(rig=name)
    assert mean_distance(points(body), posed) < 5
    load(ops.import_bvh, WAVE)
    bpy.context.scene.frame_set(13)
    moving, action = points(body), rig.animation_data.action
    ops.add_rig(rig="default")
    bpy.context.scene.frame_set(13)
    assert mean_distance(points(body), moving) < 5
    assert rig.animation_data.action == action if name == "default" else action.use_fake_user


def test_a_nod_in_the_nla_stays_a_nod():
    _, rig = rigged()
    head = rig.pose.bones["head"]
    head.rotation_mode = "XYZ"
    for frame, angle in ((1, 0), (20, 0.5)):
        head.rotation_euler.x, rig.location.x = angle, angle
        head.keyframe_insert("rotation_euler", frame=frame)
        rig.keyframe_insert("location", frame=frame)
    strip = rig.animation_data.nla_tracks.new().strips.new("nod", 11, rig.animation_data.action)
    rig.animation_data.action = None
    ops.add_rig(rig="mixamo")
    bpy.context.scene.frame_set(30)
    assert rig.pose.bones["mixamorig:Head"].matrix_basis.to_quaternion().angle == pytest.approx(0.5, abs=0.001)
    paths = {curve.data_path for curve in compat.curves_of(*compat.action_in_use(strip))}
    assert paths == {"location", 'pose.bones["mixamorig:Head"].rotation_euler'} and rig.location.x == 0.5


def test_painted_weights_go_to_the_bone_that_takes_over():
    body, _ = rigged()
    for group in body.vertex_groups:
        group.remove([7])
    body.vertex_groups["wrist.L"].add([7], 1, "REPLACE")
    for name, bone in (("game_engine", "hand_l"), ("mixamo", "mixamorig:LeftHand")):
        ops.add_rig(rig=name)
        assert {group: row[7] for group, row in weights(body).items() if row[7]} == {bone: 1}


def test_what_cannot_be_kept_is_named(said):
    _, rig = rigged()
    with editing(rig) as bones:
        bones["lowerleg01.L"].head.y -= 0.02
    rig.pose.bones["wrist.L"].keyframe_insert("location")
    ops.add_rig(rig="game_engine")
    assert all(any(word in text for text in said["WARNING"]) for word in ("lowerleg01.L", "locations of wrist.L"))


def keyed_jaw():
    body, _, parts = robin()
    ops.key_expression()
    bpy.context.scene.frame_set(10)
    body.mh_face.JawDrop, body.mh_face.LeftBrowDown = 1, 0.5
    ops.key_expression()
    return [body, parts["teeth"]]


@pytest.mark.parametrize("convert", [lambda: ops.bake_face_units(), lambda: ops.add_rig(rig="game_engine")])
def test_a_keyed_face_becomes_keyed_shape_keys(convert):
    meshes = keyed_jaw()

    def frames():
        return np.concatenate([bpy.context.scene.frame_set(frame) or all_points(*meshes) for frame in (1, 5, 10)])

    before = frames()
    convert()
    assert distance(frames(), before) < 2 and meshes[0].mh_face.JawDrop == pytest.approx(1, abs=0.02)


def test_a_new_rig_picks_up_the_clothes_of_a_deleted_one():
    other = robin()[2]["shirt"]
    body, rig, parts = robin()
    faces = face_count(body)
    activate(rig)
    bpy.ops.object.delete()
    assert face_count(activate(body)) == faces
    ops.add_rig(rig="game_engine")
    assert parts["shirt"].find_armature() == body.parent != other.find_armature()
    assert "spine01" not in parts["shirt"].vertex_groups and np.allclose(
        bone_totals(parts["shirt"], body.parent), 1, atol=1e-3
    )


def test_drivers_and_groups_go_to_the_heirs():
    body, rig = rigged()
    rig.pose.bones["upperarm01.L"].driver_add("scale", 0)
    smooth = body.modifiers.new("smooth", "SMOOTH")
    smooth.vertex_group = "upperarm02.L"
    ops.add_rig(rig="game_engine")
    assert [curve.data_path for curve in rig.animation_data.drivers] == ['pose.bones["upperarm_l"].scale']
    assert smooth.vertex_group == "upperarm_l"


@pytest.mark.parametrize("change", [lambda: ops.add_rig(rig="mixamo"), lambda: ops.set_rest_pose(pose="T")])
@pytest.mark.parametrize(("angle", "interpolation"), [(2 * np.pi, "LINEAR"), (0.5, "BOUNCE")])
def test_what_happens_between_keys_is_kept(change, angle, interpolation):
    body, rig = rigged()
    arm = rig.pose.bones["upperarm01.L"]
    arm.rotation_mode = "XYZ"
    for frame, arm.rotation_euler.x in ((1, 0), (25, angle)):
        arm.keyframe_insert("rotation_euler", frame=frame)
    for curve in compat.curves_of(*compat.action_in_use(rig.animation_data)):
        curve.keyframe_points[0].interpolation = interpolation

    def fingertips():
        return np.array([bpy.context.scene.frame_set(frame) or points(body)[tip] for frame in (1, 7, 13, 25)])

    tip = points(body)[:13380, 0].argmax()
    before = fingertips()
    change()
    assert distance(fingertips(), before) < 30


def test_an_action_that_is_not_played_is_named(said):
    _, rig = rigged()
    rig.pose.bones["wrist.L"].keyframe_insert("rotation_quaternion")
    rig.animation_data.action.name, rig.animation_data.action.use_fake_user = "Spare", True
    rig.animation_data.action = None
    ops.add_rig(rig="game_engine")
    assert "Spare" in said["WARNING"][0]
