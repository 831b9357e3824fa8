import json

import bpy
import numpy as np
import pytest
from samples import LIBRARY, OLD_POSE, RELAXED, SIMPLE_RIG, SMILE, SURPRISE, TEETH, WAVE, bvh_text, one_bone_rig, write
from scenes import activate, distance, load, new_body, ops, points, rigged, values


def test_an_expression_replaces_the_last_and_keeps_the_pose():
    body, _ = rigged()
    load(ops.import_mhpose, SMILE)
    load(ops.import_bvh, RELAXED)
    smiling = points(body)
    load(ops.import_mhpose, SURPRISE)
    assert distance(points(body), smiling) > 5
    load(ops.import_mhpose, SMILE)
    assert distance(points(body), smiling) < 0.001


def test_an_expression_outlives_a_change_of_rig():
    body, _ = rigged()
    load(ops.import_mhpose, SURPRISE)
    load(ops.import_mhskel, SIMPLE_RIG)
    assert body.parent.pose.bones["jaw"].rotation_quaternion.angle > 0.1


def test_rolls_and_rotation_modes_do_not_matter():
    faces = []
    for odd in (False, True):
        body, rig = rigged()
        activate(rig)
        bpy.ops.object.mode_set(mode="EDIT")
        for i, bone in enumerate(rig.data.edit_bones if odd else ()):
            bone.roll += i
        bpy.ops.object.mode_set(mode="OBJECT")
        for i, bone in enumerate(rig.pose.bones if odd else ()):
            bone.rotation_mode = ("XYZ", "ZXY", "AXIS_ANGLE")[i % 3]
        rig.data.bones["jaw"].name = "renamed" if odd else "jaw"
        load(ops.import_mhpose, SURPRISE)
        load(ops.import_bvh, RELAXED)
        faces.append(points(body))
    assert distance(*faces) < 0.05


def test_strength_and_keyframes():
    _, rig = rigged()
    load(ops.import_mhpose, SURPRISE)
    full = rig.pose.bones["jaw"].rotation_quaternion.angle
    load(ops.import_mhpose, SURPRISE, SMILE, strength=0.5, insert_keyframes=True)
    angles = []
    for frame in (1, 11):
        bpy.context.scene.frame_set(frame)
        angles.append(rig.pose.bones["jaw"].rotation_quaternion.angle)
    assert angles == pytest.approx([full / 2, 0], abs=0.01)


def test_a_rig_without_a_face_says_what_to_do():
    rigged("mixamo")
    with pytest.raises(RuntimeError, match=r"smile.mhpose: Human Rig has no face bones.*bake"):
        load(ops.import_mhpose, SMILE)


def test_an_armature_alone_can_be_posed():
    body, rig = rigged()
    load(ops.import_bvh, RELAXED)
    posed = values(rig.pose.bones, "rotation_quaternion", 4)
    bpy.data.objects.remove(body)
    rig.pose.bones["head"].rotation_quaternion = (1, 0, 0, 0)
    activate(rig)
    assert load(ops.import_bvh, RELAXED) == []
    assert np.allclose(values(rig.pose.bones, "rotation_quaternion", 4), posed, atol=1e-5)


@pytest.mark.parametrize("name", ["game_engine", "mixamo", "cmu_mb", SIMPLE_RIG])
def test_other_rigs_follow_a_pose_closely_with_their_rest_untouched(name):
    reference, _ = rigged()
    load(ops.import_bvh, WAVE)
    body = new_body()
    ops.add_rig(rig=name) if isinstance(name, str) else load(ops.import_mhskel, name)
    rest = values(body.parent.data.bones, "matrix_local", 16)
    load(ops.import_bvh, WAVE)
    bpy.context.scene.frame_set(13)
    assert np.linalg.norm(points(body) - points(reference), axis=1)[:13380].mean() < 0.005
    assert np.array_equal(values(body.parent.data.bones, "matrix_local", 16), rest)


