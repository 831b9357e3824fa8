"""The mixer shows the face at this frame, changes it by the difference, and follows Auto Keying."""

import json

import bpy
import numpy as np
import pytest
from faces import curves, face_of
from mathutils import Quaternion
from mathutils.bvhtree import BVHTree
from samples import ROBIN, SMILE, SURPRISE, WAVE, bvh_text, write
from scenes import activate, clear_pose, distance, load, new_body, new_object, ops, points, rigged, select, values

from mh_importer.core.faces.unit_names import UNITS
from mh_importer.core.model.mesh import SKIN_VERTICES

FACES = pytest.mark.parametrize("kind", ["default", "rigify", "baked"])


def shown(body):
    return {unit: round(weight, 2) for unit in UNITS if (weight := getattr(body.mh_face, unit)) > 0.02}


def go_to(frame):
    bpy.context.scene.frame_set(frame)


def auto_key():
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True


@FACES
def test_it_shows_the_keyed_face_and_adds_to_it(kind):
    body, _ = face_of(kind)
    load(ops.import_mhpose, SMILE, SURPRISE, insert_keyframes=True)
    smile = json.loads(SMILE.read_text())["unit_poses"]
    go_to(6)
    assert body.mh_face.MouthLeftPullUp == pytest.approx(0.45, abs=0.02)
    go_to(1)
    assert shown(body) == pytest.approx(smile, abs=0.03)
    body.mh_face.TongueOut = 0.5
    ops.key_expression()
    go_to(11)
    assert body.mh_face.TongueOut == 0
    go_to(1)
    assert shown(body) == pytest.approx(smile | {"TongueOut": 0.5}, abs=0.03)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_it_follows_bones_that_are_posed_by_hand(mode):
    body, rig = rigged()
    jaw = rig.pose.bones["jaw"]
    jaw.rotation_mode = mode
    jaw.name = "mandible"
    body.mh_face.JawDrop = 0.6
    dropped = jaw.matrix_basis.copy()
    clear_pose(rig)
    assert shown(body) == {}
    ops.add_rig(rig="default")
    assert shown(body) == {}
    rig.pose.bones.get("mandible", rig.pose.bones.get("jaw")).matrix_basis = dropped
    assert shown(body) == {"JawDrop": 0.6}


def test_opposite_and_negative_weights_read_back_as_they_were_set():
    body, _ = rigged()
    weights = {"LeftUpperLidOpen": 0.5, "LeftUpperLidClosed": 0.75, "JawDrop": -0.25}
    for unit, weight in weights.items():
        setattr(body.mh_face, unit, weight)
    assert {unit: getattr(body.mh_face, unit) for unit in weights} == weights


@pytest.mark.parametrize("kind", ["default", "rigify"])
def test_a_tweak_outlasts_sliders_and_keys_is_mirrored_and_goes_with_reset(kind):
    body, rig = face_of(kind)
    at_rest = points(body)
    rig.pose.bones["jaw"].rotation_quaternion = Quaternion((-0.1, 0, 0))  # shut tighter than any unit can
    rig.pose.bones["oculi01.L"].rotation_quaternion = Quaternion((0.2, 0.3, 0))
    tweaked = points(body)
    start = body.mh_face.JawDrop
    for weight in (0.2, 0.7, start):
        body.mh_face.JawDrop = weight
        assert body.mh_face.JawDrop == pytest.approx(weight)
    ops.key_expression()
    go_to(2)
    assert distance(points(body), tweaked) < 0.001
    ops.mirror_expression()
    assert rig.pose.bones["oculi01.R"].rotation_quaternion.angle == pytest.approx(np.hypot(0.2, 0.3), abs=1e-3)
    assert rig.pose.bones["oculi01.L"].rotation_quaternion.angle < 1e-3
    ops.reset_expression()
    assert distance(points(body), at_rest) < 0.001


