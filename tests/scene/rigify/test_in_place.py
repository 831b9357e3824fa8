"""Sliders, refits and rest poses move the generated bones, and leave the animator's work on them."""

import bpy
import numpy as np
import pytest
from animators import curve, import_walk, key, move_sliders, set_up_rig, settings_of, skin_on
from samples import RELAXED, SHIRT
from scenes import (
    activate,
    distance,
    editing,
    load,
    mean_distance,
    new_body,
    new_object,
    ops,
    points,
    reshape,
    rigged,
    select,
)


def assert_same_skin(first, second):
    """Skinning twice is not skinning once, which shows most in the armpits."""
    assert mean_distance(first, second) < 1.5 and distance(first, second) < 30


def bones_and_lengths(rig):
    bones = sorted(rig.data.bones, key=lambda bone: bone.name)
    ends = np.array([end for bone in bones for end in (bone.head_local, bone.tail_local)])
    lengths = [
        getattr(constraint, name)
        for bone in bones
        for constraint in rig.pose.bones[bone.name].constraints
        for name in ("rest_length", "distance", "pole_angle")
        if hasattr(constraint, name)
    ]
    return ends, np.array([bone.matrix_local.col[2][:3] for bone in bones]), np.array(lengths)


@pytest.mark.parametrize("rest_pose", ["MAKEHUMAN", "T"])
def test_the_bones_end_where_rigify_would_generate_them(rest_pose):
    _, rig = rigged("rigify")
    ops.set_rest_pose(pose=rest_pose)
    move_sliders()
    ends, z_axes, lengths = bones_and_lengths(rig)

    activate(next(child for child in rig.children if child.type == "ARMATURE")).hide_viewport = False
    bpy.ops.pose.rigify_generate()
    fresh_ends, fresh_z_axes, fresh_lengths = bones_and_lengths(rig)
    assert distance(ends, fresh_ends) < 1
    assert np.degrees(np.linalg.norm(z_axes - fresh_z_axes, axis=1)).max() < 1
    assert lengths == pytest.approx(fresh_lengths, abs=1e-3)


def test_the_order_of_sliders_and_rigging_does_not_matter():
    _, rig = rigged("rigify")
    move_sliders()
    body = new_body()
    move_sliders()
    ops.add_rig(rig="rigify")
    assert distance(bones_and_lengths(rig)[0], bones_and_lengths(body.parent)[0]) < 1


@pytest.mark.parametrize("rest_pose", ["MAKEHUMAN", "T"])
def test_a_rig_at_rest_deforms_nothing_after_sliders(rest_pose):
    body, rig = rigged("rigify")
    ops.set_rest_pose(pose=rest_pose)
    move_sliders()
    posed = points(body)
    rig.data.pose_position = "REST"
    assert distance(points(body), posed) < 0.5


def test_all_that_was_set_stays():
    body, rig = rigged("rigify")
    rail = set_up_rig(rig)
    rig.pose.bones["DEF-shin.L"].constraints[-1].mute = True
    before = settings_of(rig)
    tail = rig.data.bones["tail"].head_local.z
    activate(body)
    move_sliders()
    assert rig.data.bones["tail"].head_local.z < 0.8 * tail
    reshape(body, (1.3, 1.3, 1.3))
    ops.refit()
    for pose in ("T", "CURRENT", "MAKEHUMAN"):
        ops.set_rest_pose(pose=pose)
    assert settings_of(rig) == before
    assert (rig.pose.bones["hand_ik.R"].head - rail.location).length < 1e-4


def test_what_stands_on_the_root_stays_on_its_mark():
    body, rig = rigged("rigify")
    prop = new_object("prop", None)
    prop.parent, prop.parent_type, prop.parent_bone = rig, "BONE", "root"
    key(rig.pose.bones["root"], "location", {1: (3, 0, 0), 9: (3, 2, 0)})
    bpy.context.scene.frame_set(9)
    place = prop.matrix_world.translation.copy()
    activate(body)
    move_sliders()
    ops.set_rest_pose(pose="T")
    assert (prop.matrix_world.translation - place).length < 1e-4
    assert tuple(rig.pose.bones["root"].head) == pytest.approx((3, 2, 0))
    wrist, shoulder = (rig.pose.bones[name].head for name in ("DEF-hand.L", "DEF-upper_arm.L"))
    assert wrist.z == pytest.approx(shoulder.z, abs=0.01)  # placing her is no pose, so she shows the T


def test_a_control_that_was_moved_in_edit_mode_keeps_its_offset():
    _, rig = rigged("rigify")
    with editing(rig) as bones:
        bones["thigh_ik_target.L"].head.x += 0.2
        bones["thigh_ik_target.L"].tail.x += 0.2
    ops.set_modifier(name="macrodetails-universal/Weight", value=0.7)
    left, right = (rig.data.bones[f"thigh_ik_target.{side}"].head_local.x for side in "LR")
    assert left + right == pytest.approx(0.2, abs=0.01)


def test_a_rest_pose_and_back_changes_nothing():
    body, rig = rigged("rigify")
    (shirt,) = load(ops.import_mhclo, SHIRT)
    before = points(body), points(shirt), bones_and_lengths(rig)[0]
    ops.set_rest_pose(pose="T")
    assert distance(points(body), before[0]) > 300 and distance(points(shirt), before[1]) > 10
    ops.set_rest_pose(pose="MAKEHUMAN")
    after = points(body), points(shirt), bones_and_lengths(rig)[0]
    assert max(map(distance, before, after)) < 0.1


