"""Exports in the real Godot and the real TalkingHead. Each is slow, and runs only where its variable is set."""

import json
import os
import shutil
import subprocess

import bpy
import numpy as np
import pytest
from captures import FINGERS, skeleton, walking, write_bvh
from samples import ROOT
from scenes import load, ops, rigged

ENGINES = ROOT / "tests/engines"
SIDES = {"Left": 1, "Right": -1}  # the sign of X on each
MIXAMO_NAMES = {
    "Chest": "Spine1",
    "Collar": "Shoulder",
    "Shoulder": "Arm",
    "Elbow": "ForeArm",
    "Wrist": "Hand",
    "Hip": "UpLeg",
    "Knee": "Leg",
    "Ankle": "Foot",
    "Toe": "ToeBase",
    **{f"{finger}{joint}": f"Hand{finger}{joint}" for finger in FINGERS for joint in (1, 2, 3)},
}


def needs(variable):
    return pytest.mark.skipif(variable not in os.environ, reason=f"needs {variable}")


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)
    assert not done.returncode and "SCRIPT ERROR" not in done.stderr, done.stderr
    return done.stdout


def write_mixamo_walk(path):
    """A walk on a skeleton with Mixamo's names that rests in a T-pose."""
    joints = skeleton(FINGERS)
    joints["Hips"].offset = (0, 98.4, 0)  # the proportions of Mixamo's own person
    for side, x in SIDES.items():
        joints[f"{side}Hip"].offset = (8 * x, -6.4, -1.5)
        joints[f"{side}Ankle"].offset = (0, -41, -2.8)
    clip, _ = walking(joints, frame_count=30)
    for side in SIDES:  # the walk was made for shins that are plumb at rest
        clip.angles[f"{side}Knee"][:, 0] -= 4
        clip.angles[f"{side}Ankle"][:, 0] += 4
    bvh = write_bvh(path.with_suffix(".bvh"), clip)
    bpy.ops.import_anim.bvh(filepath=str(bvh), global_scale=0.01, update_scene_fps=True)
    for bone in bpy.context.active_object.data.bones:
        side = next((side for side in SIDES if bone.name.startswith(side)), "")
        part = bone.name.removeprefix(side)
        bone.name = f"mixamorig:{side}{MIXAMO_NAMES.get(part, part)}"
    bpy.ops.export_scene.gltf(filepath=str(path), export_anim_slide_to_zero=True)
    bvh.unlink()
    bpy.ops.wm.read_homefile(use_empty=True)


def right_slots():
    slots = {"Root": "Root", "Hips": "pelvis", "Spine": "spine_01", "Chest": "spine_02", "UpperChest": "spine_03"}
    slots |= {"Neck": "neck_01", "Head": "head", "Jaw": "Jaw"}
    sided = {"Eye": "eye", "Shoulder": "clavicle", "UpperArm": "upperarm", "LowerArm": "lowerarm", "Hand": "hand"}
    sided |= {"UpperLeg": "thigh", "LowerLeg": "calf", "Foot": "foot", "Toes": "ball"}
    sided |= {"ThumbMetacarpal": "thumb_01", "ThumbProximal": "thumb_02", "ThumbDistal": "thumb_03"}
    for finger, word in {"Index": "index", "Middle": "middle", "Ring": "ring", "Little": "pinky"}.items():
        for number, joint in enumerate(("Proximal", "Intermediate", "Distal"), start=1):
            sided[finger + joint] = f"{word}_0{number}"
    for side in SIDES:
        slots |= {side + slot: f"{bone}_{side[0].lower()}" for slot, bone in sided.items()}
    return slots


@needs("MH_TEST_GODOT")
def test_godot_maps_every_bone_and_retargets_a_mixamo_clip_as_blender_does(tmp_path):
    project = shutil.copytree(ENGINES / "godot", tmp_path / "project")
    godot = [os.environ["MH_TEST_GODOT"], "--headless", "--path", project]
    files = ["res://person.glb", "res://clip.glb"]
    write_mixamo_walk(project / "clip.glb")
    _, rig = rigged()
    ops.export_character(filepath=str(project / "person"), engine="godot", texture_size=256)
    run(*godot, "--editor", "--", *files)
    slots = json.loads((project / "slots.json").read_text())["person.glb"]
    assert slots == right_slots() and len(slots) == 56

    ops.add_rig(rig="game_engine")
    load(ops.import_motion, project / "clip.glb")
    frames = range(0, 22, 3)
    run(*godot, "--script", "play.gd", "--", *files, *(frame / 24 for frame in frames))
    gaps = {}
    for frame, places in zip(frames, json.loads((project / "places.json").read_text()), strict=True):
        bpy.context.scene.frame_set(1 + frame)
        for slot in ("LeftHand", "RightHand", "LeftFoot", "RightFoot"):
            x, y, z = rig.pose.bones[slots[slot]].head
            gaps[slot, frame] = np.linalg.norm(np.subtract(places[slot], (x, z, -y)))
    assert {key: gap for key, gap in gaps.items() if gap > 0.03} == {}


@needs("MH_TEST_CHROMIUM")
def test_talkinghead_stands_well_looks_about_and_speaks(tmp_path):
    _, rig = rigged("mixamo")
    at_rest = {bone.name.partition(":")[2]: bone.head_local.xzy for bone in rig.data.bones}
    ops.export_character(filepath=str(tmp_path / "a"), engine="talkinghead", texture_size=256)
    found = json.loads(run("node", ENGINES / "talkinghead.cjs", tmp_path / "a.glb"))
    assert found["errors"] == []

    places = {name: np.array(place) for name, place in found["straight"].items()}
    for side, outwards in SIDES.items():
        shoulder, hand, hip = (places[side + name] for name in ("Arm", "Hand", "UpLeg"))
        drop_at_rest = at_rest["Neck"].y - at_rest[f"{side}Arm"].y
        assert places["Neck"][1] - shoulder[1] == pytest.approx(drop_at_rest, abs=0.025)  # not hunched
        assert shoulder[1] - hand[1] > 0.95 * np.linalg.norm(shoulder - hand)  # the arm hangs
        assert (hand - hip)[0] * outwards > 0.09  # clear of the thigh
        knuckles = places[f"{side}HandIndex1"] - places[f"{side}HandPinky1"]
        turned_in = np.degrees(np.arctan2(-knuckles[0] * outwards, knuckles[2]))
        assert 15 < turned_in < 85  # a Ready Player Me avatar has 32 on one hand and 71 on the other
        for name in (f"{side}Foot", f"{side}ToeBase"):  # flat on the floor
            assert found["atEase"][name][1] == pytest.approx(at_rest[name].y, abs=0.02)

    one_way, other_way = found["looks"]
    assert one_way[0] < -0.5 and other_way[0] > 0.5
    assert min(found["shapes"][f"viseme_{name}"] for name in ("PP", "FF", "aa", "U")) > 0.4
