"""Exports with an engine: a humanoid comes out, and the scene stays as it was."""

import json
import os
import subprocess
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from animators import key
from mathutils import Matrix
from samples import FACE_TAKE, ROBIN, ROOT, SHIRT, SMILE, WAVE, write
from scenes import (
    activate,
    editing,
    gltf_json,
    load,
    meshes,
    nearest_gap,
    new_body,
    ops,
    rigged,
    select,
    shown_points,
    snapshot,
    weights,
)

from mh_importer import cli
from mh_importer.cli.arguments import parse
from mh_importer.core.faces.arkit_names import SHAPES
from mh_importer.ui.exporters import ExportCharacter

needs_readers = pytest.mark.skipif(
    not {"NODE_PATH", "MH_TEST_READERS"} <= os.environ.keys() or bool(bpy.app.binary_path),
    reason="needs npm's three, and a Python with ufbx",
)


def export(path, engine, **options):
    before = snapshot()
    assert ops.export_character(filepath=str(path), engine=engine, texture_size=256, **options) == {"FINISHED"}
    assert snapshot() == before
    return path


def read(*command):
    done = subprocess.run(list(map(str, command)), cwd=ROOT / "tests/engines", capture_output=True, timeout=300)
    assert not done.returncode, done.stderr.decode()
    return json.loads(done.stdout)


def names_of(items):
    return {item["name"] for item in items}


def shapes_of(gltf):
    return {name for mesh in gltf["meshes"] for name in mesh.get("extras", {}).get("targetNames", ())}


def add_prop(rig, parent):
    """A cube on a bone of the user's."""
    with editing(rig) as bones:
        bone = bones.new("holster")
        bone.head = bones[parent].tail
        bone.tail = bones[parent].tail * 1.1
        bone.parent = bones[parent]
    bpy.ops.mesh.primitive_cube_add(size=0.05, location=(0.2, 0, 0))
    cube = bpy.context.active_object
    cube.parent = rig
    cube.parent_type = "BONE"
    cube.parent_bone = "holster"
    cube.matrix_parent_inverse = Matrix.Translation((0, 0.1, 0))


@needs_readers
@pytest.mark.parametrize(
    ("kind", "head", "engine"), [("default", "head", "godot"), ("rigify", "DEF-spine.006", "unity")]
)
def test_clips_face_and_props_move_as_in_blender(tmp_path, said, kind, head, engine):
    body, rig = rigged(kind)
    add_prop(rig, head)
    activate(body)
    load(ops.import_motion, write(tmp_path / "take.csv", FACE_TAKE))
    load(ops.import_bvh, WAVE)
    bpy.context.scene.frame_set(13)
    load(ops.import_mhpose, SMILE, insert_keyframes=True)
    wanted = np.concatenate([shown_points(obj) for obj in meshes()])
    rig.location.x = 3
    said["WARNING"].clear()

    gltf = gltf_json(export(tmp_path / "a.glb", engine))
    assert all("needs a .fbx" in warning or "no exact mix" in warning for warning in said["WARNING"])
    assert {"holster", "Cube", "Jaw", rig.name, body.name} <= names_of(gltf["nodes"])
    assert {"jawOpen", "JawDrop"} <= shapes_of(gltf)
    assert names_of(gltf["animations"]) == {"take", "wave"}
    found = read("node", "three.cjs", tmp_path / "a.glb", 0.5)
    assert nearest_gap(wanted, found["clips"]["wave"]["points"][0]) < 25 < nearest_gap(wanted, found["still"]) / 4


def test_numbered_and_spare_actions_keep_their_names_and_unkeyed_changes_stay(tmp_path):
    body, rig = rigged()
    arm = rig.pose.bones["upperarm01.L"]
    for name in ("Action", "Action.001"):
        key(arm, "rotation_quaternion", {1: (1, 0, 0, 0), 5: (0.9, 0.4, 0, 0)})
        rig.animation_data.action.name = name
        rig.animation_data.action.use_fake_user = True
        if name == "Action":
            rig.animation_data.action = None
    bpy.context.view_layer.update()
    arm.rotation_quaternion = (0.9, 0, 0.4, 0)
    activate(body)
    gltf = gltf_json(export(tmp_path / "a.glb", "godot"))
    assert [clip["name"] for clip in gltf["animations"]] == ["Action.001", "Action"]
    assert [action.keys() for action in bpy.data.actions if action.keys()] == []


