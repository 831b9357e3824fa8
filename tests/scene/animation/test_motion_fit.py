"""A motion writes only its own channels, and still fits after the body has changed."""

import bpy
import numpy as np
import pytest
from animators import curve, import_walk, key, move_sliders, skin_on
from mathutils import Vector
from samples import RELAXED, WAVE
from scenes import activate, curves_of, distance, editing, load, mean_distance, new_body, ops, points, rigged, select

HIPS = {"default": "root", "game_engine": "pelvis", "rigify": "DEF-spine"}


def hips_on(rig, name, frame):
    bpy.context.scene.frame_set(frame)
    return np.array(rig.matrix_world @ rig.pose.bones[HIPS[name]].head)


def knee_bends(rig, frames):
    bends = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        bones = rig.pose.bones
        bends += [bones[f"ORG-thigh.{side}"].vector.angle(bones[f"ORG-shin.{side}"].vector) for side in "LR"]
    return np.degrees(bends)


@pytest.mark.parametrize("name", HIPS)
def test_a_walk_fits_a_child_as_if_it_were_imported_again(name, tmp_path):
    body, rig = rigged(name)
    import_walk(tmp_path)
    adults = hips_on(rig, name, 45)
    move_sliders()
    refitted = hips_on(rig, name, 45), skin_on(body, 1, 20, 45)
    import_walk(tmp_path)
    assert np.linalg.norm(refitted[0] - hips_on(rig, name, 45)) < 0.02 < 0.3 < abs(adults[1] - refitted[0][1])
    assert mean_distance(refitted[1], skin_on(body, 1, 20, 45)) < 25


def test_ik_knees_bend_as_fk_knees_do_on_another_body(tmp_path):
    _, rig = rigged("rigify")
    import_walk(tmp_path)
    move_sliders()
    in_ik = knee_bends(rig, range(1, 45, 4))
    for side in "LR":
        rig.pose.bones[f"thigh_parent.{side}"]["IK_FK"] = 1.0
    rig.update_tag()
    assert np.abs(in_ik - knee_bends(rig, range(1, 45, 4))).max() < 2


def test_a_hand_keyed_crouch_scales_and_its_feet_stay_planted():
    _, rig = rigged("rigify")
    key(rig.pose.bones["torso"], "location", {1: (0, 0, -0.1), 10: (0, 0.1, -0.4)})
    key(rig.pose.bones["torso"], "rotation_quaternion", {1: (1, 0, 0, 0), 10: (0.95, 0.2, 0, 0.2)})
    key(rig.pose.bones["foot_ik.L"], "location", {1: (0, -0.2, 0), 10: (0, -0.2, 0)})
    curve(rig, "torso", "location", 2).keyframe_points[0].interpolation = "ELASTIC"
    adults = knee_bends(rig, [10])
    move_sliders()
    assert np.abs(knee_bends(rig, [10]) - adults).max() < 12
    first, second = curve(rig, "foot_ik.L", "location", 1).keyframe_points
    assert first.co.y == second.co.y > -0.15
    assert curve(rig, "torso", "location", 2).keyframe_points[0].interpolation == "ELASTIC"


def test_a_slider_there_and_back_leaves_the_motion_as_it_was(tmp_path):
    body, _ = rigged("rigify")
    import_walk(tmp_path)
    before = skin_on(body, 10, 40)
    for age in (0.1, 0.5):
        ops.set_modifier(name="macrodetails/Age", value=age)
    assert distance(skin_on(body, 10, 40), before) < 0.5


@pytest.mark.parametrize(("name", "bone"), [("default", "root"), ("game_engine", "Root")])
def test_a_person_who_was_placed_with_a_bone_stays_on_the_mark(name, bone):
    body, rig = rigged(name)
    root = rig.pose.bones[bone]
    root.location = root.bone.matrix_local.to_3x3().transposed() @ Vector((3, 0, 0))
    move_sliders()
    assert points(body)[:13380, 0].mean() == pytest.approx(3, abs=0.005)


def test_a_shared_action_is_copied_before_it_is_fitted(tmp_path):
    other, other_rig = rigged()
    import_walk(tmp_path)
    before = skin_on(other, 40)
    select(other, other_rig)
    bpy.ops.object.duplicate()
    bpy.context.object.parent.animation_data.action = other_rig.animation_data.action
    move_sliders()
    assert distance(skin_on(other, 40), before) < 1e-3


def test_a_slider_keeps_a_pose_that_is_not_keyed_yet(tmp_path):
    _, rig = rigged()
    import_walk(tmp_path)
    bpy.context.scene.frame_set(20)
    rig.pose.bones["head"].rotation_quaternion = (0.8, 0.6, 0, 0)
    move_sliders()
    bpy.context.view_layer.update()
    assert rig.pose.bones["head"].rotation_quaternion.x == pytest.approx(0.6)


@pytest.mark.parametrize("name", ["default", "rigify"])
def test_a_motion_leaves_the_face_the_path_and_the_users_bones_playing(name):
    _, rig = rigged(name)
    with editing(rig) as bones:
        tail = bones.new("tail")
        tail.tail, tail.parent = (0, 1, 1), bones[1]
    for bone in ("jaw", "tail"):
        key(rig.pose.bones[bone], "rotation_quaternion", {1: (1, 0, 0, 0), 10: (0.8, 0.6, 0, 0)})
    key(rig, "location", {1: (0, 0, 0), 10: (2, 0, 0)})
    first = rig.animation_data.action
    for _ in range(2):
        load(ops.import_bvh, WAVE)
    load(ops.import_bvh, RELAXED, insert_keyframes=True)
    for frame in (1, 10):
        bpy.context.scene.frame_set(frame)
    assert [rig.pose.bones[bone].rotation_quaternion.x for bone in ("jaw", "tail")] == pytest.approx([0.6, 0.6])
    assert rig.location.x == 2 and len(curve(rig, "tail", "rotation_quaternion", 1).keyframe_points) == 2
    assert rig.animation_data.nla_tracks[0].strips[0].action == first and len(curves_of(rig)) > 100


