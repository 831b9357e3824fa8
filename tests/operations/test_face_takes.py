import json

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from samples import FACE_TAKE, SPEECH, TEETH, WAVE, write
from scenes import distance, gltf_json, load, new_body, ops, rigged, select, shown_points

from mh_importer.ui.importers import DropFiles

HEADS = {
    "default": "head",
    "game_engine": "head",
    "cmu_mb": "Head",
    "mixamo": "mixamorig:Head",
    "rigify": "ORG-spine.006",
}
TURNED_RIGHT = np.array(Matrix.Rotation(-0.4, 3, "Z"))  # as the take has it after a second


@pytest.fixture
def take(tmp_path):
    return write(tmp_path / "take.csv", FACE_TAKE)


@pytest.fixture
def speech(tmp_path):
    return write(tmp_path / "speech.tsv", SPEECH)


def go_to(second):
    scene = bpy.context.scene
    scene.frame_set(scene.frame_start + round(second * scene.render.fps))


def weights_at(second, body, *names):
    go_to(second)
    return [body.data.shape_keys.key_blocks[name].value for name in names]


def head_at(second, body, rig="default"):
    go_to(second)
    head = body.parent.pose.bones[HEADS[rig]]
    return np.array((head.matrix @ head.bone.matrix_local.inverted()).to_3x3())


@pytest.mark.parametrize("rig", HEADS)
def test_the_head_turns_on_top_of_a_motion_once_and_in_either_order(take, rig):
    body, _ = rigged(rig)
    load(ops.import_motion, WAVE)
    expected = head_at(1, body, rig) @ TURNED_RIGHT
    for path in (take, take, WAVE, take):
        load(ops.import_motion, path)
        assert head_at(1, body, rig) == pytest.approx(expected, abs=0.01)
        assert weights_at(1, body, "jawOpen") == [1]


def test_a_head_that_was_keyed_by_hand_goes_on_moving(take):
    body, rig = rigged()
    head = rig.pose.bones["head"]
    head.rotation_mode = "XYZ"
    for frame, angle in ((1, 0), (73, 0.8)):
        head.rotation_euler.x = angle
        head.keyframe_insert("rotation_euler", frame=frame)
    expected = head_at(1, body) @ TURNED_RIGHT
    load(ops.import_motion, take, take)
    assert head_at(1, body) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("angle", "axis", "sign"), [("HeadPitch", "X", -1), ("HeadRoll", "Y", -1)])
def test_pitch_lifts_the_chin_and_roll_leans_to_the_right(tmp_path, angle, axis, sign):
    body = new_body()
    load(ops.import_motion, write(tmp_path / "a.csv", f"Timecode,{angle}\n01:00:00:00,0.3"))
    assert head_at(0, body) == pytest.approx(np.array(Matrix.Rotation(sign * 0.3, 3, axis)), abs=1e-3)


def test_the_turn_counts_once_after_a_new_rig_and_rest_pose_and_a_still_take_ends_it(tmp_path, take):
    body, _ = rigged()
    load(ops.import_motion, take)
    ops.add_rig(rig="game_engine")
    ops.set_rest_pose(pose="T")
    load(ops.import_motion, take)
    assert head_at(1, body) == pytest.approx(TURNED_RIGHT, abs=0.01)
    load(ops.import_motion, write(tmp_path / "still.csv", "Timecode,HeadYaw\n01:00:00:00,0"))
    assert head_at(1, body) == pytest.approx(np.eye(3), abs=0.01)


def test_a_lip_sync_needs_no_rig_and_moves_the_teeth_of_all_selected(speech):
    first = new_body()
    (teeth,) = load(ops.import_mhclo, TEETH)
    second = new_body()
    select(first, second)
    shut = shown_points(teeth)
    load(ops.import_motion, speech)
    assert weights_at(0.5, first, "viseme_aa") == weights_at(0.5, second, "viseme_aa") == [1]
    assert distance(shown_points(teeth), shut) > 0.005
    assert first.parent is None


def test_takes_and_expressions_keep_each_others_channels_and_earlier_keys_are_stashed(tmp_path, take, speech):
    body, _ = rigged()
    smile = write(tmp_path / "smile.json", json.dumps({"face_units": {"mouthSmileLeft": 0.75}}))
    load(ops.import_motion, speech)
    go_to(0.5)
    load(ops.import_mhpose, smile, insert_keyframes=True)
    animation = body.data.shape_keys.animation_data
    earlier = animation.action
    load(ops.import_files, take)
    assert weights_at(0.5, body, "viseme_aa", "mouthSmileLeft", "jawOpen") == [1, 0.75, 0.5]
    assert [(track.mute, track.strips[0].action) for track in animation.nla_tracks] == [(True, earlier)]


def test_face_and_body_are_exported_as_one_clip(tmp_path, take):
    rigged("game_engine")
    load(ops.import_motion, take, WAVE)
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    gltf = gltf_json(tmp_path / "a.glb")
    (clip,) = [clip for clip in gltf["animations"] if clip["name"] == "take"]
    assert {"weights", "rotation"} <= {channel["target"]["path"] for channel in clip["channels"]}
    assert "head_turn" not in json.dumps(gltf)


def test_dropped_tables_are_left_to_other_add_ons():
    assert {".csv", ".tsv"}.isdisjoint(DropFiles.bl_file_extensions.split(";"))