def test_a_body_without_a_rig_becomes_a_talking_head(tmp_path):
    bpy.ops.object.armature_add()  # which has the name that the file needs
    new_body()
    gltf = gltf_json(export(tmp_path / "a.glb", "talkinghead"))
    (top,) = gltf["scenes"][0]["nodes"]
    assert gltf["nodes"][top]["name"] == "Armature"
    assert {"Hips", "LeftEye", "RightEye", "RightHandPinky3"} <= names_of(gltf["nodes"])
    assert shapes_of(gltf) == set(SHAPES)
    assert "WEIGHTS_1" not in gltf["meshes"][0]["primitives"][0]["attributes"]


def test_a_linked_character_gets_eyes_and_a_jaw_that_carry_their_parts(tmp_path):
    load(ops.import_mhm, ROBIN)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend"), link=True) as (found, wanted):
        wanted.objects = found.objects
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    activate(bpy.data.objects["Robin"])
    export(tmp_path / "a.fbx", "unity")

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "a.fbx"))
    eyes = weights(bpy.data.objects["eyes"])
    assert eyes["LeftEye"].mean() == pytest.approx(0.5, abs=0.02) == eyes["RightEye"].mean()
    assert 0.3 < weights(bpy.data.objects["teeth"])["Jaw"].mean() < 0.7
    assert any(shape.value for shape in bpy.data.objects["Robin"].data.shape_keys.key_blocks[1:])  # the expression


def imported(path):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    body = bpy.data.objects["Human"]
    return body, body.parent


def test_feet_rest_at_the_origin_wherever_the_objects_have_theirs(tmp_path):
    body, rig = rigged(feet_on_ground=False)
    rig.location = (3, 1, 0)
    rig.rotation_euler = (0.3, 0, 1)
    select(body, rig)
    bpy.ops.object.transform_apply()
    body, rig = imported(export(tmp_path / "a.glb", "godot"))
    assert shown_points(body)[:, 2].min() == pytest.approx(0, abs=0.003)
    assert (rig.matrix_world @ rig.data.bones["Root"].head_local).length < 0.003
    left, right = (rig.matrix_world @ rig.data.bones[name].head_local for name in ("hand_l", "hand_r"))
    assert (left - right).normalized().x > 0.9999


def test_godots_hips_are_as_high_as_mixamos_on_short_legs_too(tmp_path):
    rigged()
    ops.set_modifier(name="armslegs/lowerlegs-height-decr|incr", value=-1)
    _, rig = imported(export(tmp_path / "a.glb", "godot"))
    hips, *leg = (np.array(rig.data.bones[name].head_local) for name in ("pelvis", "thigh_l", "calf_l", "foot_l"))
    assert hips[2] / np.linalg.norm(np.diff(leg, axis=0), axis=1).sum() == pytest.approx(1.173, abs=0.004)


def test_a_body_keeps_its_shape_where_every_shape_key_starts_at_zero(tmp_path, said):
    body, _ = rigged("game_engine")
    load(ops.import_mhclo, SHIRT)
    ops.add_slider_shape(name="macrodetails-universal/Weight", value=1, key_name="Heavy")
    ops.add_arkit_shapes()
    keys = body.data.shape_keys.key_blocks
    keys["jawOpen"].value = 0.5
    wanted = {}
    for value in (0, 0.75):
        keys["Heavy"].value = value
        wanted[value] = np.concatenate([shown_points(obj) for obj in meshes()])
    body, _ = imported(export(tmp_path / "a.glb", "unreal"))  # which has the same rest pose
    assert any("Heavy" in note for note in said["INFO"])
    assert {key.name: key.value for key in body.data.shape_keys.key_blocks[1:] if key.value} == {"jawOpen": 0.5}
    for value, points in wanted.items():
        for obj in meshes():
            obj.data.shape_keys.key_blocks["Heavy"].slider_min = -1
            obj.data.shape_keys.key_blocks["Heavy"].value = value - 0.75
        assert nearest_gap(np.concatenate([shown_points(obj) for obj in meshes()]), points) < 1