def test_retargeting_makes_no_face():
    _, rig = load(ops.import_mhskel, SIMPLE_RIG)
    load(ops.import_bvh, RELAXED)
    assert all(rig.pose.bones[bone.name].matrix_basis.is_identity for bone in rig.data.collections["Face"].bones)


def test_a_motion_keeps_its_speed_and_leaves_the_face_free():
    _, rig = rigged()
    load(ops.import_bvh, WAVE)
    load(ops.import_mhpose, SURPRISE)
    bpy.context.scene.frame_set(13)
    assert tuple(rig.animation_data.action.frame_range) == (1, 25)  # one second
    assert rig.pose.bones["root"].location.length > 0.01 and rig.pose.bones["jaw"].rotation_quaternion.angle > 0.1


def test_a_motion_for_the_rigs_own_awkward_names(tmp_path):
    name = 'a"]\\b'
    new_body()
    (rig,) = load(ops.import_mhskel, one_bone_rig(tmp_path / "a.mhskel", {name: {}}))
    load(
        ops.import_bvh,
        write(tmp_path / "a.bvh", bvh_text([(name, "0 1 0")], "0 0 0 0 0 0", "0 0 0 60 0 0", frame_time=1)),
    )
    bpy.context.scene.frame_set(13)
    assert np.degrees(rig.pose.bones[0].rotation_quaternion.normalized().angle) == pytest.approx(30, abs=0.1)


def test_an_old_pose(tmp_path):
    pose = rigged()[1].pose.bones
    load(ops.import_mhp, write(tmp_path / "a.mhp", OLD_POSE))
    angles = [pose[name].rotation_quaternion.angle for name in ("root", "lowerarm01.L", "upperleg01.R")]
    assert np.degrees(angles) == pytest.approx([90, 45, 30], abs=0.1)
    assert pose["foot.R"].head.x > 0.2  # the leg swings forwards, and the figure faces +X


def test_the_mixer_shows_changes_and_saves_an_expression(tmp_path):
    body, _ = rigged()
    load(ops.import_mhpose, SMILE)
    smiling = points(body)
    assert body.mh_face.MouthLeftPullUp == pytest.approx(0.9)
    body.mh_face.JawDrop, body.mh_face.LeftBrowDown = 0.5, 1
    mixed = points(body)
    ops.export_mhpose(filepath=str(tmp_path / "mine.mhpose"))
    ops.reset_expression()
    assert distance(mixed, smiling) > 5 and body.mh_face.JawDrop == 0
    load(ops.import_mhpose, tmp_path / "mine.mhpose")
    assert distance(points(body), mixed) < 0.001


def test_the_mixer_keeps_the_units_that_an_import_found(tmp_path, stand_ins):
    frames = bvh_text([("root", "0 1 0"), ("jaw", "0 1 0")], "0 0 0 0 0 0 50 0 0")
    write(tmp_path / "poseunits/face-poseunits.bvh", frames)
    write(tmp_path / "poseunits/face-poseunits.json", {"framemapping": ["JawDrop"]})
    body, rig = rigged()
    load(ops.import_mhpose, write(tmp_path / "expressions/a.mhpose", {"unit_poses": {"JawDrop": 1}}))
    body.mh_face.JawDrop = 0.5
    assert np.degrees(rig.pose.bones["jaw"].rotation_quaternion.angle) == pytest.approx(25)


def test_baking_spares_the_users_keys_and_can_be_keyed():
    body, _ = rigged("mixamo")
    body.shape_key_add(name="Basis")
    own = body.shape_key_add(name="JawDrop")
    with pytest.raises(RuntimeError, match="of its own named JawDrop"):
        ops.bake_face_units()
    own.name = "mine"
    ops.bake_face_units()
    load(ops.import_mhpose, SMILE, SURPRISE, insert_keyframes=True)
    bpy.context.scene.frame_set(6)
    assert body.mh_face.JawDrop == pytest.approx(0.25)


