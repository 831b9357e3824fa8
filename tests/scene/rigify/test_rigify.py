import bpy
import pytest
from samples import RELAXED, SHIRT, SMILE, WAVE
from scenes import (
    clear_pose,
    distance,
    gltf_json,
    load,
    mean_distance,
    new_object,
    ops,
    points,
    reopen,
    reshape,
    rigged,
)


def skin(body):
    return points(body)[:13380]


def test_a_pose_is_on_visible_controls_in_ik_and_fk_alike():
    results = []
    for name in ("default", "rigify"):
        body, rig = rigged(name)
        rest = skin(body)
        load(ops.import_bvh, RELAXED)
        load(ops.import_mhpose, SMILE)
        results.append(skin(body))
    assert mean_distance(*results) < 5 < mean_distance(rest, results[1])
    moved = [bone for bone in rig.pose.bones if not bone.matrix_basis.is_identity]
    assert all(any(each.is_visible for each in bone.bone.collections) for bone in moved)
    for bone in (bone for bone in rig.pose.bones if "IK_FK" in bone):
        bone["IK_FK"] = 1 - bone["IK_FK"]
    rig.update_tag()
    assert distance(skin(body), results[1]) < 1
    clear_pose(rig)
    assert distance(skin(body), rest) < 0.1


def test_a_hand_control_moves_the_sleeve_too():
    body, rig = rigged("rigify")
    (shirt,) = load(ops.import_mhclo, SHIRT)
    before = points(shirt), skin(body)
    rig.pose.bones["hand_ik.L"].location = (0.1, -0.1, 0.1)
    assert distance(points(shirt), before[0]) > 10 and distance(skin(body), before[1]) > 150


def test_a_refit_regenerates_in_place_and_keeps_the_animation():
    body, rig = rigged("rigify")
    load(ops.import_bvh, WAVE)
    action, objects = rig.animation_data.action, len(bpy.data.objects)
    height = rig.data.bones["DEF-spine.006"].head_local.z
    reshape(body, (1.1, 1.1, 1.1))
    ops.refit()
    assert body.parent == rig and rig.animation_data.action == action and len(bpy.data.objects) == objects
    assert rig.data.bones["DEF-spine.006"].head_local.z == pytest.approx(1.1 * height, abs=1e-3)


def test_a_motion_is_carried_on_and_off_the_controls():
    body, rig = rigged()
    load(ops.import_bvh, WAVE)
    bpy.context.scene.frame_set(7)
    before = skin(body)
    for name in ("rigify", "default"):
        ops.add_rig(rig=name)
        bpy.context.scene.frame_set(7)
        assert body.parent == rig and mean_distance(skin(body), before) < 8
    assert len(bpy.data.objects) == 2


def test_an_export_has_one_hierarchy_of_deforming_bones(tmp_path):
    rigged("rigify")
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    gltf = gltf_json(tmp_path / "a.glb")
    joints = {index: gltf["nodes"][index] for index in gltf["skins"][0]["joints"]}
    assert len(joints) < 160 and all(node["name"].startswith("DEF-") for node in joints.values())
    assert len(joints.keys() - {child for node in joints.values() for child in node.get("children", ())}) == 1


def test_a_foot_rolls_over_its_heel_and_its_ball():
    bones = rigged("rigify")[1].data.bones
    for side in "LR":
        heel, ankle, ball = (bones[f"ORG-{name}.{side}"].head_local for name in ("heel.02", "foot", "toe"))
        assert heel.y > ankle.y + 0.02 and ball.y < ankle.y - 0.1 and max(heel.z, ball.z) < ankle.z / 2


def test_a_prop_goes_along_with_its_control():
    _, rig = rigged("rigify")
    prop = new_object("prop", None)
    prop.parent, prop.parent_type, prop.parent_bone = rig, "BONE", "head"
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    assert (prop.matrix_world.translation - rig.pose.bones["head"].tail).length < 1e-4


def test_a_pose_is_carried_on_and_off_the_controls():
    body, _ = rigged()
    rest = skin(body)
    load(ops.import_bvh, RELAXED)
    posed = skin(body)
    for name in ("rigify", "default"):
        ops.add_rig(rig=name)
        assert mean_distance(skin(body), posed) < 5 < mean_distance(skin(body), rest)


def test_a_rig_with_face_shapes_can_be_generated_twice():
    _, rig = rigged("game_engine")
    ops.bake_face_units()
    ops.add_rig(rig="rigify")
    ops.add_rig(rig="rigify")
    assert "torso" in rig.pose.bones


def test_a_stashed_motion_is_carried_off_the_controls_too(tmp_path):
    body, rig = rigged("rigify")
    load(ops.import_bvh, WAVE)
    bpy.context.scene.frame_set(7)
    waving = skin(body)
    animation = rig.animation_data
    track = animation.nla_tracks.new()
    track.strips.new("wave", 1, animation.action)
    track.mute, animation.action = True, None
    clear_pose(rig)
    ops.add_rig(rig="default")
    track.mute = False
    reopen(tmp_path / "a.blend")  # since Blender may go on ignoring a track that a script unmutes
    bpy.context.scene.frame_set(7)
    assert mean_distance(skin(bpy.data.objects["Human"]), waving) < 8