@pytest.mark.parametrize("kind", ["default", "rigify"])
def test_the_face_is_posed_as_a_pose_asset_poses_it_in_any_rest_pose(kind):
    """Pose assets are made through the whole rig, and the mixer takes a short cut."""
    body, rig = face_of(kind)
    rig.pose.bones["head"].rotation_quaternion = Quaternion((0.3, 0.5, 0))
    body.mh_face.JawDrop = 0.3
    ops.set_rest_pose(pose="CURRENT")
    assert shown(body) == {"JawDrop": 0.3}
    ops.make_pose_assets(directory=str(SMILE.parent), render_previews=False)
    load(ops.import_mhpose, SMILE)
    smiling = points(body)
    ops.reset_expression()
    assert distance(points(body), smiling) > 2
    body.parent.pose.apply_pose_from_action(bpy.data.actions["Smile"], evaluation_time=1)
    assert distance(points(body), smiling) < 0.01


@FACES
@pytest.mark.parametrize("change", ["slider", "reset", "mirror", "import"])
def test_auto_keying(kind, change):
    body, _ = face_of(kind)
    auto_key()
    body.mh_face.LeftBrowDown = 1
    go_to(20)
    {
        "slider": lambda: setattr(body.mh_face, "LeftBrowDown", 0.25),
        "reset": ops.reset_expression,
        "mirror": ops.mirror_expression,
        "import": lambda: load(ops.import_mhpose, SURPRISE),
    }[change]()
    changed = points(body)
    go_to(1)
    assert body.mh_face.LeftBrowDown == pytest.approx(1, abs=0.01) and distance(points(body), changed) > 1
    go_to(20)
    assert distance(points(body), changed) < 0.001


def test_an_auto_keyed_slider_keys_only_what_it_moves():
    body, rig = rigged()
    auto_key()
    body.mh_face.LeftUpperLidClosed = 1
    assert 0 < len(curves(rig)) <= 8 and all(".L" in curve.data_path for curve in curves(rig))


@pytest.mark.parametrize("kind", ["default", "rigify"])
def test_an_expression_leaves_the_body(kind):
    body, rig = face_of(kind)
    load(ops.import_bvh, WAVE)
    go_to(5)
    rig.pose.bones["head"].rotation_quaternion = Quaternion((0.3, 0, 0))  # and not keyed

    def state():
        keys = {(c.data_path, c.array_index): values(c.keyframe_points, "co", 2).tolist() for c in curves(rig)}
        return keys, tuple(rig.pose.bones["head"].rotation_quaternion), [c.is_visible for c in rig.data.collections_all]

    keys, *others = state()
    load(ops.import_mhpose, SMILE)
    body.mh_face.JawDrop = 1
    assert state() == (keys, *others)
    body.mh_face.keyframe_insert("JawDrop")
    ops.key_expression()
    bpy.context.view_layer.update()
    more_keys, *others_now = state()
    assert keys.items() < more_keys.items() and others_now == others


def test_an_expression_goes_on_every_selected_person(said):
    people = [face_of(kind)[0] for kind in ("default", "baked", "game_engine", "default")]
    select(*people[:3])
    load(ops.import_mhpose, SMILE)
    assert [round(body.mh_face.MouthLeftPullUp, 2) for body in people] == [0.9, 0.9, 0, 0]
    assert any(f"{people[2].name} was left out" in text for text in said["WARNING"])


def test_an_arkit_mix_goes_on_every_selected_person_and_rigs_none(tmp_path):
    people = [new_body(), new_body()]
    select(*people)
    auto_key()
    load(ops.import_mhpose, write(tmp_path / "gasp.json", {"name": "Gasp", "face_units": {"jawOpen": 0.5}}))
    assert not bpy.data.armatures
    for body in people:
        assert body.data.shape_keys.key_blocks["jawOpen"].value == 0.5 and curves(body.data.shape_keys)


def test_a_slider_tells_why_it_cannot_move(capsys):
    body, _ = rigged("game_engine")
    body.mh_face.JawDrop = 1
    told = capsys.readouterr().err
    assert "has no face bones" in told and "Traceback" not in told


