"""A file with clips rests in the rest pose, and each clip has all that it needs and nothing of the body."""

import bpy
import numpy as np
import pytest
from animators import key
from samples import WAVE
from scenes import gltf_json, load, ops, points, rigged, shown_points

from mh_importer.core.model.mesh import SKIN_VERTICES
from mh_importer.scene.blender import compat


def exported(path):
    ops.export_character(filepath=str(path), texture_size=64)
    return gltf_json(path) if path.suffix == ".glb" else path


def rotations_of(gltf):
    return np.array([node.get("rotation", (0, 0, 0, 1)) for node in gltf["nodes"]])


def keyed(gltf, path, clip=0):
    targets = [channel["target"] for channel in gltf["animations"][clip]["channels"]]
    return {gltf["nodes"][target["node"]]["name"] for target in targets if target["path"] == path}


def bend(rig, name):
    rig.pose.bones[name].rotation_mode = "XYZ"
    rig.pose.bones[name].rotation_euler.x = 1


def test_bones_rest_and_a_clip_holds_the_pose_of_those_without_keys(tmp_path):
    _, rig = rigged("default")
    at_rest = rotations_of(exported(tmp_path / "a.glb"))
    bend(rig, "lowerleg01.L")
    still = exported(tmp_path / "a.glb")
    assert "animations" not in still and not np.allclose(rotations_of(still), at_rest, atol=0.1)
    bend(rig, "head")
    rig.pose.bones["head"].keyframe_insert("rotation_euler")
    moving = exported(tmp_path / "a.glb")
    assert np.allclose(rotations_of(moving), at_rest, atol=1e-4)
    assert keyed(moving, "rotation") == {"head", "lowerleg01.L"} and not keyed(moving, "translation")


def test_a_pose_that_no_clip_shows_becomes_one(tmp_path):
    _, rig = rigged("default")
    load(ops.import_bvh, WAVE)
    track = rig.animation_data.nla_tracks.new()
    track.strips.new("wave", 1, rig.animation_data.action)
    track.mute = True
    rig.animation_data.action = None
    rig.pose.bones["root"].location.x = 1
    assert [clip["name"] for clip in exported(tmp_path / "a.glb")["animations"]] == ["wave", "Pose"]


@pytest.mark.parametrize(
    ("suffix", "kind", "millimetres"), [("glb", "default", 0.1), ("fbx", "mixamo", 1), ("glb", "rigify", 5)]
)
def test_a_clip_comes_back_as_the_same_motion(tmp_path, said, suffix, kind, millimetres):
    def skin():
        bpy.context.scene.frame_set(10)
        return points(body)[:SKIN_VERTICES]

    body, _ = rigged(kind)
    load(ops.import_bvh, WAVE)
    wanted = skin()
    exported(tmp_path / f"a.{suffix}")
    body, _ = rigged(kind)
    ops.import_motion(filepath=str(tmp_path / f"a.{suffix}"))
    assert 1000 * np.abs(skin() - wanted).max() < millimetres and not said["WARNING"]


def test_only_the_hips_have_a_location_in_an_fbx(tmp_path):
    rigged("mixamo")
    load(ops.import_bvh, WAVE)
    data = exported(tmp_path / "a.fbx").read_bytes()
    connections = data[data.rindex(b"Connections") :]
    assert connections.count(b"Lcl Translation") == connections.count(b"Lcl Rotation") - 51  # of 52 bones


@pytest.mark.parametrize("is_rigged", [True, False])
def test_blender_reads_a_tumbling_object_and_a_keyed_shape_from_an_fbx(tmp_path, is_rigged):
    def places():
        (mesh,) = (obj for obj in bpy.context.scene.objects if obj.type == "MESH")
        found = []
        for frame in (1, 7, 13.5, 25):
            bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
            found.append(shown_points(mesh).mean(axis=0))
        return np.array(found)

    ops.add_body()
    body = bpy.context.active_object
    ops.add_slider_shape(name="macrodetails/Age", value=0.2)
    key(body.data.shape_keys.key_blocks[1], "value", {1: 0, 25: 1})
    if is_rigged:
        ops.add_rig(rig="game_engine")
        body.name = "head"  # as a bone is named
    top = body.parent or body
    key(top, "rotation_euler", {1: (0, 0, 0), 25: (0, 7, 0.5)})
    key(top, "location", {1: (0, 0, 0), 25: (1, 2, 3)})
    wanted = places()
    exported(tmp_path / "a.fbx")
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "a.fbx"))
    assert np.abs(places() - wanted).max() < 0.005 and np.ptp(wanted) > 1


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="this Blender has no slots")
def test_another_slots_keys_do_not_stretch_a_clip(tmp_path):
    _, rig = rigged("default")
    for frame in (1, 25):
        rig.keyframe_insert("location", frame=frame)
    action = rig.animation_data.action
    camera = bpy.data.objects.new("Camera", None)
    compat.use_action(camera.animation_data_create(), action, action.slots.new("OBJECT", "Camera"))
    camera.keyframe_insert("location", frame=250)
    gltf = exported(tmp_path / "a.glb")
    assert gltf["accessors"][gltf["animations"][0]["samplers"][0]["input"]]["max"] == [1]


def test_a_rig_does_not_share_its_name_with_a_bone_in_an_fbx(tmp_path):
    _, rig = rigged("game_engine")
    rig.name = "pelvis"
    data = exported(tmp_path / "a.fbx").read_bytes()
    assert data.count(b"pelvis\0\1Model") == data.count(b"pelvis_rig\0\1Model") == 1 and rig.name == "pelvis"