def test_a_pose_leaves_a_face_that_was_posed_by_hand():
    _, rig = rigged()
    rig.pose.bones["jaw"].rotation_quaternion = (0.8, 0.6, 0, 0)
    load(ops.import_bvh, RELAXED)
    assert rig.pose.bones["jaw"].rotation_quaternion.x == pytest.approx(0.6)


def test_a_pose_goes_on_every_selected_person():
    first, second, bystander = rigged()[0], new_body(), rigged()[0]
    before = [points(body) for body in (first, second, bystander)]
    select(first, second)
    load(ops.import_bvh, RELAXED)
    moved = [distance(points(body), old) > 50 for body, old in zip((first, second, bystander), before, strict=True)]
    assert moved == [True, True, False]


@pytest.mark.parametrize(("mode", "frames"), [("ADD_REPLACE_KEYS", [1, 5]), ("REPLACE_KEYS", [1])])
def test_a_pose_follows_auto_keying(mode, frames):
    body, rig = rigged()
    key(rig.pose.bones["upperarm01.L"], "rotation_quaternion", {1: (1, 0, 0, 0)})
    settings = bpy.context.scene.tool_settings
    settings.use_keyframe_insert_auto, settings.auto_keying_mode = True, mode
    activate(body)
    for frame in (5, 1):
        bpy.context.scene.frame_set(frame)
        load(ops.import_bvh, RELAXED)
    keys = curve(rig, "upperarm01.L", "rotation_quaternion").keyframe_points
    assert [point.co.x for point in keys] == frames and keys[0].co.y < 0.999


@pytest.mark.parametrize("name", ["default", "rigify"])
def test_a_keyed_lip_turns_the_same_way_on_a_baby(name):
    _, rig = rigged(name)

    def lip_axis():
        bpy.context.scene.frame_set(1)
        lip = rig.pose.bones["oris01"]
        return (lip.matrix @ lip.bone.matrix_local.inverted()).to_quaternion().axis

    key(rig.pose.bones["oris01"], "rotation_quaternion", {1: (0.98, 0.2, 0, 0)})
    adults = lip_axis()
    ops.set_modifier(name="macrodetails/Age", value=0)
    assert lip_axis().dot(adults) > 0.95


@pytest.mark.parametrize("name", ["default", "game_engine"])
def test_strips_that_meet_still_do_on_another_body(name, tmp_path):
    _, rig = rigged(name)
    import_walk(tmp_path)
    animation = rig.animation_data
    second = animation.action.copy()
    track = animation.nla_tracks.new()
    track.strips.new("first", 1, animation.action).action_frame_end = 24.9
    animation.action = second
    for each in curves_of(rig):
        while len(each.keyframe_points) > 1 and each.keyframe_points[0].co.x < 24.5:
            each.keyframe_points.remove(each.keyframe_points[0], fast=True)
    animation.action = None
    track.strips.new("second", 25, second)
    move_sliders()
    steps = np.diff([hips_on(rig, name, frame) for frame in range(22, 29)], axis=0)
    assert np.linalg.norm(steps, axis=1).max() < 0.04


def test_a_foot_that_was_planted_by_hand_in_a_capture_stays_planted(tmp_path):
    _, rig = rigged("rigify")
    import_walk(tmp_path)
    for index in range(3):
        keys = curve(rig, "foot_ik.R", "location", index).keyframe_points
        for point in keys[40:]:
            point.co.y = keys[40].co.y + 0.05
    move_sliders()
    for index in range(3):
        assert np.ptp([point.co.y for point in curve(rig, "foot_ik.R", "location", index).keyframe_points][-8:]) < 1e-5


@pytest.mark.parametrize("name", ["default", "rigify"])
def test_a_rest_pose_from_the_middle_of_a_walk_does_not_shift_it(name, tmp_path):
    places = []
    for pose in ("MAKEHUMAN", "CURRENT"):
        _, rig = rigged(name)
        import_walk(tmp_path)
        bpy.context.scene.frame_set(20)
        ops.set_rest_pose(pose=pose)
        ops.set_modifier(name="macrodetails-height/Height", value=0.9)
        places.append(hips_on(rig, name, 40))
    assert np.linalg.norm(places[0] - places[1]) < 0.01


def test_a_slider_keeps_other_changes_that_are_not_keyed_yet():
    _, rig = rigged("rigify")
    settings = rig.pose.bones["thigh_parent.L"]
    settings.keyframe_insert('["IK_FK"]')
    rig.keyframe_insert("location")
    bpy.context.scene.frame_set(2)
    settings["IK_FK"] = rig.location.x = 1.0
    move_sliders()
    assert settings["IK_FK"] == rig.location.x == 1


def test_ik_controls_land_on_fk_whatever_they_hang_on(tmp_path):
    _, rig = rigged("rigify")
    bones = rig.pose.bones
    bones["root"].location = 1, 2, 0
    bones["thigh_parent.L"]["IK_parent"] = 0
    for frame, parent in ((20, 4), (1, 1)):
        bones["upper_arm_parent.L"]["IK_parent"] = parent
        bones["upper_arm_parent.L"].keyframe_insert('["IK_parent"]', frame=frame)
    bpy.context.scene.frame_set(1)
    import_walk(tmp_path)
    bpy.context.scene.frame_set(40)
    for end in ("foot", "hand"):
        assert (bones[f"{end}_ik.L"].head - bones[f"{end}_fk.L"].head).length < 0.002
