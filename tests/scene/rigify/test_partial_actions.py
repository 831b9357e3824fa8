"""An action that keys a few bones moves the controls as it moved the bones, and can still be layered."""

import bpy
import numpy as np
import pytest
from animators import import_walk, key, skin_on
from samples import RELAXED
from scenes import curves_of, load, mean_distance, ops, rigged

FRAMES = (1, 6, 12)
BONES = ["upperarm01.L", "clavicle.R", "wrist.L", "finger2-1.L", "lowerleg01.R", "head", "spine03", "spine04", "root"]


def bend(rig, bone):
    key(rig.pose.bones[bone], "rotation_quaternion", {1: (1, 0, 0, 0), 12: (0.96, 0.28, 0, 0)})


def push_down(rig):
    animation = rig.animation_data
    animation.nla_tracks.new().strips.new("below", 1, animation.action)
    animation.action = None


def assert_rigify_moves_alike(body):
    """Against the way that each vertex goes, since the two rigs' weights differ."""
    before = skin_on(body, *FRAMES).reshape(len(FRAMES), -1, 3)
    ops.add_rig(rig="rigify")
    after = skin_on(body, *FRAMES).reshape(len(FRAMES), -1, 3)
    assert mean_distance(after[0], before[0]) < 6
    way, new_way = before[1:] - before[0], after[1:] - after[0]
    assert np.linalg.norm(new_way - way) < 0.2 * np.linalg.norm(way)


@pytest.mark.parametrize("bone", BONES)
def test_one_keyed_bone_moves_a_posed_person_as_before(bone):
    body, rig = rigged("default")
    load(ops.import_bvh, RELAXED)
    bend(rig, bone)
    assert_rigify_moves_alike(body)


def test_keyed_travel_takes_the_feet_along():
    body, rig = rigged("default")
    load(ops.import_bvh, RELAXED)
    key(rig.pose.bones["root"], "location", {1: (0, 0, 0), 12: (0.5, 0, 0)})
    assert_rigify_moves_alike(body)


def walker_with_layer(folder, bone, blend):
    body, rig = rigged("default")
    import_walk(folder)
    push_down(rig)
    bend(rig, bone)
    rig.animation_data.action_blend_type = blend  # after keying, or Blender takes the walk off the keys
    bpy.context.scene.frame_set(4)
    return body


@pytest.mark.parametrize(("bone", "blend"), [("upperarm01.L", "COMBINE"), ("spine03", "COMBINE"), ("head", "REPLACE")])
def test_a_layer_leaves_the_rest_to_the_walk_below(tmp_path, bone, blend):
    assert_rigify_moves_alike(walker_with_layer(tmp_path, bone, blend))


@pytest.mark.parametrize("rotation", [(0.8, 0.6, 0, 0), (0.8, -0.6, 0, 0), (0.8, 0, 0.6, 0), (0.8, 0, 0, 0.6)])
def test_a_raised_arm_keys_no_control_below_it_but_those_of_ik(rotation):
    body, rig = rigged("default")
    key(rig.pose.bones["upperarm01.L"], "rotation_quaternion", {1: rotation, 12: (1, 0, 0, 0)})
    ops.add_rig(rig="rigify")
    keyed = {curve.data_path.split('"')[1] for curve in curves_of(body.parent)}
    assert keyed == {"upper_arm_fk.L", "upper_arm_parent.L", "upper_arm_ik_target.L", "hand_ik.L"}


@pytest.mark.parametrize("rig", ["mixamo", "rigify"])
def test_a_layer_that_turns_the_hips_leaves_the_travel_to_the_walk(tmp_path, rig):
    body = walker_with_layer(tmp_path, "root", "REPLACE")
    before = skin_on(body, 1).mean(axis=0)
    bpy.context.scene.frame_set(12)
    ops.add_rig(rig=rig)
    assert np.linalg.norm(skin_on(body, 1).mean(axis=0) - before) < 0.02


@pytest.mark.parametrize("new_rig", ["mixamo", "rigify"])
def test_a_layer_is_the_same_on_whatever_frame_the_rig_is_changed(new_rig):
    body, rig = rigged("default")
    key(rig.pose.bones["root"], "rotation_quaternion", {1: (1, 0, 0, 0), 12: (0.7, 0, 0, 0.7)})
    push_down(rig)
    bend(rig, "upperarm01.L")
    before = skin_on(body, 1, 12)
    ops.add_rig(rig=new_rig)
    assert mean_distance(skin_on(body, 1), before[:13380]) < 1
