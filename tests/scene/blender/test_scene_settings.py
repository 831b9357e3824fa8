import bpy
import numpy as np
from samples import RELAXED, SHIRT, WAVE
from scenes import load, new_body, new_object, ops, points, rigged, robin


def test_the_scenes_unit_counts_unless_a_scale_is_given():
    bpy.context.scene.unit_settings.scale_length = 0.01
    bodies = [load(ops.import_mhclo, SHIRT)[0], new_body(), robin()[0], new_body(scale=0.1)]
    assert [round(np.log10(np.ptp(points(body)[:, 2]))) for body in bodies] == [2, 2, 2, 0]


def test_nothing_new_joins_the_rigid_body_world():
    body = new_body()
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    load(ops.import_mhclo, SHIRT)
    ops.add_rig()
    assert bpy.context.scene.rigidbody_world.collection.objects.values() == [body]


def test_a_motion_arrives_while_a_strip_is_tweaked():
    _, rig = rigged()
    load(ops.import_bvh, WAVE)
    animation, first = rig.animation_data, rig.animation_data.action
    track = animation.nla_tracks.new()
    strip = track.strips.new("wave", 1, first)
    animation.action, animation.nla_tracks.active = None, track
    track.select = strip.select = animation.use_tweak_mode = True
    load(ops.import_bvh, WAVE)
    assert strip.action == first != animation.action and not animation.use_tweak_mode


def test_a_still_pose_on_keyed_bones_says_that_it_will_not_last(said):
    rigged()
    load(ops.import_bvh, RELAXED, insert_keyframes=True)
    assert said["WARNING"] == []
    load(ops.import_bvh, RELAXED)
    assert "next change of frame" in said["WARNING"][0]


def test_removing_an_asset_spares_what_the_user_made():
    new_body()
    (shirt,) = load(ops.import_mhclo, SHIRT)
    shirt.data.materials.append(bpy.data.materials.new("Mine"))
    shirt.data.materials[0].node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new("Painted", 4, 4)
    brooch = new_object("brooch", None)
    brooch.parent, shirt.location.z = shirt, 1
    ops.remove_asset(asset="shirt")
    assert sorted(bpy.data.materials.keys()) == ["Mine", "Skin", "shirt"] and "Painted" in bpy.data.images
    assert brooch.matrix_world.translation.z == 1