def test_baking_names_the_tweaks_that_it_loses_and_keeps_later_ones(said):
    body, rig = rigged()
    rig.pose.bones["jaw"].rotation_quaternion = Quaternion((0, 0.3, 0))
    ops.bake_face_units()
    assert any("no exact mix" in text and "jaw" in text for text in said["WARNING"])
    rig.pose.bones["jaw"].rotation_quaternion = Quaternion((0, 0.3, 0))
    tweaked = points(activate(body))
    ops.bake_face_units()
    assert distance(points(body), tweaked) < 0.01


@pytest.mark.parametrize("kind", ["default", "rigify"])
def test_the_weights_outlast_a_change_of_shape(kind):
    body, _ = face_of(kind)
    weights = {"LeftUpperLidOpen": 0.5, "LeftUpperLidClosed": 0.75, "JawDrop": 0.5, "LipsKiss": 0.25}
    for unit, weight in weights.items():
        setattr(body.mh_face, unit, weight)
    ops.set_modifier(name="macrodetails/Age", value=0.2)
    assert shown(body) == weights
    for unit in weights:
        setattr(body.mh_face, unit, 0)
    assert max(bone.rotation_quaternion.angle for bone in body.parent.pose.bones if "oris" in bone.name) < 1e-3


def test_new_units_leave_nothing_of_the_old(tmp_path, monkeypatch, stand_ins):
    body, rig = rigged()
    body.mh_face.JawDropStretched = 1
    write(
        tmp_path / "poseunits/face-poseunits.bvh", bvh_text([("root", "0 1 0"), ("jaw", "0 1 0")], "0 0 0 0 0 0 50 0 0")
    )
    write(tmp_path / "poseunits/face-poseunits.json", {"framemapping": ["JawDropStretched"]})
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path))
    body.mh_face.JawDropStretched = 0.5
    turned = {bone.name: round(np.degrees(bone.rotation_quaternion.angle)) for bone in rig.pose.bones}
    assert {name: angle for name, angle in turned.items() if angle} == {"jaw": 25}


def test_any_armature_can_be_read(capfd):
    armature = new_object("Empty", bpy.data.armatures.new("Empty"))
    assert armature.mh_face.JawDrop == 0 and "Traceback" not in capfd.readouterr().err


def test_stand_in_faces_are_told_once_when_a_unit_is_first_used(said, stand_ins):
    rigged()
    ops.reset_expression()
    ops.key_expression()
    assert said["STAND_INS"] == [] and not any("approximate" in text for text in said["INFO"])
    for _ in range(2):
        ops.import_mhm(filepath=str(ROBIN))
        load(ops.import_mhpose, SURPRISE)
        ops.bake_face_units()
    assert len(said["STAND_INS"]) == 1


def test_the_first_slider_tells_of_stand_in_faces(capsys, stand_ins):
    body, _ = rigged()
    for weight in (0.2, 0.4):
        body.mh_face.JawDrop = weight
    assert capsys.readouterr().err.count("Faces are approximate") == 1


def test_closed_lids_hide_the_eyes():
    ops.add_human()
    body = bpy.context.object
    eyes = bpy.data.objects["HighPolyEyes"]
    skin_faces = [face.vertices for face in body.data.polygons if max(face.vertices) < SKIN_VERTICES]
    low, high = points(eyes).min(axis=0), points(eyes).max(axis=0)
    starts = [(x, -1, z) for x in np.linspace(low[0], high[0], 120) for z in np.linspace(low[2], high[2], 60)]

    def rays_on_eyes():
        eye_tree = BVHTree.FromPolygons(points(eyes).tolist(), [face.vertices for face in eyes.data.polygons])
        skin_tree = BVHTree.FromPolygons(points(body).tolist(), skin_faces)
        depths = [[tree.ray_cast(start, (0, 1, 0))[3] or np.inf for tree in (eye_tree, skin_tree)] for start in starts]
        return sum(to_eye < to_skin for to_eye, to_skin in depths)

    when_open = rays_on_eyes()
    body.mh_face.LeftUpperLidClosed = body.mh_face.RightUpperLidClosed = 1
    assert rays_on_eyes() < 0.05 * when_open  # MakeHuman's own units leave a sliver too