@pytest.mark.parametrize("ik_fk", [0.0, 1.0])
@pytest.mark.parametrize("pose", ["T", "CURRENT"])
def test_a_motion_looks_the_same_in_another_rest_pose(pose, ik_fk, tmp_path):
    body, rig = rigged("rigify")
    import_walk(tmp_path)
    rig.pose.bones["root"].location.x = 2
    for bone in (bone for bone in rig.pose.bones if "IK_FK" in bone):
        bone["IK_FK"] = ik_fk
    before = skin_on(body, 1, 40, 22)
    ops.set_rest_pose(pose=pose)
    after = skin_on(body, 1, 40, 22)
    assert_same_skin(after, before)


def test_the_current_pose_becomes_the_rest_pose_and_the_controls_are_cleared():
    body, rig = rigged("rigify")
    load(ops.import_bvh, RELAXED)
    rig.pose.bones["chest"].rotation_quaternion = (0.99, 0.1, 0.05, 0)
    rig.pose.bones["root"].location.x = 2
    before = points(body)[:13380]
    ops.set_rest_pose(pose="CURRENT")
    assert mean_distance(points(body)[:13380], before) < 3  # the limbs' twist is spread otherwise
    posed = [bone.name for bone in rig.pose.bones if not np.allclose(bone.matrix_basis, np.eye(4), atol=1e-3)]
    assert posed == ["root"]


def test_hand_made_curves_keep_their_keys_and_their_way_in_another_rest_pose():
    body, rig = rigged("rigify")
    hand = rig.pose.bones["hand_ik.L"]
    key(hand, "location", {1: (0, 0, 0), 8: (0.1, -0.1, 0.05), 20: (0.15, -0.2, -0.1)})
    key(hand, "rotation_quaternion", {1: (1, 0, 0, 0), 20: (0.9, 0.3, 0.1, 0)})
    key(rig.pose.bones["hand_ik.R"], "location", {1: (0, 0, 0), 10: (0, -0.2, 0), 19: (0, 0, 0)}, index=1)
    curve(rig, "hand_ik.R", "location", 1).keyframe_points[0].interpolation = "BOUNCE"
    curve(rig, "hand_ik.R", "location", 1).modifiers.new("CYCLES")
    frames = (1, 4, 8, 13, 20, 25)
    before = skin_on(body, *frames)

    ops.set_rest_pose(pose="T")
    after = skin_on(body, *frames)
    assert_same_skin(after, before)
    for index in range(3):
        assert [point.co.x for point in curve(rig, "hand_ik.L", "location", index).keyframe_points] == [1, 8, 20]
        assert curve(rig, "hand_ik.R", "location", index).keyframe_points[0].interpolation == "BOUNCE"
    assert len(bpy.data.actions) == 1


def test_curves_that_are_keyed_apart_move_the_same_in_another_rest_pose():
    body, rig = rigged("rigify")
    hand = rig.pose.bones["hand_ik.L"]
    hand.rotation_mode = "XYZ"
    key(hand, "rotation_euler", {1: (0, 0, 0), 20: (1, 0.5, 0)})
    key(hand, "location", {1: (0, 0, 0), 20: (0.1, 0, 0)}, index=0)
    key(hand, "location", {5: (0, 0, 0), 12: (0, -0.2, 0)}, index=1)
    before = skin_on(body, 3, 9, 15)
    ops.set_rest_pose(pose="T")
    after = skin_on(body, 3, 9, 15)
    assert_same_skin(after, before)


def test_a_layer_in_the_nla_adds_the_same_in_another_rest_pose(tmp_path):
    body, rig = rigged("rigify")
    import_walk(tmp_path)
    animation = rig.animation_data
    animation.nla_tracks.new().strips.new("walk", 1, animation.action)
    animation.action = None
    key(rig.pose.bones["hand_ik.L"], "location", {1: (0, 0, 0), 20: (0.1, -0.1, 0)})
    key(rig.pose.bones["hand_ik.L"], "rotation_quaternion", {1: (1, 0, 0, 0), 20: (0.9, 0.3, 0, 0)})
    animation.action_blend_type = "COMBINE"
    before = skin_on(body, 5, 20)
    ops.set_rest_pose(pose="T")
    after = skin_on(body, 5, 20)
    assert_same_skin(after, before)


def test_a_refit_mends_the_stretch_after_a_scale_was_applied():
    body, rig = rigged("rigify")
    rig.scale = 1.2, 1.2, 1.2
    before = points(body)
    select(body, rig)
    bpy.ops.object.transform_apply()
    ops.refit()
    assert distance(points(body), before) < 1


def test_a_motion_outlives_the_controls_after_an_applied_transform(tmp_path):
    body, rig = rigged("rigify")
    rig.location = (3, 1, 0)
    rig.rotation_euler.z = 1
    select(body, rig)
    bpy.ops.object.transform_apply()
    import_walk(tmp_path)
    bpy.context.scene.frame_set(12)
    before = points(body)
    ops.add_rig(rig="game_engine")
    bpy.context.scene.frame_set(12)
    assert mean_distance(points(body), before) < 5


@pytest.mark.parametrize("plays_frames", [lambda: ops.add_rig(rig="game_engine"), lambda: ops.bake_face_units()])
def test_what_is_not_keyed_yet_stays_elsewhere_in_the_scene(tmp_path, plays_frames):
    prop = new_object("prop", None)
    key(prop, "location", {1: (0, 0, 0), 9: (1, 0, 0)})
    rigged("rigify")
    import_walk(tmp_path)
    bpy.context.view_layer.update()
    prop.location.y = 5
    plays_frames()
    bpy.context.view_layer.update()
    assert prop.matrix_world.translation.y == 5