def fbx_nodes(tmp_path, engine):
    """Each node's parent and place, after checking what both engines ask."""
    _, rig = rigged("cmu_mb")
    ops.set_rest_pose(pose="T" if engine == "unreal" else "MAKEHUMAN")
    rig.pose.bones["LeftArm"].rotation_quaternion = (0.9, 0.4, 0, 0)
    rig.location = (1, 2, 0)
    rig.rotation_euler.z = 1
    export(tmp_path / "a", engine)
    found = read(os.environ["MH_TEST_READERS"], "fbx_nodes.py", tmp_path / "a.fbx")
    assert (found["unit"], found["is_y_up"], found["most_weights"]) == (pytest.approx(0.01), True, 4)
    (top,) = (node for node in found["nodes"].values() if not node["parent"])
    assert np.allclose(top["matrix"], np.eye(4, 3), atol=1e-4)
    parents = {name: node["parent"] for name, node in found["nodes"].items()}
    return parents, {name: np.array(node["matrix"][3]) for name, node in found["nodes"].items()}


@needs_readers
def test_unity_gets_a_humanoid_in_a_t_pose(tmp_path):
    parents, places = fbx_nodes(tmp_path, "unity")
    assert [name for name, parent in parents.items() if parent == "Human Rig"] == ["Hips"]
    assert {parents[name] for name in ("LeftEye", "RightEye", "Jaw")} == {"Head"}
    for side, outwards in (("Left", 1), ("Right", -1)):
        for joint in ("ForeArm", "Hand", "HandMiddle3"):
            arm = places[side + joint] - places[f"{side}Arm"]
            assert arm[0] * outwards > 0.999 * np.linalg.norm(arm)
        assert 0 < places[f"{side}ToeBase"][1] < 4 and places[f"{side}ToeBase"][2] > places[f"{side}Foot"][2] + 8
    assert 145 < places["LeftEye"][1] < 165


@needs_readers
def test_unreal_gets_the_mannequins_names_in_an_a_pose_on_one_root(tmp_path):
    parents, places = fbx_nodes(tmp_path, "unreal")
    assert [name for name, parent in parents.items() if parent == "Armature"] == ["Root"]
    assert parents["pelvis"] == "Root" and {"spine_03", "clavicle_l", "pinky_03_r", "ball_l", "eye_l"} <= parents.keys()
    assert np.abs(places["Root"]).max() < 0.1
    out, up, _ = places["lowerarm_l"] - places["upperarm_l"]
    assert 40 < np.degrees(np.arctan2(-up, out)) < 55


def test_another_format_is_written_with_a_warning(tmp_path, said):
    new_body()
    export(tmp_path / "a", "unreal", file_format="GLB")
    assert (tmp_path / "a.glb").exists()
    assert said["WARNING"] == ["Unreal needs a .fbx, but the file is a .glb, as you asked."]


def test_the_dialog_takes_an_engines_format_when_that_is_chosen():
    class Dialog:
        filepath = "a.glb"
        file_format = "GLB"
        engine = "none"
        properties = SimpleNamespace(is_property_set=lambda *_, **__: True)
        filename_ext = ExportCharacter.filename_ext

    dialog = Dialog()
    changes = [("engine", "none"), ("engine", "unity"), ("filepath", "b.usdc"), ("engine", "godot")]
    paths = []
    for name, value in changes:
        setattr(dialog, name, value)
        ExportCharacter.check(dialog, None)
        paths.append(dialog.filepath)
    assert paths == ["a.glb", "a.fbx", "b.usdc", "b.glb"]


def test_the_command_line_leaves_format_rig_and_rest_pose_to_the_engine(tmp_path, capfd):
    options = parse([str(ROBIN), "-o", str(tmp_path), "--engine", "unity", "--rig", "rigify"], "mh-import")
    assert options.output_format == "fbx" and not options.job([ROBIN], tmp_path / "a.fbx").rig
    assert "--rig has no effect with --engine" in capfd.readouterr().err
    assert cli.run([str(ROBIN), "-o", str(tmp_path / "a.mhm"), "--engine", "unity"]) == 0
    assert "--engine has no effect on a .mhm" in capfd.readouterr().err
