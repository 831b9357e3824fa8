"""Keys on the mixer's sliders become keys of the face."""

import bpy
import numpy as np
import pytest
from faces import curves, face_of
from samples import WAVE
from scenes import activate, distance, gltf_json, load, new_object, ops, points, reopen, rigged

import mh_importer

FACES = pytest.mark.parametrize("kind", ["default", "rigify", "baked"])


def key(body, unit, weights):
    """As a script does it, with no update of the scene in between."""
    for frame, weight in weights.items():
        setattr(body.mh_face, unit, weight)
        assert body.mh_face.keyframe_insert(unit, frame=frame)


def read(body, unit, *frames):
    return [bpy.context.scene.frame_set(frame) or round(getattr(body.mh_face, unit), 2) for frame in frames]


def jaw_travel(body):
    shapes = [bpy.context.scene.frame_set(frame) or points(body) for frame in (1, 21)]
    return distance(*shapes)


@FACES
def test_a_keyed_slider_plays(kind):
    body, _ = face_of(kind)
    key(body, "JawDrop", {1: 0, 21: 1})
    key(body, "ChinLeft", {11: 0, 31: 0.5})  # on the same bone
    key(body, "LeftBrowDown", {5: 0.4})
    assert read(body, "JawDrop", 1, 11, 21, 31) == [0, 0.5, 1, 1]
    assert read(body, "ChinLeft", 1, 11, 31) == [0, 0, 0.5]
    assert read(body, "LeftBrowDown", 1, 31) == [0.4, 0.4]
    assert jaw_travel(body) > 15 and not curves(body) and len(bpy.data.actions) == 1


@FACES
def test_keying_one_slider_keeps_the_face_and_the_keys_of_others(kind):
    body, _ = face_of(kind)
    key(body, "JawDrop", {1: 0, 21: 1})
    key(body, "LeftBrowDown", {1: 0, 21: 1})
    bpy.context.scene.frame_set(11)
    body.mh_face.JawDrop, body.mh_face.LeftBrowDown = 0.1, 0.9
    before = points(body)
    body.mh_face.keyframe_insert("JawDrop")
    bpy.context.view_layer.update()
    assert distance(points(body), before) < 0.001
    assert read(body, "JawDrop", 1, 11, 21) == [0, 0.1, 1] and read(body, "LeftBrowDown", 11) == [0.5]


@FACES
def test_it_plays_without_the_add_on_when_reopened_and_appended(kind, tmp_path):
    body, _ = face_of(kind)
    key(body, "JawDrop", {1: 0, 21: 1})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    mh_importer.unregister()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert jaw_travel(bpy.data.objects["Human"]) > 15
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend/Object"), filename="Human")
    assert jaw_travel(bpy.data.objects["Human"]) > 15
    mh_importer.register()
    assert read(bpy.data.objects["Human"], "JawDrop", 1, 11) == [0, 0.5]


@FACES
def test_it_is_exported_without_a_warning(kind, tmp_path, said):
    body, _ = face_of(kind)
    said["WARNING"].clear()
    key(body, "JawDrop", {1: 0, 21: 1})
    ops.export_character(filepath=str(tmp_path / "a.glb"))
    gltf = gltf_json(tmp_path / "a.glb")
    (clip,) = gltf["animations"]
    moving = []
    for channel in clip["channels"]:
        if gltf["accessors"][clip["samplers"][channel["sampler"]]["input"]]["count"] > 2:
            moving.append((gltf["nodes"][channel["target"]["node"]]["name"], channel["target"]["path"]))
    due = {"default": ("jaw", "rotation"), "rigify": ("DEF-jaw", "rotation"), "baked": ("Human", "weights")}
    assert due[kind] in moving and not said["WARNING"]


@pytest.mark.parametrize("kind", ["default", "baked"])
def test_it_is_rendered(kind, tmp_path):
    body, _ = face_of(kind)
    scene = bpy.context.scene
    scene.camera = new_object("Camera", bpy.data.cameras.new("Camera"))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_percentage, scene.render.filepath = 1, str(tmp_path / "frame")
    scene.frame_end, scene.frame_step = 21, 20
    rendered = {}

    def look(scene, depsgraph):
        if depsgraph.mode == "RENDER":
            rendered[scene.frame_current] = np.array([v.co for v in body.evaluated_get(depsgraph).data.vertices])

    key(body, "JawDrop", {1: 0, 21: 1})
    bpy.app.handlers.frame_change_post.append(look)
    bpy.ops.render.render(animation=True)
    bpy.app.handlers.frame_change_post.remove(look)
    assert distance(rendered[1], rendered[21]) > 15


def test_the_interpolation_and_the_bodys_other_curves_stay():
    body, rig = rigged()
    load(ops.import_bvh, WAVE)
    motion = len(curves(rig))
    body.keyframe_insert("hide_render")
    key(body, "JawDrop", {1: 0, 21: 1})
    curves(body)[-1].keyframe_points[0].interpolation = "CONSTANT"
    assert read(body, "JawDrop", 20, 21) == [0, 1]
    assert [curve.data_path for curve in curves(body)] == ["hide_render"] and len(curves(rig)) == motion + 4


def test_a_slider_of_the_rig_or_in_another_scene_can_be_keyed():
    body, rig = rigged()
    key(rig, "JawDrop", {1: 0, 21: 1})
    other = bpy.data.scenes.new("Other")
    with bpy.context.temp_override(scene=other, view_layer=other.view_layers[0]):
        other.frame_set(3)
    assert read(body, "JawDrop", 1, 11) == [0, 0.5]


@pytest.mark.parametrize("rig", ["game_engine", "rigify"])
def test_it_survives_a_swap_of_rig(rig, tmp_path):
    body, _ = rigged()
    key(body, "JawDrop", {1: 0, 21: 1})
    ops.add_rig(rig=rig)
    reopen(tmp_path / "a.blend")
    assert read(bpy.data.objects["Human"], "JawDrop", 1, 11, 21) == [0, 0.5, 1]


@FACES
def test_the_dot_shows_adds_and_deletes_keys(kind):
    from mh_importer import operations

    def dots():
        keyed = operations.expressions.keyed_face_units(operations.overview.character_of(body))
        return ["LeftBrowDown" in keyed.animated, "LeftBrowDown" in keyed.keyed_now, "JawDrop" in keyed.animated]

    body, _ = face_of(kind)
    assert dots() == [False, False, False]
    ops.toggle_unit_key(unit="LeftBrowDown")
    assert dots() == [True, True, False]
    bpy.context.scene.frame_set(21)
    body.mh_face.LeftBrowDown = 1
    assert dots() == [True, False, False]
    ops.toggle_unit_key(unit="LeftBrowDown")
    assert read(body, "LeftBrowDown", 11, 21) == [0.5, 1]
    ops.toggle_unit_key(unit="LeftBrowDown")
    assert read(body, "LeftBrowDown", 11, 21) == [0, 0] and dots() == [True, False, False]


def test_curves_that_cannot_reach_the_face_are_muted_and_named(capsys):
    faceless, _ = rigged("game_engine")
    faceless.mh_face.keyframe_insert("JawDrop")
    capsys.readouterr()
    bpy.context.view_layer.update()
    assert "has no face bones" in capsys.readouterr().err and curves(faceless)[0].mute

    body, _ = rigged()
    at_rest = points(activate(body))
    driver = body.mh_face.driver_add("JawDrop")
    driver.driver.expression = "frame / 10"
    bpy.context.scene.frame_set(10)
    assert "A driver" in capsys.readouterr().err and driver.mute and distance(points(body), at_rest) == 0