def test_the_mixer_mirrors_and_keys(tmp_path):
    body, rig = rigged()
    body.mh_face.LeftEyeturnLeft = 1
    ops.mirror_expression()
    bpy.context.window_manager.mh_symmetric_face = True
    body.mh_face.LeftCheekUp = 0.5
    bpy.context.window_manager.mh_symmetric_face = False
    ops.export_mhpose(filepath=str(tmp_path / "a.mhpose"))
    units = json.loads((tmp_path / "a.mhpose").read_text())["unit_poses"]
    assert units == {"RightEyeturnRight": 1, "LeftCheekUp": 0.5, "RightCheekUp": 0.5}
    ops.key_expression()
    ops.reset_expression()
    bpy.context.scene.frame_set(2)
    assert rig.pose.bones["eye.R"].rotation_quaternion.angle > 0.2


@pytest.mark.parametrize("name", ["default", "game_engine"])
@pytest.mark.parametrize("dressed_first", [True, False])
def test_baked_shapes_match_the_bones(tmp_path, name, dressed_first):
    jaw = write(tmp_path / "jaw.mhpose", {"unit_poses": {"JawDrop": 1}})
    on_bones = [rigged()[0], *load(ops.import_mhclo, TEETH)]
    load(ops.import_mhpose, jaw)
    body, _ = rigged(name)
    worn = load(ops.import_mhclo, TEETH) if dressed_first else []
    ops.bake_face_units()
    ops.bake_face_units()
    load(ops.import_mhpose, jaw)
    worn = worn or load(ops.import_mhclo, TEETH)
    assert len(body.data.shape_keys.key_blocks) == 60 and body.mh_face.JawDrop == 1
    assert max(distance(points(a), points(b)) for a, b in zip(on_bones, [body, *worn], strict=True)) < 0.05


def test_a_folder_becomes_pose_assets(examples, said):
    _, rig = rigged()
    write(examples / "poses/broken.bvh", "?")
    write(examples / "poses/wave.thumb", (LIBRARY / "eyes/eyes/iris.png").read_bytes())
    ops.make_pose_assets(directory=str(examples))
    assert sorted(bpy.data.actions.keys()) == ["Doubt", "Grin", "Relaxed", "Smile", "Surprise", "wave"]
    assert all(
        action.asset_data and np.ptp(action.preview.image_pixels_float[:][::4]) > 0.2 for action in bpy.data.actions
    )
    assert bpy.data.actions["Smile"].asset_data.tags.keys() == ["Expression", "Example", "Happy"]
    assert any("broken.bvh" in text for text in said["WARNING"]) and len(bpy.data.scenes) == 1
    assert rig.pose.bones["jaw"].rotation_quaternion.angle == 0
    rig.pose.apply_pose_from_action(bpy.data.actions["Surprise"], evaluation_time=1)
    assert rig.pose.bones["jaw"].rotation_quaternion.angle > 0.1


def test_the_action_before_a_motion_survives_saving(tmp_path):
    _, rig = rigged()
    rig.pose.bones["head"].keyframe_insert("rotation_quaternion")
    rig.animation_data.action.name = "Mine"
    load(ops.import_bvh, WAVE)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert sorted(bpy.data.actions.keys()) == ["Mine", "wave"]


def test_a_long_motion_keeps_its_speed_at_29_97_frames_a_second(tmp_path):
    _, rig = rigged()
    bpy.context.scene.render.fps, bpy.context.scene.render.fps_base = 30, 1.001
    frames = [f"0 0 0 0 {angle} 0" for angle in (0, 10, 20)]
    load(ops.import_bvh, write(tmp_path / "a.bvh", bvh_text([("root", "0 1 0")], *frames, frame_time=0.75)))
    assert rig.animation_data.action.frame_range[1] == pytest.approx(1 + 1.5 * 29.97, abs=1e-3)


def test_a_pose_in_unknown_bone_axes_is_refused(tmp_path):
    pose = {"skeleton_type": "mixamo_unity", "bone_rotations": {"mixamorig:LeftArm": [0, 0, 0.7]}}
    with pytest.raises(RuntimeError, match="mixamo_unity"):
        ops.import_bvh(filepath=str(write(tmp_path / "a.json", pose)))
